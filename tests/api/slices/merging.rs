//! Exact sums that are split, merged, taken back and sent as integers.

use twofold::{ExactAccumulator, LIMBS, Scalar, exact_dot, exact_sum};

use crate::common::*;

test_both_widths!(
    any_split_in_any_order_has_the_bits_of_the_whole,
    a_removed_term_leaves_no_trace,
    the_limbs_of_a_million_parties_add_up,
    damaged_limbs_are_refused
);

#[test]
fn partial_sums_lose_nothing() {
    let merged = |parts: [[f64; 2]; 2]| -> ExactAccumulator<f64> {
        parts.iter().map(ExactAccumulator::from_iter).sum()
    };
    assert_eq!(merged([[1e17, 0.25], [-1e17, 0.5]]).total(), 0.75);
    assert_eq!(merged([[1.5e308, 1.5e308], [-1.5e308, -1e308]]).total(), 1.5e308 - 1e308);
}

fn any_split_in_any_order_has_the_bits_of_the_whole<T: Scalar>() {
    let (mut random, (least, most)) = (Random(40), exponent_range::<T>());
    for (low, high) in [(0, 3), (-20, 20), (least, least + 40), (most - 20, most), (least, most)] {
        let [x, y] = [(); 2].map(|()| random.floats::<T>(9000, low, high));
        let mut cuts: Vec<usize> =
            (0..9).map(|_| random.below(x.len())).chain([0, 1, x.len()]).collect();
        cuts.sort();
        let mut parts: Vec<_> = cuts.windows(2).map(|ends| ends[0]..ends[1]).collect();
        random.shuffle(&mut parts);
        let (mut sum, mut dot, mut limbs) =
            (ExactAccumulator::new(), ExactAccumulator::new(), [0; LIMBS]);
        for part in parts {
            let (mut terms, mut products) = (ExactAccumulator::new(), ExactAccumulator::new());
            terms.add_slice(&x[part.clone()]);
            products.add_products(&x[part.clone()], &y[part]);
            sum.merge(&terms);
            dot.merge(&products);
            limbs.iter_mut().zip(products.to_limbs()).for_each(|(limb, part)| *limb += part);
        }
        assert_eq!(bits(sum.total()), bits(exact_sum(&x)));
        assert_eq!(bits(dot.total()), bits(exact_dot(&x, &y)));
        assert_eq!(
            bits(ExactAccumulator::<T>::from_limbs(&limbs).unwrap().total()),
            bits(dot.total())
        );
        x.iter().for_each(|&term| sum.remove(term));
        assert_eq!(sum.to_limbs(), ExactAccumulator::<T>::new().to_limbs());
    }
}

fn a_removed_term_leaves_no_trace<T: Scalar>() {
    let (inf, nan) = (T::infinity(), T::nan());
    let mut sum = ExactAccumulator::new();
    sum.add_slice(
        &[[-T::zero(), least(), T::max_value(), inf, -inf, nan].as_slice(), &[-T::zero(); 300]]
            .concat(),
    );
    let steps = [
        (nan, nan),
        (inf, -inf),
        (-inf, T::max_value()),
        (T::max_value(), least()),
        (least(), -T::zero()),
    ];
    for (removed, total) in steps {
        sum.remove(removed);
        assert_eq!(bits(sum.total()), bits(total), "after {removed:e}");
    }
}

fn the_limbs_of_a_million_parties_add_up<T: Scalar>() {
    let term = -(T::one() - T::epsilon());
    let times = |parties: i64| {
        ExactAccumulator::<T>::from_iter([term]).to_limbs().map(|limb| limb * parties)
    };
    assert_eq!(
        ExactAccumulator::<T>::from_limbs(&times(1 << 20)).unwrap().total(),
        term * float(1_048_576.0)
    );
    let refusal = ExactAccumulator::<T>::from_limbs(&times((1 << 20) + 1)).unwrap_err();
    assert!(refusal.to_string().contains("more than 2^20 parties"));
}

fn damaged_limbs_are_refused<T: Scalar>() {
    let limbs = ExactAccumulator::<T>::from_iter(Random(41).floats::<T>(50, -90, 90)).to_limbs();
    let is_refused = |limbs: &[i64]| ExactAccumulator::<T>::from_limbs(limbs).is_err();
    assert!(!is_refused(&limbs));
    for (index, bit) in (0..LIMBS).flat_map(|index| (0..64).map(move |bit| (index, bit))) {
        let mut damaged = limbs;
        damaged[index] ^= 1 << bit;
        assert!(is_refused(&damaged), "limb {index}, bit {bit}");
    }
    assert!([0, 1, i64::MAX, i64::MIN].into_iter().all(|limb| is_refused(&[limb; LIMBS])));
    assert!(is_refused(&limbs[1..]) && is_refused(&[]));
    let widths =
        [ExactAccumulator::<f32>::new().to_limbs(), ExactAccumulator::<f64>::new().to_limbs()];
    assert_ne!(is_refused(&widths[0]), is_refused(&widths[1]));
}

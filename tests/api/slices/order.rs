//! Every back end against the model of the order.

use twofold::{Backend, Scalar, Twofold};

use super::model::{direct, fast, kahan, reduce, rigorous};
use crate::common::*;

test_both_widths!(at_every_short_length_and_offset, around_block_edges);

fn compare_with_model<T: Scalar>(x: &[T], y: &[T]) {
    let ones = vec![T::one(); x.len()];
    let model = |y| [rigorous, fast, direct, kahan].map(|step| reduce(step, x, y));
    let (sums, dots) = (model(&ones), model(y));
    let widened = |v: &[T]| v.iter().map(|&x| f64::from(wide(x) as f32)).collect::<Vec<_>>();
    let wide_model = [&ones, y].map(|y| reduce(direct, &widened(x), &widened(y)).0.to_bits());
    let [single_x, single_y] = [x, y].map(|v| Vec::from_iter(v.iter().map(|&x| wide(x) as f32)));
    for on in Backend::available() {
        let results = [
            (sums, on.sum(x), on.sum_fast(x), on.direct_sum(x), on.kahan_sum(x)),
            (dots, on.dot(x, y), on.dot_fast(x, y), on.direct_dot(x, y), on.kahan_dot(x, y)),
        ];
        for (model, rigorous, fast, direct, kahan) in results {
            assert_pair(rigorous, model[0].0, model[0].1);
            assert_pair(fast, model[1].0, model[1].1);
            assert_eq!(bits(direct), bits(model[2].0), "{on}");
            assert_eq!(kahan, Twofold::new(model[3].0, model[3].1).corrected(), "{on}");
        }
        let wide = [on.wide_sum(&single_x), on.wide_dot(&single_x, &single_y)];
        assert_eq!(wide.map(f64::to_bits), wide_model, "{on}");
        assert_same(on.sum(x), twofold::sum(x));
        assert_same(on.dot(x, y), twofold::dot(x, y));
    }
}

fn at_every_short_length_and_offset<T: Scalar>() {
    let [x, y] = [5, 6].map(|seed| Random(seed).floats::<T>(400, -20, 20));
    for length in 0..=300 {
        for offset in 0..64 / size_of::<T>() {
            compare_with_model(&x[offset..][..length], &y[offset * 3..][..length]);
        }
    }
}

fn around_block_edges<T: Scalar>() {
    let block = 32 * 1024 / size_of::<T>();
    let [x, y] = [7, 8].map(|seed| Random(seed).floats::<T>(8 * block, -20, 20));
    for blocks in [1, 2, 3, 4, 5, 7] {
        for (offset, past) in [-33, -1, 0, 1, 17].into_iter().enumerate() {
            let length = (blocks * block).checked_add_signed(past).unwrap();
            compare_with_model(&x[offset..][..length], &y[blocks..][..length]);
        }
    }
    for offset in 0..64 / size_of::<T>() {
        compare_with_model(&x[offset..][..block + 1], &y[..block + 1]);
    }
}

#[test]
fn a_dot_of_unequal_lengths_names_both() {
    use twofold::classic::{direct_dot, kahan_dot, wide_dot};
    let (x, y) = (&[1.0_f32; 3], &[1.0_f32; 70]);
    let messages = [
        panic_message(|| twofold::dot(x, y)),
        panic_message(|| twofold::dot_fast(x, y)),
        panic_message(|| twofold::exact_dot(x, y)),
        panic_message(|| direct_dot(x, y)),
        panic_message(|| kahan_dot(x, y)),
        panic_message(|| wide_dot(x, y)),
    ];
    assert_eq!(messages, ["dot of unequal lengths: 3 and 70"; 6]);
}

#[cfg(feature = "std")]
#[test]
fn the_back_ends_are_those_of_the_cpu() {
    let names: Vec<&str> = Backend::available().map(Backend::name).collect();
    assert_eq!((names[0], names[names.len() - 1]), (Backend::detect().name(), "portable"));
    #[cfg(target_arch = "x86_64")]
    assert_eq!(names.contains(&"avx2"), is_x86_feature_detected!("avx2"));
    assert_eq!(names.contains(&"neon"), cfg!(target_arch = "aarch64"));
}

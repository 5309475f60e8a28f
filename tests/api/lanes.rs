//! Lanes have the bits of `Twofold`, whose own are held to MPFR elsewhere.

use std::cell::Cell;
use std::panic::AssertUnwindSafe;

use twofold::lanes::{self, Lanes};
use twofold::{Backend, Scalar, Tf64, Twofold};

use crate::common::{Random, assert_same, bits, exponent_range, float, landmarks, panic_message};

test_both_widths!(
    each_operation_on_any_operands,
    random_expressions,
    sums_and_updates_of_any_length
);

/// The same text for a twofold and for lanes.
struct Operation<T: Scalar> {
    name: &'static str,
    one: fn(Twofold<T>, Twofold<T>, Twofold<T>) -> Twofold<T>,
    many: fn(Lanes<T>, Lanes<T>, Lanes<T>) -> Lanes<T>,
}

macro_rules! operations {
    ($a:ident, $b:ident, $c:ident; $($one:expr $(=> $many:expr)?,)*) => {
        vec![$(Operation {
            name: stringify!($one),
            one: |$a, $b, $c| $one,
            many: |$a, $b, $c| operations!(@last $one $(, $many)?),
        }),*]
    };
    (@last $one:expr) => { $one };
    (@last $one:expr, $many:expr) => { $many };
}

/// Adding 0 takes away the sign of a zero, which `min` and `max` do not promise.
#[expect(unused_variables, reason = "not all take three operands")]
fn operations<T: Scalar>() -> Vec<Operation<T>> {
    operations! { a, b, c;
        a + b, a - b, a * b, a / b, a + b, a - b, a * b, a * a, -a, a.abs(), a.sqrt(), a.recip(), a.mul_add(b, c),
        a.min(b) + T::zero(), a.max(b) + T::zero(), a.max(T::zero()) + T::zero(), a % b, a.exp(), a.hypot(b), a.floor(),
        a.powi(0), a.powi(1), a.powi(2), a.powi(3), a.powi(7), a.powi(16), a.powi(17), a.powi(-1), a.powi(-5),
        a * float::<T>(0.1), Twofold::<T>::new(float(0.1), float(1e-18)) - a,
        if a < b { b } else { c } => a.lt(b).select(b, c),
        if a >= b && a != c { a } else { b } => (a.ge(b) & !a.equals(c)).select(a, b),
        if a > b || c.value().is_nan() { c } else { -a } => (a.gt(b) | c.is_nan()).select(c, -a),
    }
}

/// Ordinary numbers, zeros, those at the ends of the range, and any, with errors of any size.
fn operands<T: Scalar>(random: &mut Random, len: usize, odd_one_in: usize) -> Vec<Twofold<T>> {
    let (landmarks, (low, high)) = (landmarks::<T>(), exponent_range::<T>());
    let number = |_| match random.below(4 * odd_one_in) {
        0 => landmarks[random.below(landmarks.len())].into(),
        1 => Twofold::new(landmarks[random.below(30)], landmarks[random.below(30)]),
        2 => random.twofold(low, high),
        3 => random.twofold(low / 2 - 2, low / 2 + 40),
        kind if kind % 8 == 4 => T::zero().into(),
        _ => random.twofold(-4, 4),
    };
    (0..len).map(number).collect()
}

#[track_caller]
fn assert_all<T: Scalar>(
    got: &[Twofold<T>],
    expected: impl Fn(usize) -> Twofold<T>,
    context: impl Fn(usize) -> String,
) {
    let both = |x: Twofold<T>| (bits(x.value()), bits(x.error()));
    for (index, &x) in got.iter().enumerate() {
        assert!(
            both(x) == both(expected(index)),
            "got {x:?}, expected {:?}: {}",
            expected(index),
            context(index)
        );
    }
}

fn each_operation_on_any_operands<T: Scalar>() {
    let random = &mut Random(30);
    for Operation { name, one, many } in operations::<T>() {
        let [x, y, z] = [(); 3].map(|()| operands::<T>(random, 6001, 2));
        let plain = Vec::from_iter(y.iter().map(|y| y.value()));
        for backend in Backend::available() {
            let context = |i: usize| format!("{name} on {backend}, of {:?}", [x[i], y[i], z[i]]);
            let got = backend.lanes_map((&x, &y, &z), |(x, y, z)| many(x, y, z));
            assert_eq!(got.len(), x.len());
            assert_all(&got, |i| one(x[i], y[i], z[i]), context);
            let got = backend.lanes_map((&x, &plain, &z), |(x, y, z)| many(x, y, z));
            assert_all(&got, |i| one(x[i], plain[i].into(), z[i]), context);
            let got = backend.lanes_map((&x, &plain), |(x, y)| many(y, x, y));
            assert_all(&got, |i| one(plain[i].into(), x[i], plain[i].into()), context);
        }
    }
}

/// Results are used again much later, not at all, or at once. The longest expressions go to the heap.
fn random_expressions<T: Scalar>() {
    let (random, all) = (&mut Random(31), operations::<T>());
    for round in 0..300 {
        let count = if round % 30 == 0 { 400 } else { random.below(12) };
        let mut pick =
            |slots: usize| if random.below(2) == 0 { slots - 1 } else { random.below(slots) };
        let steps = Vec::from_iter((3..3 + count).map(|slots| [(); 3].map(|()| pick(slots))));
        let steps = Vec::from_iter(
            steps.into_iter().map(|operands| (&all[random.below(all.len())], operands)),
        );
        let len = random.below(150);
        let [x, y] = [(); 2].map(|()| operands::<T>(random, len, 40));
        let z: Vec<T> = random.floats(len, -2, 2);
        let by_lanes = |(x, y, z)| {
            let mut slots = vec![x, y, z];
            steps
                .iter()
                .for_each(|(it, [a, b, c])| slots.push((it.many)(slots[*a], slots[*b], slots[*c])));
            slots[slots.len() - 1] + slots.iter().copied().filter(|_| count > 100).sum::<Lanes<T>>()
        };
        let by_twofolds = |i: usize| {
            let mut slots = vec![x[i], y[i], z[i].into()];
            steps
                .iter()
                .for_each(|(it, [a, b, c])| slots.push((it.one)(slots[*a], slots[*b], slots[*c])));
            let terms = slots.iter().filter(|_| count > 100);
            slots[slots.len() - 1]
                + terms.fold(Twofold::from(T::neg_zero()), |sum, term| sum + term)
        };
        for backend in Backend::available() {
            let text = Vec::from_iter(steps.iter().map(|(it, operands)| (it.name, operands)));
            assert_all(&backend.lanes_map((&x, &y, &z), by_lanes), by_twofolds, |i| {
                format!("{backend}, {i}: {text:?}")
            });
        }
    }
}

fn sums_and_updates_of_any_length<T: Scalar>() {
    let random = &mut Random(32);
    for len in (0..70).chain([255, 257, 4096, 4097, 8193, 20_001]) {
        let x = operands::<T>(random, len, if len % 2 == 0 { 100_000 } else { 500 });
        let y: Vec<T> = random.floats(len, -3, 3);
        let terms = Vec::from_iter(x.iter().zip(&y).map(|(&x, &y)| (x - y) * (x - y)));
        for backend in Backend::available() {
            assert_same(
                backend.lanes_sum((&x, &y), |(x, y)| (x - y) * (x - y)),
                twofold::sum(&terms),
            );
            let mut changed = x.clone();
            backend.lanes_update(&mut changed, &y, |x, y| (x - y) * (x - y));
            assert_all(&changed, |i| terms[i], |i| format!("{backend}, {i} of {len}"));
            backend.lanes_map_into(&mut changed, &x, |x| x);
            assert_all(&changed, |i| x[i], |i| format!("{backend}, {i} of {len}"));
        }
    }
}

#[test]
fn eight_shifted_slices_and_constants_on_either_side() {
    let x = Random(33).floats::<f64>(107, -1, 1);
    let [a, b, c, d, e, f, g, h] = std::array::from_fn(|shift| &x[shift..shift + 100]);
    let third = Tf64::from(1.0) / 3.0;
    let mut got = vec![third; 100];
    lanes::update(&mut got, (a, b, c, d, e, f, g, h), |mut old, (a, b, c, d, e, f, g, h)| {
        old *= 2.0 / (a + b) - third * (c - d);
        old + (e * f - 0.1) / third + g * h
    });
    let expected = |i: usize| {
        let [a, b, c, d, e, f, g, h] = std::array::from_fn(|shift| Tf64::from(x[i + shift]));
        third * (2.0 / (a + b) - third * (c - d)) + (e * f - 0.1) / third + g * h
    };
    assert_all(&got, expected, |i| i.to_string());
    assert_same(lanes::map(&[1.0], |_| Lanes::from(1.0) / 3.0)[0], third);
}

#[test]
fn a_closure_may_use_lanes_itself_but_not_let_its_own_out() {
    let x = [3.0, 4.0];
    let unit = lanes::map(&x, |own| own * 5.0 / lanes::sum(&x, |x| x * x).sqrt());
    assert_eq!(unit, x);
    let kept = Cell::new(Lanes::from(0.0));
    let _ = lanes::map(&x, |x| kept.replace(x));
    let escaped = AssertUnwindSafe(|| lanes::map(&x, |x| x + kept.get()));
    assert!(panic_message(escaped).contains("outside the closure"));
    assert!(
        panic_message(|| lanes::map(&x, |x| if x == 3.0.into() { x } else { -x }))
            .contains("`select`")
    );
    assert_eq!(lanes::sum(&x, |x| x), 7.0);
}

#[test]
fn unequal_lengths_are_named() {
    let message = panic_message(|| lanes::sum((&[1.0; 3], &[1.0; 3], &[1.0; 4]), |(x, ..)| x));
    assert!(message.ends_with("[3, 3, 4]"), "{message}");
    let message = panic_message(|| lanes::map_into(&mut [Tf64::from(0.0); 2], &[1.0; 3], |x| x));
    assert!(message.ends_with("2 for the output, and [3]"), "{message}");
}

#[cfg(feature = "rayon")]
#[test]
fn threads_give_the_same_bits() {
    let x = operands::<f32>(&mut Random(34), 150_001, 1 << 30);
    let formula = |x: Lanes<f32>| x * x - 0.1;
    let expected = lanes::map(&x, formula);
    assert_same(lanes::par_sum(&x, formula), twofold::sum(&expected));
    let (mut written, mut changed) = (x.clone(), x.clone());
    lanes::par_map_into(&mut written, &x, formula);
    lanes::par_update(&mut changed, &x, |old, x| old * x - 0.1);
    for got in [lanes::par_map(&x, formula), written, changed] {
        assert_eq!(got.len(), x.len());
        assert_all(&got, |i| expected[i], |i| i.to_string());
    }
}

#[cfg(feature = "ndarray")]
#[test]
fn arrays_of_any_strides() {
    use ndarray::{Array2, s};
    use twofold::lanes::arrays;

    let random = &mut Random(35);
    let x = Array2::from_shape_vec((20, 600), random.floats::<f64>(12_000, -3, 3)).unwrap();
    let y = Array2::from_shape_vec((600, 20), operands::<f64>(random, 12_000, 1 << 30)).unwrap();
    for part in [s![.., ..], s![1.., 3..], s![..;-2, ..;2], s![..0, ..]] {
        let (x, y) = (x.slice(part), y.t().slice_move(part));
        let expected = Vec::from_iter(x.iter().zip(y).map(|(&x, &y)| x * y - x));
        assert_same(arrays::sum((x, y), |(x, y)| x * y - x), twofold::sum(&expected));
        let (mut changed, mut written) = (y.to_owned(), Array2::default(x.dim()));
        arrays::update(&mut changed, &x, |y, x| x * y - x);
        arrays::map_into(&mut written, (&x, &y), |(x, y)| x * y - x);
        for got in [arrays::map((x, y), |(x, y)| x * y - x), changed, written] {
            assert_eq!(got.dim(), x.dim());
            assert_all(&Vec::from_iter(got), |i| expected[i], |i| i.to_string());
        }
    }
    let message = panic_message(|| arrays::sum((&x, &y), |(x, _)| x));
    assert!(message.ends_with("[20, 600] and [600, 20]"), "{message}");
}

//! The functions of the table, against std's values and MPFR's results.

use std::f64::consts::FRAC_PI_2;

use rug::Float;
use rug::float::Constant;
use twofold::{Scalar, Tf32, Tf64, Twofold};

use crate::common::*;
use crate::oracle::{miss, rounded, unrounded};
use crate::table::{BITS_OF_F32, BITS_OF_F64, Bound, Row, Tabled};

test_both_widths!(
    exact_operands_meet_the_bound,
    large_errors_of_operands_are_carried,
    special_operands_follow_the_contract,
);

/// Arguments from everywhere, and from where functions have zeros, poles, steps and limits.
fn argument<T: Scalar>(random: &mut Random) -> T {
    let (low, high) = exponent_range::<T>();
    let nudge = 1.0 + random.float::<f64>(-precision::<T>(), -1);
    let sign = if random.below(2) == 0 { 1.0 } else { -1.0 };
    match random.below(9) {
        0 => random.float(low, high),
        1 => random.float(-70, 70),
        2 | 3 => random.float(-8, 3),
        4 => float(sign * nudge),
        5 => float(random.float::<f64>(0, 40).round() * FRAC_PI_2),
        6 => float(random.uniform(-1.05, 1.05) * f64::from(high)),
        7 => float(f64::from(random.between(-40, 40)) / 2.0),
        _ => float(f64::from(random.between(-40, 40)) / 2.0 * nudge),
    }
}

fn arguments<T: Scalar>(random: &mut Random, name: &str) -> [T; 3] {
    let [x, y, z] = [(); 3].map(|()| argument::<T>(random));
    // An exponent, often huge, that keeps the power in range.
    let exponent = random.uniform(-1.0, 1.0) * wide(T::max_value().ln() / x.abs().ln());
    match (name, random.below(3)) {
        ("powf", 0) if exponent.is_finite() => [x.abs(), float(exponent), z],
        ("powf", 1) if exponent.is_finite() => [x, float(exponent.round()), z],
        ("mul_add", 0) if (x * y).is_finite() => [x, y, -(x * y)],
        _ => [x, y, z],
    }
}

fn exact<T: Scalar>(row: &Row<T>, operands: [Twofold<T>; 3]) -> Float {
    let is_transcendental = !["mul_add", "div_euclid"].contains(&row.name);
    let precision = if is_transcendental { 400 } else { 4400 };
    (row.exact)(operands.map(|x| Float::with_val(precision, unrounded(x))))
}

fn tolerance<T: Scalar>(exact: &Float) -> f64 {
    let bits = if precision::<T>() == 24 { BITS_OF_F32 } else { BITS_OF_F64 };
    (exact.clone() >> bits).to_f64().abs() + 4.0 * wide(least::<T>())
}

/// The miss as a fraction of the bound, if the result is finite.
fn share_of_bound<T: Scalar>(row: &Row<T>, operands: [T; 3]) -> Option<f64> {
    let got = (row.twofold)(operands.map(Twofold::exact));
    assert_eq!(bits(got.value()), bits((row.plain)(operands)), "{} of {operands:?}", row.name);
    let exact = exact(row, operands.map(Twofold::exact));
    let own_rounding = wide(got.error().abs()) * wide(T::epsilon()) / 2.0;
    let allowed =
        tolerance::<T>(&exact) + if row.bound == Bound::Tight { 0.0 } else { own_rounding };
    let share = miss(got, &exact) / allowed;
    (got.is_finite() && rounded::<T>(&exact).is_finite()).then(|| {
        assert!(share <= 1.0, "{} of {operands:?} is {got:?}: {share} of the bound", row.name);
        share
    })
}

fn exact_operands_meet_the_bound<T: Tabled>() {
    let mut random = Random(20);
    for row in T::table() {
        let cases = (0..10_000).map(|_| arguments(&mut random, row.name));
        let shares: Vec<f64> = cases.filter_map(|case| share_of_bound(&row, case)).collect();
        assert!(shares.len() > 1000, "{} was finite only {} times", row.name, shares.len());
        println!("{:16} {:.3} of the bound", row.name, shares.into_iter().fold(0.0, f64::max));
    }
}

#[test]
fn the_hardest_arguments_meet_the_bound() {
    // Of all `f64`, this comes closest to a multiple of π/2 (Muller, Elementary Functions).
    let nearest_to_a_zero = 6_381_956_970_095_103.0 * 2_f64.powi(797);
    let angles = [1e22, 1e300, f64::MAX, nearest_to_a_zero, FRAC_PI_2, 2.0 * FRAC_PI_2];
    let beside_one = [1_f64.next_up(), 1_f64.next_down()];
    let mut cases =
        vec![("powf", beside_one[0], 3e18), ("powf", -beside_one[1], 4e18), ("powf", -3.0, 601.0)];
    cases.extend(angles.into_iter().flat_map(|x| ["sin", "cos", "tan"].map(|name| (name, x, 0.0))));
    cases.extend(
        beside_one.into_iter().flat_map(|x| ["ln", "log2", "log"].map(|name| (name, x, 3.0))),
    );
    let table = f64::table();
    for (name, x, y) in cases {
        let row = table.iter().find(|row| row.name == name).unwrap();
        assert!(share_of_bound(row, [x, y, 0.0]).is_some(), "{name} of {x:e}");
    }
}

/// A derivative times the error would fail this at once.
fn large_errors_of_operands_are_carried<T: Tabled>() {
    let mut random = Random(21);
    for row in T::table() {
        for _ in 0..2000 {
            let operands = [(); 3].map(|()| random.twofold::<T>(-4, 3));
            let (got, exact) = ((row.twofold)(operands), exact(&row, operands));
            let case = format!("{} of {operands:?} is {got:?}", row.name);
            if exact.is_nan() {
                assert!(got.error().is_nan(), "{case}");
            } else if got.is_finite() && (rounded::<T>(&exact) * float(4.0)).is_finite() {
                // The low half of an operand enters with a rounding, whose effect this measures.
                let shaken = [0, 1, 2].map(|index| {
                    let mut shaken = operands;
                    let (value, error) = (operands[index].value(), operands[index].error());
                    shaken[index] = Twofold::new(value, error * (T::one() + T::epsilon()));
                    (self::exact(&row, shaken) - &exact).to_f64().abs()
                });
                let rounding = wide(got.error().abs() * T::epsilon()) + shaken.iter().sum::<f64>();
                assert!(miss(got, &exact) <= tolerance::<T>(&exact) + 4.0 * rounding, "{case}");
            }
        }
    }
}

fn special_operands_follow_the_contract<T: Tabled>() {
    let landmarks = landmarks::<T>();
    for row in T::table() {
        for (&x, &y) in landmarks.iter().flat_map(|x| landmarks.iter().map(move |y| (x, y))) {
            let (got, plain) =
                ((row.twofold)([x, y, y].map(Twofold::exact)), (row.plain)([x, y, y]));
            let case = format!("{} of {x:?}, {y:?} is {got:?}", row.name);
            assert_eq!(bits(got.value()), bits(plain), "{case}");
            let exact = exact(&row, [x, y, y].map(Twofold::exact));
            if x.is_finite() && y.is_finite() {
                share_of_bound(&row, [x, y, y]);
            }
            if plain.is_nan() || plain.is_infinite() && exact.is_finite() {
                assert!(got.error().is_nan(), "{case}");
            } else if !(x.is_nan() || y.is_nan()) && exact == wide(plain) && !plain.is_infinite() {
                assert!(wide(got.error()).abs() <= tolerance::<T>(&exact), "{case}");
            }
        }
        assert!(
            (row.twofold)([Twofold::new(T::one(), T::nan()); 3]).error().is_nan(),
            "{}",
            row.name
        );
    }
}

#[test]
fn poles_and_limits_are_exact_but_overflows_are_not() {
    let (zero, one, inf) = (Tf64::from(0), Tf64::from(1), Tf64::INFINITY);
    for x in
        [-zero.ln(), one.atanh(), zero.powf(-1.0), inf.exp(), inf.ln(), inf.hypot(1.0), inf.cosh()]
    {
        assert_pair(x, f64::INFINITY, 0.0);
    }
    for x in [Tf64::from(710).exp(), Tf64::from(10).powf(400.0), Tf64::MAX.hypot(f64::MAX)] {
        assert_pair(x, f64::INFINITY, f64::NAN);
    }
    // The values are at a pole, but the corrected operands only overflow beside it.
    let beside = |pole: f64| Tf64::new(pole, -1e-310);
    for x in [
        beside(0.0).powi(-2),
        beside(1.0).atanh(),
        -1.0 / -beside(0.0),
        Tf64::from(0.5).log(beside(1.0)).abs(),
    ] {
        assert_pair(x, f64::INFINITY, f64::NAN);
    }
    assert_pair((-inf).exp(), 0.0, 0.0);
    assert_pair(Tf64::from(1000).log10(), 3.0, 0.0);
    assert_pair(Tf64::new(1.0, -2.0).ln(), 0.0, f64::NAN);
}

#[test]
fn no_function_is_missing_from_the_table() {
    let declared =
        include_str!("../../src/tracked/functions.rs").lines().filter(|line| line.contains(") = "));
    let written_out = include_str!("../../src/tracked/arithmetic.rs").split("pub fn ").skip(1);
    let names = declared.chain(written_out).filter_map(|text| text.trim().split('(').next());
    let names: Vec<&str> =
        names.filter(|name| !name.is_empty() && !name.contains([' ', '$'])).collect();
    assert!(names.len() > 40, "{names:?}");
    let table = f64::table();
    for name in names {
        assert!(table.iter().any(|row| row.name == name), "{name} has no row");
    }
}

#[test]
fn constants_carry_their_representation_error() {
    macro_rules! constants {
        ($($name:ident = $exact:expr;)*) => {$(
            let exact: Float = $exact;
            let (single, double) = (std::f32::consts::$name, std::f64::consts::$name);
            assert_pair(Tf32::$name, single, (exact.clone() - single).to_f32());
            assert_pair(Tf64::$name, double, (exact - double).to_f64());
            assert_same(num_traits::FloatConst::$name(), Tf32::$name);
            assert_same(num_traits::FloatConst::$name(), Tf64::$name);
        )*};
    }
    let (n, pi) = (|n: i32| Float::with_val(300, n), || Float::with_val(300, Constant::Pi));
    constants! {
        E = n(1).exp();  PI = pi();  TAU = pi() * 2;  SQRT_2 = n(2).sqrt();
        FRAC_1_PI = 1 / pi();  FRAC_2_PI = 2 / pi();  FRAC_2_SQRT_PI = 2 / pi().sqrt();
        FRAC_1_SQRT_2 = n(2).recip_sqrt();  FRAC_PI_2 = pi() / 2;  FRAC_PI_3 = pi() / 3;
        FRAC_PI_4 = pi() / 4;  FRAC_PI_6 = pi() / 6;  FRAC_PI_8 = pi() / 8;
        LN_2 = n(2).ln();  LN_10 = n(10).ln();  LOG2_10 = n(10).log2();  LOG10_2 = n(2).log10();
        LOG2_E = n(2).ln().recip();  LOG10_E = n(10).ln().recip();
    }
    assert!(miss(Tf64::EULER_GAMMA, &Float::with_val(300, Constant::Euler)) < 1e-32);
    assert!(miss(Tf64::GOLDEN_RATIO, &((n(5).sqrt() + 1) / 2)) < 1e-32);
}

//! The operators and comparisons.

use std::cmp::Ordering;

use twofold::{Scalar, Tf32, Tf64, Twofold};

use crate::common::*;

test_both_widths!(sum_and_product_commute);

#[test]
fn values_and_comparisons_are_the_plain_ones() {
    fn property<T: Scalar>([a, a_error, b, b_error]: [T; 4]) {
        let (x, y) = (Twofold::new(a, a_error), Twofold::new(b, b_error));
        let tracked = [x + y, x - y, x * y, x / y, x % y, -x, x.sqrt(), x.abs(), x.recip()];
        let plain = [a + b, a - b, a * b, a / b, a % b, -a, a.sqrt(), a.abs(), a.recip()];
        assert_eq!(tracked.map(|x| bits(x.value())), plain.map(bits));
        assert_eq!(bits(x.mul_add(y, x).value()), bits(a.mul_add(b, a)));
        assert_eq!(x.partial_cmp(&y), a.partial_cmp(&b));
        assert_eq!([x == y, x != y, x < y, x <= b], [a == b, a != b, a < b, a <= b]);
    }
    check(5000, property::<f32> as fn(_));
    check(5000, property::<f64> as fn(_));
}

#[test]
fn every_form_of_an_operator_agrees() {
    macro_rules! each_form {
        ($($op:tt $assign:tt),*) => {$(
            let (a, b) = (0.7, 0.3);
            let (x, y) = (Tf64::from(a), Tf64::from(b));
            let mut assigned = [x; 4];
            assigned[0] $assign y;
            assigned[1] $assign &y;
            assigned[2] $assign b;
            assigned[3] $assign &b;
            let twofolds = [x $op &y, &x $op y, &x $op &y];
            let mixed = [x $op b, x $op &b, &x $op b, &x $op &b, a $op y, a $op &y, &a $op y, &a $op &y];
            for form in assigned.into_iter().chain(twofolds).chain(mixed) {
                assert_same(form, x $op y);
            }
            assert_same(0.7_f32 $op Tf32::from(0.3), Tf32::from(0.7) $op 0.3);
        )*};
    }
    each_form!(+ +=, - -=, * *=, / /=, % %=);
    assert_pair(-&Tf64::new(1.0, 0.25), -1.0, -0.25);
}

fn sum_and_product_commute<T: Scalar>() {
    let (mut random, (low, high)) = (Random(1), exponent_range::<T>());
    for case in 0..20_000 {
        let (low, high) = if case % 2 == 0 { (low, high) } else { (-9, 9) };
        let (x, y) = (random.twofold::<T>(low, high), random.twofold(low, high));
        assert_same(x + y, y + x);
        assert_same(x * y, y * x);
    }
}

#[test]
fn second_order_terms_stay() {
    let x = Tf64::new(0.0, 3.0);
    assert_pair(x * x, 0.0, 9.0);
    assert_pair(x.powi(3), 0.0, 27.0);
    assert_pair(x.mul_add(x, x), 0.0, 12.0);
    assert_pair(Tf64::new(1.0, 3.0).recip(), 1.0, -0.75);
    assert_pair(Tf64::new(1.0, 3.0).sqrt(), 1.0, 1.0);
}

#[test]
fn an_error_may_cross_a_kink_or_a_zero() {
    assert_pair(Tf64::new(1.0, -4.0).abs(), 1.0, 2.0);
    assert_pair(Tf64::new(-1.0, 4.0).abs(), 1.0, 2.0);
    assert_pair(Tf64::new(0.0, 4.0).sqrt(), 0.0, 2.0);
    assert_pair(Tf64::new(1.0, -4.0).sqrt(), 1.0, f64::NAN);
    assert_pair(Tf64::new(1.0, 5.0).min(2.0), 1.0, 1.0);
    assert_pair(Tf64::new(1.0, 5.0).max(2.0), 2.0, 4.0);
    assert_pair(Tf64::new(3.0, -1e-30).floor(), 3.0, -1.0);
    assert_pair(Tf64::new(6.0, -0.5) % 3.0, 0.0, 2.5);
    assert_pair(1.0 / Tf64::new(1.0, -1.0), 1.0, f64::NAN);
}

#[test]
fn stable_cmp_sees_rounding_decide_either_way() {
    assert_eq!(Tf64::new(1.0, 0.25).stable_cmp(2.0), Some(Ordering::Less));
    assert_eq!(Tf64::new(1.0, 2.0).stable_cmp(2.0), None);
    assert_eq!(Tf64::new(1.0, 1.0).stable_cmp(2.0), None);
    assert_eq!(Tf64::new(2.0, 1e-40).stable_cmp(2.0), None);
    assert_eq!(Tf64::new(2.0, 0.5).stable_cmp(Tf64::new(2.0, 0.5)), Some(Ordering::Equal));
    assert_eq!(Tf64::new(1.0, f64::NAN).stable_cmp(2.0), None);
    assert_eq!(Tf64::INFINITY.stable_cmp(f64::MAX), Some(Ordering::Greater));
}

#[test]
fn the_measures_of_an_error() {
    let x = Tf32::new(3.0, 1.0);
    assert_eq!((x.relative_error(), x.error_ulps(), x.correct_digits()), (0.25, 4_194_304.0, 0));
    assert_eq!((Tf32::from(1.0).correct_digits(), Tf64::from(0.0).correct_digits()), (9, 17));
    assert_eq!(Tf64::new(1.0, -1.0).relative_error(), f64::INFINITY);
    assert_eq!(Tf64::new(f64::MAX, f64::MAX).relative_error(), 0.5);
    assert_eq!(Tf64::new(1.0, f64::NAN).correct_digits(), 0);
    assert_eq!(Tf64::new(1.0, f64::NAN).corrected(), 1.0);
}

#[cfg(feature = "rug")]
mod against_mpfr {
    use super::*;
    use crate::oracle::{big, miss, rounded, unrounded};

    test_both_widths!(exact_operands_give_the_rounded_residual, errors_follow_their_definition);

    fn exact_operands_give_the_rounded_residual<T: Scalar>() {
        let (mut random, (low, high)) = (Random(2), exponent_range::<T>());
        for case in 0..20_000 {
            let a: T = random.float(if case % 3 == 0 { high - 2 } else { low }, high);
            let b = if case % 2 == 0 { random.float(low, high) } else { a * random.float(-3, 3) };
            let x = Twofold::exact(a);
            for (got, exact) in [(x + b, big(a) + big(b)), (x * b, big(a) * big(b))] {
                let error = if got.value() == T::zero() && exact != 0 {
                    least::<T>() * a.signum() * b.signum()
                } else {
                    rounded(&(exact - big(got.value())))
                };
                if b.is_finite() {
                    assert_pair(got, got.value(), if got.is_finite() { error } else { T::nan() });
                }
            }
        }
    }

    fn errors_follow_their_definition<T: Scalar>() {
        let (mut random, (low, high)) = (Random(3), exponent_range::<T>());
        for case in 0..10_000 {
            let (low, high) = if case % 2 == 0 { (low, high / 2 - 4) } else { (-3, 3) };
            let [x, y, z] = [(); 3].map(|()| random.twofold::<T>(low, high));
            let [a, b, c] = [x, y, z].map(unrounded);
            let [ex, ey, ez] = [x, y, z].map(|x| wide(x.error()).abs());
            let [vx, vy] = [x, y].map(|x| wide(x.value()).abs());
            let divisor = b.to_f64().abs();
            // The last of each row is the size of the terms whose rounding the error may hold.
            let rows = [
                ("+", x + y, a.clone() + &b, ex + ey),
                ("-", x - y, a.clone() - &b, ex + ey),
                ("*", x * y, a.clone() * &b, vx * ey + vy * ex),
                ("/", x / y, a.clone() / &b, ex / divisor + vx / vy * (ey / divisor)),
                ("mul_add", x.mul_add(y, z), a.clone() * &b + c, vx * ey + vy * ex + ez),
                ("sqrt", x.sqrt(), a.clone().sqrt(), 0.0),
                ("abs", x.abs(), a.clone().abs(), 0.0),
            ];
            for (name, got, exact, terms) in rows {
                let (eps, error) = (wide(T::epsilon()), wide(got.error()).abs());
                let allowed = 4.0 * eps * (terms + error + eps * wide(got.value()).abs())
                    + 4.0 * wide(least::<T>());
                let is_knowable =
                    got.is_finite() && (rounded::<T>(&exact) * float(4.0)).is_finite();
                assert!(
                    !is_knowable || miss(got, &exact) <= allowed,
                    "{name} of {x:?}, {y:?}: {got:?}"
                );
                assert!(!exact.is_nan() || error.is_nan(), "{name} of {x:?}: {got:?}");
            }
        }
    }
}

//! Conversions between widths and from integers, and the layout in memory.

use twofold::{Tf32, Tf64};

use crate::common::*;

#[test]
fn a_wide_integer_records_its_rounding() {
    fn property(n: i64, m: i32) {
        let (double, single) = (Tf64::from(n), Tf32::from(m));
        assert_eq!((double.value(), single.value()), (n as f64, m as f32));
        assert_eq!(double.value() as i128 + double.error() as i128, i128::from(n));
        assert_eq!(single.value() as i64 + single.error() as i64, i64::from(m));
    }
    check(5000, property as fn(_, _));
    assert_pair(Tf64::from(u64::MAX), 2_f64.powi(64), -1.0);
    assert_pair(Tf64::from(u128::MAX), 2_f64.powi(128), -1.0);
    assert_pair(Tf64::from(i128::MIN + 3), -(2_f64.powi(127)), 3.0);
    assert_pair(Tf32::from(u128::MAX - 1), (u128::MAX - 1) as f32, f32::NAN);
    // Rounding to `f64` first would make a tie of this, and round it down.
    let n = (1_u64 << 60) + (1 << 36) + 1;
    assert_eq!(Tf32::from(n).value(), 2_f32.powi(60) + 2_f32.powi(37));
}

#[test]
fn narrowing_records_its_rounding_and_widening_keeps_the_error() {
    assert_pair(Tf32::round_from(Tf64::new(16_777_217.0, 0.5)), 16_777_216.0, 1.5);
    assert_pair(Tf32::round_from(1e300), f32::INFINITY, f32::NAN);
    assert_pair(Tf32::round_from(f64::NEG_INFINITY), f32::NEG_INFINITY, 0.0);
    assert_pair(Tf32::round_from(-0.0), -0.0, 0.0);
    assert_pair(Tf64::from(Tf32::new(1.5, 0.25)), 1.5, 0.25);
}

#[test]
fn a_twofold_is_two_floats_wide() {
    assert_eq!((size_of::<Tf32>(), size_of::<Tf64>()), (8, 16));
    assert_eq!(align_of::<Tf64>(), align_of::<f64>());
}

#[test]
#[expect(unsafe_code)]
fn to_int_unchecked_truncates_the_value() {
    // SAFETY: the method has no condition.
    assert_eq!(unsafe { Tf64::new(-2.75, 1.0).to_int_unchecked::<i32>() }, -2);
}

use num_traits::float::FloatCore;
use num_traits::{
    AsPrimitive, Euclid, Float, FromPrimitive, Inv, MulAdd, Num, Pow, Signed, ToPrimitive, cast,
};
use twofold::trace::{Traced32, Traced64};
use twofold::{ParseTwofoldError, Scalar, Tf32, Tf64};

use crate::common::*;

fn through_traits<
    F: Float
        + FloatCore
        + Signed
        + Euclid
        + Inv<Output = F>
        + MulAdd<Output = F>
        + Pow<F, Output = F>
        + Pow<i8, Output = F>,
>(
    x: F,
    y: F,
) -> Vec<Option<u64>> {
    let unary: [fn(F) -> F; _] = [
        Float::floor,
        Float::ceil,
        Float::round,
        Float::trunc,
        Float::fract,
        Float::abs,
        Float::signum,
        Float::recip,
        Float::to_degrees,
        Float::to_radians,
        F::sqrt,
        F::cbrt,
        F::exp,
        F::exp2,
        F::exp_m1,
        F::ln,
        F::ln_1p,
        F::log2,
        F::log10,
        F::sin,
        F::cos,
        F::tan,
        F::asin,
        F::acos,
        F::atan,
        F::sinh,
        F::cosh,
        F::tanh,
        F::asinh,
        F::acosh,
        F::atanh,
        F::inv,
        FloatCore::round,
        |x| x.pow(-3_i8),
        |x| Signed::abs(&x),
        |x| Signed::signum(&x),
    ];
    let binary: [fn(F, F) -> F; _] = [
        F::powf,
        F::log,
        F::hypot,
        F::atan2,
        Float::abs_sub,
        F::copysign,
        F::pow,
        |x, y| Signed::abs_sub(&x, &y) + F::zero(),
        |x, y| x.div_euclid(&y),
        |x, y| x.rem_euclid(&y),
        |x, y| MulAdd::mul_add(x, y, x),
        |x, y| Float::min(x, y) + F::zero(),
        |x, y| Float::max(x, y) + F::zero(),
    ];
    let tests = [x.is_zero(), x.is_one(), x.is_positive(), x.is_negative(), Float::is_normal(x)];
    let results = unary.map(|f| f(x)).into_iter().chain(binary.map(|f| f(x, y)));
    let results =
        results.chain([Float::epsilon(), Float::min_value(), Float::min_positive_value()]);
    let results = results.map(|x| bits(x.to_f64().unwrap()));
    results.chain(tests.map(|test| Some(test.into()))).chain([x.to_u64()]).collect()
}

#[test]
fn generic_code_gets_the_plain_values() {
    let landmarks = landmarks::<f32>();
    for (&x, &y) in landmarks.iter().flat_map(|x| landmarks.iter().map(move |y| (x, y))) {
        let (single, double) = (through_traits(x, y), through_traits::<f64>(x.into(), y.into()));
        assert_eq!(through_traits::<Tf32>(x.into(), y.into()), single, "{x}, {y}");
        assert_eq!(through_traits::<Traced32>(x.into(), y.into()), single, "{x}, {y}");
        assert_eq!(through_traits::<Tf64>(x.into(), y.into()), double, "{x}, {y}");
    }
}

#[test]
fn casts_record_their_rounding() {
    let tenth = (0.1 - f64::from(0.1_f32)) as f32;
    for x in [cast(0.1).unwrap(), Tf32::from_f64(0.1).unwrap(), 0.1.as_()] {
        assert_pair(x, 0.1_f32, tenth);
    }
    for x in [cast(16_777_217).unwrap(), Tf32::from_usize(16_777_217).unwrap(), 16_777_217.as_()] {
        assert_pair(x, 16_777_216_f32, 1.0);
    }
    assert_pair(cast(u64::MAX).unwrap(), 2_f64.powi(64), -1.0);
    assert_pair(cast(u128::MAX).unwrap(), 2_f64.powi(128), -1.0);
    assert_pair(cast(-(1_i64 << 53) - 1).unwrap(), -(2_f64.powi(53)), -1.0);
    assert_pair(cast(1e300).unwrap(), 1e300, 0.0);
    assert_pair(cast(1e300).unwrap(), f32::INFINITY, f32::NAN);
    assert_pair(cast(-0.0).unwrap(), -0.0_f32, 0.0);
}

#[test]
fn a_cast_between_tracked_numbers_keeps_the_error() {
    let x = Tf64::new(16_777_217.0, 0.5);
    assert_same(cast(x).unwrap(), x);
    assert_pair(cast(x).unwrap(), 16_777_216_f32, 1.5);
    assert_pair(x.as_(), 16_777_216_f32, 1.5);
    assert_pair(cast(Tf32::new(1.0, 0.5)).unwrap(), 1_f64, 0.5);
    assert_same(cast(Traced64::from(x)).unwrap(), x);
    assert_same(cast::<_, Traced64>(x).unwrap().twofold(), x);
    let uncertain = Traced32::from(2).sqrt();
    assert!(
        cast::<_, Traced64>(uncertain).unwrap().uncertainty()
            >= 0.99 * f64::from(uncertain.uncertainty())
    );
    assert_eq!((x.to_i32(), x.to_u8(), AsPrimitive::<u8>::as_(x)), (Some(16_777_217), None, 255));
}

#[test]
fn only_decimal_text_is_read() {
    assert_pair(Tf64::from_str_radix("1[0.5]", 10).unwrap(), 1.0, 0.5);
    assert_eq!(Tf64::from_str_radix("ff", 16), Err(ParseTwofoldError::UnsupportedRadix(16)));
}

#[test]
fn a_scalar_casts_as_a_float_does() {
    fn half<T: Scalar>() -> Option<T> {
        T::from(0.5)
    }
    assert_eq!(half(), Some(0.5_f32));
}

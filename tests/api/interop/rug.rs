use rug::Float;
use twofold::trace::Traced64;
use twofold::{Tf32, Tf64};

use crate::common::*;

#[test]
fn conversions_keep_what_two_floats_can() {
    let wide: Float = (Float::with_val(200, 1) << 100) + 3;
    assert_pair(Tf64::from(&wide), 2_f64.powi(100), 3.0);
    assert_eq!(Tf64::from(&wide).to_rug(101), wide);
    assert_pair(Tf32::from(&(wide.clone() << 100)), f32::INFINITY, f32::NAN);
    assert_pair(Tf64::from(&Float::with_val(53, f64::INFINITY)), f64::INFINITY, 0.0);
    assert_pair(Tf64::measured(1.0, &Float::with_val(2, 1024)), 1.0, 1023.0);
    assert!(Traced64::from(&(wide / 7_u32)).uncertainty() > 0.0);
    assert!(Tf64::new(1.0, f64::NAN).to_rug(53).is_nan());
    assert!(Tf64::new(1.0, f64::INFINITY).to_rug(53).is_nan());
    assert!(Tf64::from(-0.0).to_rug(53).is_sign_negative());
}

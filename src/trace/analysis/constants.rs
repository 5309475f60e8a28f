//! Recognises a plain float that stands for a named constant.

use crate::{Tf32, Tf64};

macro_rules! named {
    ($($name:ident)*) => {
        [$((stringify!($name), Tf64::$name, Tf32::$name)),*]
    };
}

const NAMED: [(&str, Tf64, Tf32); 21] = named!(
    PI TAU E SQRT_2 LN_2 LN_10 LOG2_E LOG2_10 LOG10_E LOG10_2 EULER_GAMMA GOLDEN_RATIO FRAC_PI_2 FRAC_PI_3
    FRAC_PI_4 FRAC_PI_6 FRAC_PI_8 FRAC_1_PI FRAC_2_PI FRAC_1_SQRT_2 FRAC_2_SQRT_PI
);

/// The name of the constant that has the bits of `±x`, and the error that `x` then lacks.
pub(super) fn named(x: f64) -> Option<(&'static str, f64)> {
    NAMED.iter().find_map(|&(name, double, single)| {
        let constant =
            [double, single.widen()].into_iter().find(|constant| constant.value == x.abs())?;
        Some((name, constant.error * x.signum()))
    })
}

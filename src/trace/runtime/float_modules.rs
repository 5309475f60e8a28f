//! Stand-ins for the modules `core::f32` and `core::f64`.

macro_rules! float_module {
    ($float:ident, $number:ident) => {
        pub mod $float {
            use crate::trace::runtime::$number;

            float_module!(@associated $number, $number: EPSILON MIN MIN_POSITIVE MAX INFINITY NEG_INFINITY NAN);
            float_module!(@associated $number, u32: RADIX MANTISSA_DIGITS DIGITS);
            float_module!(@associated $number, i32: MIN_EXP MAX_EXP MIN_10_EXP MAX_10_EXP);

            pub mod consts {
                use crate::trace::runtime::{$number, decimal};

                float_module!(@named $float, $number:
                    E EULER_GAMMA FRAC_1_PI FRAC_1_SQRT_2 FRAC_2_PI FRAC_2_SQRT_PI FRAC_PI_2 FRAC_PI_3
                    FRAC_PI_4 FRAC_PI_6 FRAC_PI_8 GOLDEN_RATIO LN_2 LN_10 LOG2_10 LOG2_E LOG10_2 LOG10_E
                    PI SQRT_2 TAU
                );
            }
        }
    };
    (@associated $number:ident, $type:ty: $($name:ident)*) => {$(
        pub const $name: $type = $number::$name;
    )*};
    (@named $float:ident, $number:ident: $($name:ident)*) => {$(
        pub const $name: $number =
            decimal(core::$float::consts::$name, crate::Tf64::$name.error, crate::Tf32::$name.error);
    )*};
}

float_module!(f32, F32);
float_module!(f64, F64);

/// Stands for `core` in a macro's `core::$float::consts`.
#[expect(clippy::legacy_numeric_constants, reason = "older crates use them")]
pub mod modules {
    pub use core::{i8, i16, i32, i64, i128, isize, u8, u16, u32, u64, u128, usize};

    pub use super::{f32, f32 as __F32, f64, f64 as __F64};
}

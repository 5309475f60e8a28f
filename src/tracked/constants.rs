//! The associated constants of `f32` and `f64`, and those of their `consts` modules.

macro_rules! constants {
    ($number:ident) => {
        constants::constants!(@float $number, f32);
        constants::constants!(@float $number, f64);
    };
    (@float $number:ident, $float:ident) => {
        /// Constants, named as on the plain type.
        impl $number<$float> {
            constants::constants!(@rounded $float:
                E EULER_GAMMA FRAC_1_PI FRAC_1_SQRT_2 FRAC_2_PI FRAC_2_SQRT_PI FRAC_PI_2 FRAC_PI_3
                FRAC_PI_4 FRAC_PI_6 FRAC_PI_8 GOLDEN_RATIO LN_2 LN_10 LOG2_10 LOG2_E LOG10_2 LOG10_E
                PI SQRT_2 TAU
            );
            constants::constants!(@exact $float: EPSILON MIN MIN_POSITIVE MAX INFINITY NEG_INFINITY NAN);
            constants::constants!(@integer $float u32: RADIX MANTISSA_DIGITS DIGITS);
            constants::constants!(@integer $float i32: MIN_EXP MAX_EXP MIN_10_EXP MAX_10_EXP);
        }
    };
    (@rounded $float:ident: $($name:ident)*) => {$(
        #[doc = concat!("`", stringify!($float), "::consts::", stringify!($name), "`, with its representation error.")]
        pub const $name: Self = {
            let exact = $crate::math::tables::$name;
            let value = exact.hi as $float;
            Self::rounded_constant(value, ((exact.hi - value as f64) + exact.lo) as $float)
        };
    )*};
    (@exact $float:ident: $($name:ident)*) => {$(
        #[doc = concat!("[`", stringify!($float), "::", stringify!($name), "`].")]
        pub const $name: Self = Self::exact($float::$name);
    )*};
    (@integer $float:ident $integer:ty: $($name:ident)*) => {$(
        #[doc = concat!("[`", stringify!($float), "::", stringify!($name), "`].")]
        pub const $name: $integer = $float::$name;
    )*};
}
pub(crate) use constants;

//! Conversions into a tracked number.

macro_rules! conversions {
    ($number:ident) => {
        /// The float, taken as exact.
        impl<T: Scalar> From<T> for $number<T> {
            #[inline(always)]
            #[track_caller]
            fn from(x: T) -> Self {
                Self::input(Twofold::exact(x))
            }
        }

        /// The float, taken as exact.
        impl From<f32> for $number<f64> {
            #[inline]
            fn from(x: f32) -> Self {
                Self::exact(x.into())
            }
        }

        /// Widens the value and keeps the error.
        impl From<$number<f32>> for $number<f64> {
            #[inline]
            fn from(x: $number<f32>) -> Self {
                x.widened()
            }
        }

        /// 0 or 1.
        impl<T: Scalar> From<bool> for $number<T> {
            #[inline]
            fn from(x: bool) -> Self {
                Self::exact(if x { T::one() } else { T::zero() })
            }
        }

        conversions::conversions!(@integers $number: i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize);
    };
    (@integers $number:ident: $($integer:ty)*) => {$(
        /// The value of an `as` cast, with what the cast dropped as the error.
        impl<T: Scalar> From<$integer> for $number<T> {
            #[inline]
            #[track_caller]
            fn from(n: $integer) -> Self {
                Self::integer_input(Twofold::from_integer(n))
            }
        }
    )*};
}
pub(crate) use conversions;

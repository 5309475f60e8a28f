//! approx, which compares values only: 0.5 for nalgebra and ndarray, and the current release.

use crate::Scalar;
use crate::tracked::Tracked;

macro_rules! approx_traits {
    ($number:ident) => {
        approx_traits!($number, approx05, default_max_relative);
        #[cfg(feature = "approx")]
        approx_traits!($number, approx, default_max_relative default_relative_epsilon);
    };
    ($number:ident, $approx:ident, $($relative_default:ident)*) => {
        /// `Epsilon` is the number itself, as simba demands: write `epsilon = 1e-9.into()`.
        impl<T: Scalar + $approx::AbsDiffEq<Epsilon = T>> $approx::AbsDiffEq for $number<T> {
            type Epsilon = Self;

            fn default_epsilon() -> Self {
                Self::exact(T::default_epsilon())
            }
            fn abs_diff_eq(&self, other: &Self, epsilon: Self) -> bool {
                let (a, b) = self.matched(*other);
                a.abs_diff_eq(&b, epsilon.value())
            }
        }

        impl<T: Scalar + $approx::RelativeEq<Epsilon = T>> $approx::RelativeEq for $number<T> {
            $(
                fn $relative_default() -> Self {
                    Self::exact(T::$relative_default())
                }
            )*
            fn relative_eq(&self, other: &Self, epsilon: Self, max_relative: Self) -> bool {
                let (a, b) = self.matched(*other);
                a.relative_eq(&b, epsilon.value(), max_relative.value())
            }
        }

        impl<T: Scalar + $approx::UlpsEq<Epsilon = T>> $approx::UlpsEq for $number<T> {
            fn default_max_ulps() -> u32 {
                T::default_max_ulps()
            }
            fn ulps_eq(&self, other: &Self, epsilon: Self, max_ulps: u32) -> bool {
                let (a, b) = self.matched(*other);
                a.ulps_eq(&b, epsilon.value(), max_ulps)
            }
        }
    };
}

for_each_number!(approx_traits);

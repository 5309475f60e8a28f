//! The methods that look at how the value is stored.

macro_rules! representation {
    ($number:ident) => {
        /// The value as a bit pattern. These methods do not look at the error.
        impl<T: Scalar> $number<T> {
            representation::representation! { @of_value
                /// Whether the value is NaN.
                is_nan -> bool;
                /// Whether the value is infinite.
                is_infinite -> bool;
                /// Whether the value is neither infinite nor NaN.
                is_finite -> bool;
                /// Whether the value is neither zero, subnormal, infinite nor NaN.
                is_normal -> bool;
                /// Whether the value is subnormal.
                is_subnormal -> bool;
                /// The category of the value.
                classify -> core::num::FpCategory;
            }

            /// Whether the sign bit of the value is clear.
            #[inline]
            #[track_caller]
            pub fn is_sign_positive(self) -> bool {
                !self.is_sign_negative()
            }

            /// Whether the sign bit of the value is set.
            #[inline]
            #[track_caller]
            pub fn is_sign_negative(self) -> bool {
                self.asked(Question::Sign, self).0.is_sign_negative()
            }

            /// The value, rounded towards zero.
            ///
            /// # Safety
            ///
            /// There is no condition: the result is that of an `as` cast. The method is `unsafe`
            /// only so that code written for the plain one compiles without warnings.
            #[inline]
            #[track_caller]
            #[allow(unsafe_code)]
            pub unsafe fn to_int_unchecked<Int: num_traits::PrimInt + 'static>(self) -> Int
            where
                T: num_traits::AsPrimitive<Int>,
            {
                self.asked(Question::CastToInteger, self).0.as_()
            }

            /// Steps to the next float up. The step counts as exact, so the error is kept.
            #[inline]
            #[track_caller]
            #[must_use]
            pub fn next_up(self) -> Self {
                let (from, to) = (self.value(), self.value().float_above());
                if !from.is_finite() || !to.is_finite() {
                    return Self::input(Twofold::new(to, self.error()));
                }
                let operands = [self.widened(), Tracked::constant((to - from).widen())];
                Self::derived(Op::Add, operands, Twofold::new(to, self.error()))
            }

            /// Steps to the next float down. The step counts as exact, so the error is kept.
            #[inline]
            #[track_caller]
            #[must_use]
            pub fn next_down(self) -> Self {
                -(-self).next_up()
            }
        }

        representation::representation!(@float $number, f32, u32);
        representation::representation!(@float $number, f64, u64);
    };
    (@of_value $($(#[$doc:meta])* $name:ident -> $output:ty;)*) => {$(
        $(#[$doc])*
        #[inline]
        pub fn $name(self) -> $output {
            self.value().$name()
        }
    )*};
    (@float $number:ident, $float:ident, $bits:ty) => {
        impl $number<$float> {
            /// IEEE 754's total order of the values.
            #[inline]
            #[track_caller]
            pub fn total_cmp(&self, other: &Self) -> core::cmp::Ordering {
                let (a, b) = self.asked(Question::Order, *other);
                a.total_cmp(&b)
            }

            representation::representation!(@bits $float, $bits, to_bits, from_bits);
            representation::representation!(@bits $float, [u8; size_of::<$float>()], to_be_bytes, from_be_bytes);
            representation::representation!(@bits $float, [u8; size_of::<$float>()], to_le_bytes, from_le_bytes);
            representation::representation!(@bits $float, [u8; size_of::<$float>()], to_ne_bytes, from_ne_bytes);
        }
    };
    (@bits $float:ident, $bits:ty, $to:ident, $from:ident) => {
        #[doc = concat!("[`", stringify!($float), "::", stringify!($to), "`] of the value. The error is left out.")]
        #[inline]
        pub const fn $to(self) -> $bits {
            self.value().$to()
        }

        #[doc = concat!("[`", stringify!($float), "::", stringify!($from), "`], taken as exact.")]
        #[inline]
        pub const fn $from(bits: $bits) -> Self {
            Self::exact($float::$from(bits))
        }
    };
}
pub(crate) use representation;

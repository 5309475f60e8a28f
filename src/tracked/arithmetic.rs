//! The methods that have an error formula of their own, or whose operands are not all floats.

macro_rules! arithmetic {
    ($number:ident) => {
        /// Arithmetic. An operand may be a plain float, which counts as exact.
        impl<T: Scalar> $number<T> {
            /// The square root. Its error is unknown if the corrected operand is negative.
            #[inline]
            #[track_caller]
            #[must_use]
            pub fn sqrt(self) -> Self {
                Self::derived(Op::Sqrt, [self.widened()], arith::sqrt(self.pair()))
            }

            /// The absolute value, also right when the error reaches across zero.
            #[inline]
            #[track_caller]
            #[must_use]
            pub fn abs(self) -> Self {
                Self::derived(Op::Abs, [self.widened()], arith::abs(self.pair()))
            }

            /// `1 / self`.
            #[inline]
            #[track_caller]
            #[must_use]
            pub fn recip(self) -> Self {
                Self::constant(T::one()) / self
            }

            /// `self * a + b`, with the value rounded once.
            #[inline]
            #[track_caller]
            #[must_use]
            pub fn mul_add(self, a: impl Into<Self>, b: impl Into<Self>) -> Self {
                let (a, b): (Self, Self) = (a.into(), b.into());
                let result = arith::mul_add(self.pair(), a.pair(), b.pair());
                Self::derived(Op::MulAdd, [self.widened(), a.widened(), b.widened()], result)
            }

            /// `self` to an integer power. The error covers all of the plain method's roundings.
            #[inline(always)]
            #[track_caller]
            #[must_use]
            pub fn powi(self, n: i32) -> Self {
                self.integer_power(n, self.value().powi(n))
            }

            /// The sine and the cosine.
            #[inline]
            #[track_caller]
            #[must_use]
            pub fn sin_cos(self) -> (Self, Self) {
                let ((sin, cos), operands) = (self.value().sin_cos(), [self.widened()]);
                (Self::function(Op::Sin, sin, operands), Self::function(Op::Cos, cos, operands))
            }

            /// `self` held between `min` and `max`.
            ///
            /// # Panics
            ///
            /// As the plain method does: if `min > max`, or either is NaN.
            #[inline]
            #[track_caller]
            #[must_use]
            pub fn clamp(self, min: impl Into<Self>, max: impl Into<Self>) -> Self {
                let (min, max): (Self, Self) = (min.into(), max.into());
                let (low, high) = (min.value(), max.value());
                assert!(
                    low <= high,
                    "clamp needs min <= max, but min is {low:?} and max is {high:?}"
                );
                let value = num_traits::clamp(self.value(), low, high);
                Self::function(Op::Clamp, value, [self.widened(), min.widened(), max.widened()])
            }
        }
    };
}
pub(crate) use arithmetic;

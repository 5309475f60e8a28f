//! num-complex. `Complex<Tf64>` works through num-traits; this adds a real number on the left.
//!
//! The operations are those that num-complex does for a plain float, so the values match.

use core::ops::{Add, Div, Mul, Rem, Sub};

use num_complex::Complex;
use num_traits::Zero;

use crate::Scalar;

macro_rules! real_on_the_left {
    ($number:ident) => {
        real_on_the_left!($number, Add add, |x, z| Complex::new(x + z.re, z.im));
        real_on_the_left!($number, Sub sub, |x, z| Complex::new(x - z.re, $number::<T>::zero() - z.im));
        real_on_the_left!($number, Mul mul, |x, z| Complex::new(x * z.re, x * z.im));
        real_on_the_left!($number, Rem rem, |x, z| Complex::from(x) % z);
        real_on_the_left!($number, Div div, |x, z| {
            let square = z.re * z.re + z.im * z.im;
            Complex::new(x * z.re / square, $number::<T>::zero() - x * z.im / square)
        });
    };
    ($number:ident, $op:ident $method:ident, |$x:ident, $z:ident| $formula:expr) => {
        real_on_the_left!(@each $number, $op $method, |$x, $z| $formula;
            $number<T>, Complex<$number<T>>;
            $number<T>, &Complex<$number<T>>;
            &$number<T>, Complex<$number<T>>;
            &$number<T>, &Complex<$number<T>>;
        );
    };
    (@each $number:ident, $op:ident $method:ident, |$x:ident, $z:ident| $formula:expr; $($lhs:ty, $rhs:ty;)*) => {$(
        impl<T: Scalar> $op<$rhs> for $lhs {
            type Output = Complex<$number<T>>;

            #[inline]
            #[track_caller]
            fn $method(self, z: $rhs) -> Self::Output {
                let ($x, $z): ($number<T>, Self::Output) = (self.clone(), z.clone());
                $formula
            }
        }
    )*};
}

for_each_number!(real_on_the_left);

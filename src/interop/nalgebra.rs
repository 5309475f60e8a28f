//! nalgebra. Its algorithms work through simba; this adds a scalar on the left of `*`.

use core::ops::Mul;

use nalgebra::allocator::Allocator;
use nalgebra::{DefaultAllocator, Dim, DimName, Matrix, OMatrix, OPoint, Quaternion, Storage};

use crate::Scalar;

macro_rules! scalar_on_the_left {
    ($number:ident) => {
        scalar_on_the_left!($number, [R: Dim, C: Dim, S: Storage<$number<T>, R, C>] [DefaultAllocator: Allocator<R, C>]
            Matrix<$number<T>, R, C, S> => OMatrix<$number<T>, R, C>);
        scalar_on_the_left!($number, [D: DimName] [DefaultAllocator: Allocator<D>]
            OPoint<$number<T>, D> => OPoint<$number<T>, D>);
        scalar_on_the_left!($number, [] [T: nalgebra::RealField] Quaternion<$number<T>> => Quaternion<$number<T>>);
    };
    ($number:ident, $generics:tt $bounds:tt $operand:ty => $output:ty) => {
        scalar_on_the_left!(@one $number, $generics $bounds $operand => $output);
        scalar_on_the_left!(@one $number, $generics $bounds &$operand => $output);
    };
    (@one $number:ident, [$($generics:tt)*] [$($bounds:tt)*] $operand:ty => $output:ty) => {
        impl<T: Scalar, $($generics)*> Mul<$operand> for $number<T>
        where
            $($bounds)*
        {
            type Output = $output;

            #[inline]
            fn mul(self, operand: $operand) -> $output {
                operand * self
            }
        }
    };
}

for_each_number!(scalar_on_the_left);

//! ndarray: tracked numbers as elements and scalars, and accurate reductions of plain arrays.

mod axis;
mod elements;
mod matrices;
pub(crate) mod statistics;
pub(crate) mod sums;

use core::ops::{Add, Div, Mul, Rem, Sub};

use ndarray::{Array, ArrayBase, ArrayRef, Data, DataMut, DataOwned, Dimension, ScalarOperand};

use crate::Scalar;

macro_rules! scalar_operand {
    ($number:ident) => {
        impl<T: Scalar> ScalarOperand for $number<T> {}

        #[cfg(feature = "std")]
        impl<T: Scalar> ndarray::NdFloat for $number<T> {}

        scalar_operand!($number: Add add, Sub sub, Mul mul, Div div, Rem rem);
    };
    ($number:ident: $($op:ident $method:ident),*) => {$(
        impl<T: Scalar, S: DataOwned<Elem = Self> + DataMut, D: Dimension> $op<ArrayBase<S, D>> for $number<T> {
            type Output = ArrayBase<S, D>;

            fn $method(self, array: ArrayBase<S, D>) -> Self::Output {
                array.mapv_into(|x| self.$method(x))
            }
        }

        impl<T: Scalar, S: Data<Elem = Self>, D: Dimension> $op<&ArrayBase<S, D>> for $number<T> {
            type Output = Array<Self, D>;

            fn $method(self, array: &ArrayBase<S, D>) -> Self::Output {
                array.mapv(|x| self.$method(x))
            }
        }

        impl<T: Scalar, D: Dimension> $op<&ArrayRef<Self, D>> for $number<T> {
            type Output = Array<Self, D>;

            fn $method(self, array: &ArrayRef<Self, D>) -> Self::Output {
                array.mapv(|x| self.$method(x))
            }
        }
    )*};
}

for_each_number!(scalar_operand);

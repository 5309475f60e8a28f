//! The grain of a slice: a power of two that divides every element.

use fearless_simd::{Select, Simd, SimdBase, SimdFloat};

use crate::Scalar;
use crate::reduce::base::backend::Vectorised;
use crate::scalar::{exponent, lowest_place, pow2};

/// At least half the largest such power, unless that is subnormal in `f64`, when it is 0. It is
/// huge for a slice of zeros. NaNs are passed over, and an infinity counts as huge.
pub(crate) struct Grain<'a, T>(pub &'a [T]);

impl<T: Scalar> Vectorised for Grain<'_, T> {
    type Output = f64;

    #[inline(always)]
    fn run<S: Simd>(&mut self, simd: S) -> f64 {
        let width = T::Vector::<S>::LEN;
        let vectors = T::elements(self.0).chunks_exact(width);
        let mut last = T::Vector::splat(simd, T::zero().element());
        last.as_mut_slice()[..vectors.remainder().len()].copy_from_slice(vectors.remainder());
        let mut least = lowest_bits::<T, S>(simd, last);
        for elements in vectors {
            least = least.min(lowest_bits::<T, S>(simd, SimdBase::from_slice(simd, elements)));
        }
        pow2(exponent(T::from_element(least.reduce_min()).widen()))
    }

    fn run_portably(&mut self) -> f64 {
        let least = self
            .0
            .iter()
            .copied()
            .filter(|x| x.is_finite() && !x.is_zero())
            .map(lowest_place)
            .min();
        pow2(least.unwrap_or(1023).max(-1023))
    }
}

/// Clearing the lowest set bit of a float takes off that bit's worth. At a power of two it clears a
/// bit of the exponent instead, which takes off between half and all of the float.
#[inline(always)]
fn lowest_bits<T: Scalar, S: Simd>(simd: S, x: T::Vector<S>) -> T::Vector<S> {
    let bits = x.abs().to_bits();
    let one = <T::Vector<S> as SimdFloat<S>>::Bits::splat(simd, true.into());
    let lowest = x.abs() - T::Vector::from_bits(bits & (bits - one));
    let huge = SimdBase::splat(simd, T::max_value().element());
    x.abs().simd_gt(T::zero().element()).select(lowest, huge)
}

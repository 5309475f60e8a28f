//! What a reduction reads.

use fearless_simd::{Simd, SimdBase};

use crate::Scalar;

/// Slices of one length. Term `i` is the product of their elements `i`: one slice makes a sum, two
/// make a dot.
#[derive(Clone, Copy)]
pub(super) struct Input<'a, I, const N: usize>(pub [&'a [I]; N]);

impl<'a, I> Input<'a, I, 1> {
    #[inline(always)]
    pub fn terms(x: &'a [I]) -> Self {
        Self([x])
    }
}

impl<'a, I> Input<'a, I, 2> {
    #[inline(always)]
    #[track_caller]
    pub fn products(x: &'a [I], y: &'a [I]) -> Self {
        assert!(x.len() == y.len(), "dot of unequal lengths: {} and {}", x.len(), y.len());
        Self([x, y])
    }
}

impl<I: Copy, const N: usize> Input<'_, I, N> {
    #[inline(always)]
    pub fn len(self) -> usize {
        self.0[0].len()
    }

    #[inline(always)]
    pub fn split_at(self, middle: usize) -> (Self, Self) {
        let (mut front, mut back) = (self.0, self.0);
        for slice in 0..N {
            (front[slice], back[slice]) = self.0[slice][..self.len()].split_at(middle);
        }
        (Self(front), Self(back))
    }

    /// The factors of each term.
    #[inline(always)]
    pub fn factors(self) -> impl Iterator<Item = [I; N]> {
        let pairs = self.0[0].iter().zip(self.0[N - 1]);
        pairs.map(|(&x, &y)| core::array::from_fn(|slice| if slice == 0 { x } else { y }))
    }
}

/// The vector of a slice that has as many elements, widened if they are narrower than `T`.
#[inline(always)]
pub(super) fn load_vector<T: Scalar, I: Scalar, S: Simd>(simd: S, elements: &[I]) -> T::Vector<S> {
    SimdBase::from_fn(
        simd,
        #[inline(always)]
        |lane| T::narrow(elements[lane].widen()).element(),
    )
}

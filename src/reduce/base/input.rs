//! What a reduction reads.

use crate::{Scalar, Twofold};

/// An element of a slice, as the kernels see it.
pub trait Term: Copy {
    type Float: Scalar;

    const HAS_ERROR: bool;

    /// The floats of a slice, as they lie in memory.
    fn floats(terms: &[Self]) -> &[Self::Float];

    /// The value and the error in `T`, which is at least as wide.
    fn parts<T: Scalar>(self) -> [T; 2];
}

impl<I: Scalar> Term for I {
    type Float = I;

    const HAS_ERROR: bool = false;

    #[inline(always)]
    fn floats(terms: &[I]) -> &[I] {
        terms
    }

    #[inline(always)]
    fn parts<T: Scalar>(self) -> [T; 2] {
        [T::narrow(self.widen()), T::zero()]
    }
}

impl<I: Scalar> Term for Twofold<I> {
    type Float = I;

    const HAS_ERROR: bool = true;

    /// Read field by field, twofolds would not become whole vector loads.
    #[inline(always)]
    #[expect(unsafe_code)]
    fn floats(terms: &[Self]) -> &[I] {
        // SAFETY: a twofold is `repr(C)`, and two `I` without padding.
        unsafe { core::slice::from_raw_parts(terms.as_ptr().cast(), 2 * terms.len()) }
    }

    #[inline(always)]
    fn parts<T: Scalar>(self) -> [T; 2] {
        [T::narrow(self.value.widen()), T::narrow(self.error.widen())]
    }
}

#[cfg(feature = "std")]
impl<T: Scalar> Twofold<T> {
    /// [`Term::floats`], to be written.
    #[inline(always)]
    #[expect(unsafe_code)]
    pub(crate) fn floats_mut(terms: &mut [Self]) -> &mut [T] {
        // SAFETY: likewise, and any two floats are a twofold.
        unsafe { core::slice::from_raw_parts_mut(terms.as_mut_ptr().cast(), 2 * terms.len()) }
    }
}

/// Slices of one length. Term `i` is the product of their elements `i`: one slice makes a sum, two
/// make a dot.
#[derive(Clone, Copy)]
pub(crate) struct Input<'a, I, const N: usize>(pub [&'a [I]; N]);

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

/// So many terms of an iterator repay a kernel's start, and stay in the first cache.
pub(crate) const BATCH: usize = 1024;

/// Hands on each full batch, and returns the rest.
#[inline]
pub(crate) fn in_batches<T: Copy>(
    mut terms: impl Iterator<Item = T>,
    room: &mut [T; BATCH],
    mut take: impl FnMut(&[T]),
) -> &[T] {
    loop {
        let count = room.iter_mut().zip(&mut terms).map(|(place, term)| *place = term).count();
        if count < BATCH {
            return &room[..count];
        }
        take(room);
    }
}

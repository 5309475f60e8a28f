//! `Sum`, `Product` and iterator adaptors. Values follow the iterator's order, as std's do.

mod running;
mod term;

use core::borrow::Borrow;
use core::iter::{FusedIterator, Product, Sum};

pub(crate) use self::running::Running;
use self::running::sum_in_order;
pub use self::term::Term;
use self::term::sealed;
use crate::reduce::base::input::{BATCH, in_batches};
use crate::{Budget, BudgetExceeded, ExactAccumulator, Scalar, Twofold};

macro_rules! terms {
    ($([$($generics:tt)*] $term:ty => $plain:ty, $has_error:literal;)*) => {$(
        impl<$($generics)*> sealed::Sealed for $term {
            const HAS_ERROR: bool = $has_error;
        }

        impl<$($generics)*> Term for $term {
            type Plain = $plain;

            #[inline(always)]
            fn into_twofold(self) -> Twofold<$plain> {
                self.clone().into()
            }
        }

        /// The value is that of std's `sum`, bit for bit. The error is gathered in `f64`, so it
        /// stays accurate over a long `f32` sum, where that of a `+=` loop drifts. A plain term counts
        /// as exact, whatever rounding made it: start with [`twofold`](TwofoldIterator::twofold).
        impl<$($generics)*> Sum<$term> for Twofold<$plain> {
            #[inline]
            fn sum<I: Iterator<Item = $term>>(terms: I) -> Self {
                sum_in_order(terms)
            }
        }

        /// The value is that of std's `product`, bit for bit.
        impl<$($generics)*> Product<$term> for Twofold<$plain> {
            #[inline]
            fn product<I: Iterator<Item = $term>>(factors: I) -> Self {
                factors.fold(Self::from(1), |product, factor| product * factor.into_twofold())
            }
        }
    )*};
}

terms! {
    [T: Scalar] T => T, false;
    ['a] &'a f32 => f32, false;
    ['a] &'a f64 => f64, false;
    [T: Scalar] Twofold<T> => T, true;
    ['a, T: Scalar] &'a Twofold<T> => T, true;
}

/// Adaptors for iterators over floats and twofolds.
///
/// ```
/// use twofold::prelude::*;
///
/// let v = [1e16, 1.0, -1e16];
/// let squares: Tf64 = v.iter().twofold().map(|x| x * x).sum();
/// assert_eq!(squares.value(), v.iter().twofold_dot(&v).value());
/// assert_eq!(v.iter().running_sum().last().map(Tf64::error), Some(1.0));
///
/// let exceeded = v.iter().sum_within(Budget::relative(1e-12)).unwrap_err();
/// assert_eq!(exceeded.index(), Some(2));
/// ```
pub trait TwofoldIterator: Iterator<Item: Term> + Sized {
    /// Turns each item into a twofold, so that what follows is tracked.
    fn twofold(self) -> Twofolds<Self> {
        Twofolds(self)
    }

    /// Yields each partial sum. The last has the bits of `sum`.
    fn running_sum(self) -> RunningSum<Self> {
        RunningSum { terms: self, running: Running::new() }
    }

    /// The sum of the products of matching items, in order, tracking each product's rounding.
    ///
    /// # Panics
    ///
    /// If the lengths differ, naming both.
    #[track_caller]
    #[must_use]
    fn twofold_dot<Other>(mut self, other: Other) -> Twofold<Plain<Self>>
    where
        Other: IntoIterator<Item: Term<Plain = Plain<Self>>>,
    {
        let mut other = other.into_iter();
        let mut running = Running::new();
        let mut matched = 0;
        loop {
            match (self.next(), other.next()) {
                (Some(x), Some(y)) => running = running.plus(x.into_twofold() * y.into_twofold()),
                (None, None) => return running.total(),
                (Some(_), None) => panic!(
                    "dot of unequal lengths: {} and {matched}",
                    Length::after(matched + 1, self)
                ),
                (None, Some(_)) => panic!(
                    "dot of unequal lengths: {matched} and {}",
                    Length::after(matched + 1, other)
                ),
            }
            matched += 1;
        }
    }

    /// [`exact_sum`](crate::exact_sum) of plain floats, which are taken a batch at a time. Nothing is allocated.
    ///
    /// ```
    /// use twofold::prelude::*;
    ///
    /// assert_eq!((0..10).map(|_| 0.1).exact_sum(), 1.0);
    /// assert_eq!([1e308, 1e308, 0.5, -1e308, -1e308].iter().exact_sum(), 0.5);
    /// ```
    #[must_use]
    fn exact_sum(self) -> Plain<Self>
    where
        Self::Item: Borrow<Plain<Self>>,
    {
        let mut total = None::<ExactAccumulator<_>>;
        let mut room = [Plain::<Self>::default(); BATCH];
        let terms = self.map(|term| *term.borrow());
        let rest =
            in_batches(terms, &mut room, |batch| total.get_or_insert_default().add_slice(batch));
        let Some(total) = &mut total else { return crate::exact_sum(rest) };
        total.add_slice(rest);
        total.total()
    }

    /// Sums as long as each partial sum is within `budget`.
    ///
    /// # Errors
    ///
    /// Stops at the first term that takes the sum over budget, and gives its
    /// [`index`](BudgetExceeded::index). Later terms are not consumed.
    fn sum_within(self, budget: Budget) -> Result<Twofold<Plain<Self>>, BudgetExceeded> {
        self.running_sum().enumerate().try_fold(Running::new().total(), |_, (index, sum)| {
            sum.check(budget).map_err(|mut exceeded| {
                exceeded.index = Some(index);
                exceeded
            })
        })
    }
}

impl<I: Iterator<Item: Term>> TwofoldIterator for I {}

type Plain<I> = <<I as Iterator>::Item as Term>::Plain;

/// The length of the longer iterator of a dot, which may be endless.
struct Length {
    count: usize,
    is_complete: bool,
}

impl Length {
    fn after(consumed: usize, rest: impl Iterator) -> Self {
        const PATIENCE: usize = 1 << 20;
        match rest.size_hint() {
            (lower, Some(upper)) if lower == upper => {
                Self { count: consumed.saturating_add(lower), is_complete: true }
            }
            _ => {
                let counted = rest.take(PATIENCE).count();
                Self { count: consumed + counted, is_complete: counted < PATIENCE }
            }
        }
    }
}

impl core::fmt::Display for Length {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        write!(f, "{}{}", if self.is_complete { "" } else { "at least " }, self.count)
    }
}

/// The iterator of [`TwofoldIterator::twofold`].
#[derive(Clone, Debug)]
#[must_use = "iterators are lazy"]
pub struct Twofolds<I>(I);

impl<I: Iterator<Item: Term>> Iterator for Twofolds<I> {
    type Item = Twofold<Plain<I>>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        self.0.next().map(Term::into_twofold)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.0.size_hint()
    }
}

impl<I: DoubleEndedIterator<Item: Term>> DoubleEndedIterator for Twofolds<I> {
    #[inline]
    fn next_back(&mut self) -> Option<Self::Item> {
        self.0.next_back().map(Term::into_twofold)
    }
}

impl<I: ExactSizeIterator<Item: Term>> ExactSizeIterator for Twofolds<I> {}
impl<I: FusedIterator<Item: Term>> FusedIterator for Twofolds<I> {}

/// The iterator of [`TwofoldIterator::running_sum`].
#[derive(Clone, Debug)]
#[must_use = "iterators are lazy"]
pub struct RunningSum<I: Iterator<Item: Term>> {
    terms: I,
    running: Running<Plain<I>>,
}

impl<I: Iterator<Item: Term>> Iterator for RunningSum<I> {
    type Item = Twofold<Plain<I>>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        self.running = self.running.plus(self.terms.next()?.into_twofold());
        Some(self.running.total())
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.terms.size_hint()
    }
}

impl<I: ExactSizeIterator<Item: Term>> ExactSizeIterator for RunningSum<I> {}
impl<I: FusedIterator<Item: Term>> FusedIterator for RunningSum<I> {}

//! The statistics of a stream.

use super::exact::{self, Spread};
use crate::scalar::Format;
use crate::{ExactAccumulator, Scalar};

/// The count, sum, mean and variance of a stream or a group, with the bits of the slice functions.
///
/// It holds the exact sums of the terms and of their squares, in 4.4 KB. So terms can be removed
/// without a trace, and groups merged in any order. With the feature `serde` it can be stored.
///
/// ```
/// use twofold::stats::Moments;
///
/// let mut moments = Moments::from_iter([1.0, 2.0, 1e300]);
/// moments.merge(&Moments::from_iter([3.0]));
/// moments.remove(1e300);
/// assert_eq!((moments.count(), moments.mean(), moments.variance(1)), (3, 2.0, 1.0));
/// ```
#[derive(Clone, Debug)]
pub struct Moments<T> {
    count: u64,
    sum: ExactAccumulator<T>,
    squares: ExactAccumulator<T>,
}

impl<T: Scalar> Moments<T> {
    /// Moments of no terms.
    pub fn new() -> Self {
        Self { count: 0, sum: ExactAccumulator::new(), squares: ExactAccumulator::new() }
    }

    /// Adds one term. Slices are much faster.
    #[inline]
    pub fn add(&mut self, term: T) {
        self.count += 1;
        self.sum.add(term);
        self.squares.change([term; 2], 1);
    }

    /// Adds the terms of a slice.
    pub fn add_slice(&mut self, terms: &[T]) {
        self.count += terms.len() as u64;
        // The squares then find their chunk in a cache.
        for chunk in terms.chunks(1 << 15) {
            self.sum.add_slice(chunk);
            self.squares.add_products(chunk, chunk);
        }
    }

    /// Takes out a term that was added, even an infinity or a NaN. The terms are not kept, so one that
    /// was never added goes unnoticed, and the results then mean nothing.
    ///
    /// # Panics
    ///
    /// If there are no terms.
    #[inline]
    #[track_caller]
    pub fn remove(&mut self, term: T) {
        self.count = self.count.checked_sub(1).expect("cannot remove a term from empty moments");
        self.sum.remove(term);
        self.squares.change([term; 2], -1);
    }

    /// Adds all the terms of `other`.
    ///
    /// # Panics
    ///
    /// If that makes 2^64 terms.
    #[track_caller]
    pub fn merge(&mut self, other: &Self) {
        self.count = self.count.checked_add(other.count).expect("moments of 2^64 terms");
        self.sum.merge(&other.sum);
        self.squares.merge(&other.squares);
    }

    /// The number of terms.
    pub fn count(&self) -> u64 {
        self.count
    }

    /// As [`exact_sum`](crate::exact_sum).
    pub fn sum(&self) -> T {
        self.sum.total()
    }

    /// As [`mean`](super::mean).
    pub fn mean(&self) -> T {
        exact::mean(&self.sum, self.count)
    }

    /// As [`variance`](super::variance).
    pub fn variance(&self, ddof: usize) -> T {
        self.spread(ddof, Spread::Variance)
    }

    /// As [`std_dev`](super::std_dev).
    pub fn std_dev(&self, ddof: usize) -> T {
        self.spread(ddof, Spread::Deviation)
    }

    pub(super) fn spread<R: Format>(&self, ddof: usize, spread: Spread) -> R {
        match (self.sum.value(), self.squares.value()) {
            (Ok(sum), Ok(squares)) => exact::spread(&sum, &squares, self.count, ddof, spread),
            _ => R::narrow(f64::NAN),
        }
    }
}

impl<T: Scalar> Default for Moments<T> {
    fn default() -> Self {
        Self::new()
    }
}

crate::reduce::exact::absorb!(Moments);

#[cfg(feature = "serde")]
mod stored {
    use serde::de::Error;
    use serde::{Deserialize, Deserializer, Serialize, Serializer};

    use super::Moments;
    use crate::reduce::exact::limbs::{VERSION, check};
    use crate::{DamagedState, ExactAccumulator, Scalar};

    #[derive(Serialize, Deserialize)]
    #[serde(rename = "Moments", deny_unknown_fields)]
    struct Stored<A> {
        version: u32,
        count: u64,
        sum: A,
        squares: A,
        check: i64,
    }

    impl<T: Scalar> Moments<T> {
        fn check(&self) -> i64 {
            let count = [self.count >> 32, self.count & 0xffff_ffff].map(|half| half as i64);
            check(&[count[0], count[1], self.sum.check(), self.squares.check()])
        }
    }

    /// A struct with a version, the count, two [`ExactAccumulator`]s and a check.
    impl<T: Scalar> Serialize for Moments<T> {
        fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
            let Self { count, sum, squares } = self;
            Stored { version: VERSION, count: *count, sum, squares, check: self.check() }
                .serialize(serializer)
        }
    }

    /// Refuses state that is damaged, of another version, or of the other float type.
    impl<'de, T: Scalar> Deserialize<'de> for Moments<T> {
        fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
            let Stored { version, count, sum, squares, check } =
                Stored::<ExactAccumulator<T>>::deserialize(deserializer)?;
            let moments = Self { count, sum, squares };
            match (version == VERSION, check == moments.check()) {
                (true, true) => Ok(moments),
                (true, false) => Err(D::Error::custom(DamagedState::CHECK)),
                (false, _) => Err(D::Error::custom(DamagedState::VERSION)),
            }
        }
    }
}

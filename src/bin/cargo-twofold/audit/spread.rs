//! The mean and the deviation of a stream, as plain programs compute them in one pass, and exactly.

use twofold::Scalar;
use twofold::stats::Moments;

pub struct Spread<T> {
    sum: T,
    squares: T,
    /// Welford's running mean, and the sum of the squared distances from it.
    mean: T,
    scatter: T,
    exact: Moments<T>,
}

pub struct Statistic<T> {
    pub name: &'static str,
    pub plain: T,
    pub exact: T,
}

impl<T: Scalar> Spread<T> {
    pub fn new() -> Self {
        let zero = T::zero();
        Self { sum: -zero, squares: zero, mean: zero, scatter: zero, exact: Moments::new() }
    }

    pub fn add(&mut self, term: T) {
        self.exact.add(term);
        self.sum += term;
        self.squares += term * term;
        let distance = term - self.mean;
        self.mean += distance / self.count();
        self.scatter += distance * (term - self.mean);
    }

    fn count(&self) -> T {
        T::from(self.exact.count()).expect("a float can hold any count")
    }

    /// One number has a mean, but no deviation.
    pub fn statistics(&self) -> Vec<Statistic<T>> {
        let mean = self.sum / self.count();
        let deviation = |name, scatter: T| Statistic {
            name,
            plain: (scatter / (self.count() - T::one())).sqrt(),
            exact: self.exact.std_dev(1),
        };
        let mut all = vec![Statistic { name: "mean", plain: mean, exact: self.exact.mean() }];
        if self.exact.count() > 1 {
            all.push(deviation("deviation by squares", self.squares - self.sum * mean));
            all.push(deviation("deviation by Welford", self.scatter));
        }
        all
    }
}

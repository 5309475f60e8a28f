//! Sums that an infinity or a NaN decides, which need no exact arithmetic.

use crate::Scalar;
use crate::reduce::Backend;
use crate::reduce::base::backend::AnyWidth;
use crate::reduce::base::input::Input;
use crate::unit::Unit;

/// After so many terms it is worth looking whether a NaN has already decided.
const STRETCH: usize = 512;

/// The IEEE sum of the terms that have a factor which is not finite, if there are any.
pub(crate) fn total<T: Scalar, const N: usize>(
    backend: Backend,
    input: Input<'_, T, N>,
) -> Option<T> {
    let total = backend.run(Special(input));
    (!total.is_finite()).then(|| if total.is_nan() { T::nan() } else { total })
}

struct Special<'a, T, const N: usize>(Input<'a, T, N>);

/// The term, or 0 if its factors are finite. `0·x` is 0 just then.
#[inline(always)]
pub(crate) fn special<U: Unit>(unit: U, a: U::V, b: U::V, term: U::V) -> U::V {
    let zero = unit.splat(0.0);
    unit.select(unit.is_equal(a * zero, b * zero), zero, term)
}

impl<T: Scalar, const N: usize> AnyWidth for Special<'_, T, N> {
    type Float = T;
    type Output = T;

    #[inline(always)]
    fn run_on<U: Unit<Float = T>>(&mut self, unit: U) -> T {
        let (mut rest, mut total, row_len) = (self.0, T::zero(), 4 * U::WIDTH);
        while rest.len() >= row_len && !total.is_nan() {
            let (len, mut sums) =
                (rest.len().min(STRETCH) / row_len * row_len, [unit.splat(0.0); 4]);
            let stretch;
            (stretch, rest) = rest.split_at(len);
            for start in (0..len).step_by(row_len) {
                for (chain, sum) in sums.iter_mut().enumerate() {
                    let at = start + chain * U::WIDTH;
                    let (a, b) =
                        (unit.load(&stretch.0[0][at..]), unit.load(&stretch.0[N - 1][at..]));
                    *sum = *sum + special(unit, a, b, if N == 1 { a } else { a * b });
                }
            }
            total += unit.total((sums[0] + sums[1]) + (sums[2] + sums[3]));
        }
        // The loop below is a chain of selects, which takes many times as long as this look.
        if total.is_nan()
            || rest.0.iter().all(|x| x.iter().fold(true, |all, x| all & x.is_finite()))
        {
            return total;
        }
        let tail = rest.factors().filter(|factors| !factors.iter().all(|x| x.is_finite()));
        tail.fold(total, |total, factors| {
            total + if N == 1 { factors[0] } else { factors[0] * factors[N - 1] }
        })
    }
}

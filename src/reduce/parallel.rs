//! Reductions whose parts go to rayon's threads.

use core::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, OnceLock, PoisonError};
use std::time::{Duration, Instant};
use std::vec::Vec;

use super::base::input::Input;
use super::base::tree::split_point;
use super::exact::bound;
use super::exact::terms::{Form, Products, Tally, Terms, Values};
use super::matrix::view::Matrix;
use super::{Backend, ExactAccumulator, Summand};
use crate::vector::precompiled;
use crate::{Scalar, Twofold};

/// Less data than this is summed in less time than it takes to wake another thread.
const PARALLEL_BYTES: usize = 4 << 20;
/// Parts are at least this long, and no more than this many for each thread.
const LEAST_PART_BYTES: usize = 256 << 10;
const MOST_PARTS_A_THREAD: usize = 64;
/// The products that repay a thread's share of a matrix product.
const LEAST_PART_TERMS: usize = 1 << 19;
/// A caller that went to sleep for the last part would take about this long to wake.
const PATIENCE: Duration = Duration::from_micros(100);

/// [`sum`](crate::sum) on rayon's current pool, with exactly its bits at any number of threads.
///
/// The calling thread takes its share. A slice under 4 MiB stays on it.
///
/// ```
/// let v = vec![0.1; 1 << 20];
/// assert_eq!(twofold::par_sum(&v).error(), twofold::sum(&v).error());
/// ```
#[must_use]
pub fn par_sum<X: Summand>(x: &[X]) -> Twofold<X::Plain> {
    by_parts(Input::terms(x), |Input([x])| crate::sum(x))
        .map_or_else(|| crate::sum(x), |sums| tree(&sums))
}

/// [`dot`](crate::dot) on rayon's current pool, with exactly its bits at any number of threads.
///
/// Slices under 4 MiB together stay on the calling thread.
///
/// # Panics
///
/// If the lengths differ, naming both.
#[track_caller]
#[must_use]
pub fn par_dot<X: Summand>(x: &[X], y: &[X]) -> Twofold<X::Plain> {
    let sums = by_parts(Input::products(x, y), |Input([x, y])| crate::dot(x, y));
    sums.map_or_else(|| crate::dot(x, y), |sums| tree(&sums))
}

/// [`exact_sum`](crate::exact_sum) on rayon's current pool, shared out as by [`par_sum`].
///
/// ```
/// assert_eq!(twofold::par_exact_sum(&vec![0.1; 1 << 20]), 104_857.6);
/// ```
#[must_use]
pub fn par_exact_sum<T: Scalar>(x: &[T]) -> T {
    fn sum<T: Scalar>(x: &[T]) -> T {
        correctly_rounded::<T, Values, 1>(Input([x]))
            .unwrap_or_else(|| Backend::detect().exact_sum(x))
    }
    precompiled!(sum: fn(&[T]) -> T)(x)
}

/// [`exact_dot`](crate::exact_dot) on rayon's current pool, shared out as by [`par_dot`].
///
/// # Panics
///
/// If the lengths differ, naming both.
#[track_caller]
#[must_use]
pub fn par_exact_dot<T: Scalar>(x: &[T], y: &[T]) -> T {
    fn dot<T: Scalar>(x: &[T], y: &[T]) -> T {
        correctly_rounded::<T, Products, 2>(Input([x, y]))
            .unwrap_or_else(|| Backend::detect().exact_dot(x, y))
    }
    let Input([x, y]) = Input::products(x, y);
    precompiled!(dot: fn(&[T], &[T]) -> T)(x, y)
}

fn correctly_rounded<T: Scalar, F: Form, const N: usize>(input: Input<'_, T, N>) -> Option<T> {
    let backend = Backend::detect();
    let tallies = by_parts(input, |Input(part)| {
        bound::tally(backend, Terms::<T, F>::new(part[0], part[N - 1]))
    })?;
    let total = tallies.into_iter().fold(Tally::default(), |total, part| total + part).total;
    // The sign of a zero is left to the accumulators.
    total.normalised().rounded().filter(|sum: &T| !sum.is_zero()).or_else(|| {
        let sums = by_parts(input, |part| {
            let mut sum = ExactAccumulator::new();
            sum.add_input(backend, part);
            sum
        })?;
        Some(sums.iter().sum::<ExactAccumulator<T>>().total())
    })
}

/// The product of matrices that fit, in parts of even size.
pub(crate) fn matrix_product<T: Scalar>(a: Matrix<'_, T>, b: Matrix<'_, T>) -> Vec<T> {
    use rayon::prelude::*;

    use super::matrix::{BLOCK, exact::product};

    let ([m, k, n], backend) = ([a.rows(), a.columns(), b.columns()], Backend::detect());
    let threads = rayon::current_num_threads().min((m * n).saturating_mul(k) / LEAST_PART_TERMS);
    if threads < 2 {
        return product(backend, a, b);
    }
    // A few parts are a multiple of the threads, so that none is left idle at the end.
    let [mut down, mut across] = [m, n].map(|len| len.div_ceil(BLOCK));
    while down * across < (m * n).min(4 * threads) && !(down * across).is_multiple_of(threads) {
        *if m / down >= n / across { &mut down } else { &mut across } += 1;
    }
    let out = Mutex::new(std::vec![T::zero(); m * n]);
    (0..down * across).into_par_iter().with_max_len(1).for_each(|part| {
        let share =
            |len: usize, parts: usize, index: usize| len * index / parts..len * (index + 1) / parts;
        let (rows, columns) = (share(m, down, part / across), share(n, across, part % across));
        if !rows.is_empty() && !columns.is_empty() {
            let entries =
                product(backend, a.part(rows.clone(), 0..k), b.part(0..k, columns.clone()));
            let mut out = out.lock().unwrap_or_else(PoisonError::into_inner);
            for (row, entries) in rows.zip(entries.chunks(columns.len())) {
                out[row * n..][columns.clone()].copy_from_slice(entries);
            }
        }
    });
    out.into_inner().unwrap_or_else(PoisonError::into_inner)
}

/// The top of the tree of [`sum`](crate::sum), above parts whose length is a power of two.
fn tree<T: Scalar>(sums: &[Twofold<T>]) -> Twofold<T> {
    if let [sum] = sums {
        return *sum;
    }
    let (front, back) = sums.split_at(split_point(sums.len()));
    tree(front) + tree(back)
}

/// The results of the parts in order, or `None` if threads would not pay.
fn by_parts<X: Copy + Sync, R: Send + Sync, const N: usize>(
    input: Input<'_, X, N>,
    reduce: impl Fn(Input<'_, X, N>) -> R + Sync,
) -> Option<Vec<R>> {
    let term_bytes = N * size_of::<X>();
    if input.len() < PARALLEL_BYTES / term_bytes {
        return None;
    }
    let threads = Some(rayon::current_num_threads()).filter(|&threads| threads > 1)?;
    let even_share = input.len().div_ceil(threads * MOST_PARTS_A_THREAD).next_power_of_two();
    let part_len = even_share.max(LEAST_PART_BYTES / term_bytes);
    let results = Vec::from_iter((0..input.len().div_ceil(part_len)).map(|_| OnceLock::new()));
    let (next, helpers) = (AtomicUsize::new(0), AtomicUsize::new(0));
    let work = || {
        while let index = next.fetch_add(1, Ordering::Relaxed)
            && let Some(result) = results.get(index)
        {
            let rest = input.split_at(index * part_len).1;
            result.get_or_init(|| reduce(rest.split_at(rest.len().min(part_len)).0));
        }
    };
    rayon::in_place_scope(|scope| {
        for _ in 1..threads.min(results.len()) {
            scope.spawn(|_| {
                helpers.fetch_add(1, Ordering::Relaxed);
                work();
                helpers.fetch_sub(1, Ordering::Relaxed);
            });
        }
        work();
        let start = Instant::now();
        while helpers.load(Ordering::Relaxed) > 0 && start.elapsed() < PATIENCE {
            core::hint::spin_loop();
        }
    });
    results.into_iter().map(OnceLock::into_inner).collect()
}

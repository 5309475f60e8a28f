//! The merge tree, with its subtrees on rayon's threads.

use super::Backend;
use super::input::Input;
use super::method::Rigorous;
use super::tree::{reduce, split_point};
use crate::{Scalar, Twofold};

/// Less data than this is summed in less time than it takes to wake another thread.
const PARALLEL_BYTES: usize = 4 << 20;
/// Once threads are awake, tasks this small keep them evenly loaded.
const TASK_BYTES: usize = 256 << 10;

/// [`sum`](crate::sum) on rayon's current pool, with exactly its bits at any number of threads.
///
/// A slice under 4 MiB stays on the calling thread.
///
/// ```
/// let v = vec![0.1; 1 << 20];
/// assert_eq!(twofold::par_sum(&v).error(), twofold::sum(&v).error());
/// ```
#[inline]
pub fn par_sum<T: Scalar>(x: &[T]) -> Twofold<T> {
    if size_of_val(x) < PARALLEL_BYTES { crate::sum(x) } else { split(Input::terms(x)) }
}

/// [`dot`](crate::dot) on rayon's current pool, with exactly its bits at any number of threads.
///
/// Slices under 4 MiB together stay on the calling thread.
///
/// # Panics
///
/// If the lengths differ, naming both.
#[inline]
#[track_caller]
pub fn par_dot<T: Scalar>(x: &[T], y: &[T]) -> Twofold<T> {
    if size_of_val(x) < PARALLEL_BYTES / 2 {
        crate::dot(x, y)
    } else {
        split(Input::products(x, y))
    }
}

fn split<T: Scalar, const N: usize>(input: Input<'_, T, N>) -> Twofold<T> {
    if N * size_of_val(input.0[0]) <= TASK_BYTES || rayon::current_num_threads() == 1 {
        return reduce::<Rigorous, T, T, N>(Backend::detect(), input).twofold();
    }
    let (front, back) = input.split_at(split_point(input.len()));
    let (front, back) = rayon::join(|| split(front), || split(back));
    front + back
}

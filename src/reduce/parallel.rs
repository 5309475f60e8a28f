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
    split_above(PARALLEL_BYTES, Input::terms(x))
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
    split_above(PARALLEL_BYTES, Input::products(x, y))
}

#[inline]
fn split_above<T: Scalar, const N: usize>(bytes: usize, input: Input<'_, T, N>) -> Twofold<T> {
    if input.len() < bytes / (N * size_of::<T>()) || rayon::current_num_threads() == 1 {
        reduce::<Rigorous, T, T, N>(Backend::detect(), input).twofold()
    } else {
        split(input)
    }
}

fn split<T: Scalar, const N: usize>(input: Input<'_, T, N>) -> Twofold<T> {
    let (front, back) = input.split_at(split_point(input.len()));
    let (front, back) =
        rayon::join(|| split_above(TASK_BYTES, front), || split_above(TASK_BYTES, back));
    front + back
}

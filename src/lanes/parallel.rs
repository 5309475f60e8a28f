//! The four forms on rayon's threads.

use std::vec::Vec;

use rayon::prelude::*;

use super::inputs::Inputs;
use super::number::Lanes;
use super::slices::Job;
use crate::reduce::base::tree::split_point;
use crate::{Backend, Scalar, Twofold};

/// So many elements take longer than it does to wake a thread. It is a whole number of blocks.
const PART: usize = 1 << 15;

fn run<T: Scalar>(job: &Job<'_, T>, out: &mut [Twofold<T>]) {
    out.par_chunks_mut(PART).enumerate().for_each(|(index, part)| job.run(index * PART, part));
}

fn sum<T: Scalar>(job: &Job<'_, T>, start: usize, len: usize) -> Twofold<T> {
    if len <= PART {
        return job.sum(start, len);
    }
    let middle = split_point(len);
    let (front, back) =
        rayon::join(|| sum(job, start, middle), || sum(job, start + middle, len - middle));
    front + back
}

/// [`map`](super::map) on rayon's current pool, with its bits.
#[track_caller]
#[must_use]
pub fn par_map<T: Scalar, I: Inputs<T>>(
    inputs: I,
    closure: impl FnOnce(I::Lanes) -> Lanes<T>,
) -> Vec<Twofold<T>> {
    let job = Job::mapping(Backend::detect(), &inputs, None, closure);
    // The threads share the first touch of the memory too.
    let mut results =
        Vec::from_par_iter(rayon::iter::repeat_n(Twofold::default(), job.len).with_min_len(PART));
    run(&job, &mut results);
    results
}

/// [`map_into`](super::map_into) on rayon's current pool, with its bits.
#[track_caller]
pub fn par_map_into<T: Scalar, I: Inputs<T>>(
    out: &mut [Twofold<T>],
    inputs: I,
    closure: impl FnOnce(I::Lanes) -> Lanes<T>,
) {
    run(&Job::mapping(Backend::detect(), &inputs, Some(out.len()), closure), out);
}

/// [`update`](super::update) on rayon's current pool, with its bits.
#[track_caller]
pub fn par_update<T: Scalar, I: Inputs<T>>(
    out: &mut [Twofold<T>],
    inputs: I,
    closure: impl FnOnce(Lanes<T>, I::Lanes) -> Lanes<T>,
) {
    run(&Job::updating(Backend::detect(), &inputs, out.len(), closure), out);
}

/// [`sum`](super::sum) on rayon's current pool, with its bits at any number of threads.
#[track_caller]
#[must_use]
pub fn par_sum<T: Scalar, I: Inputs<T>>(
    inputs: I,
    closure: impl FnOnce(I::Lanes) -> Lanes<T>,
) -> Twofold<T> {
    let job = Job::mapping(Backend::detect(), &inputs, None, closure);
    sum(&job, 0, job.len)
}

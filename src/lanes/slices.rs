//! The four forms on slices, on a given back end.

use std::vec::Vec;

use super::blocks;
use super::inputs::{Inputs, Sources, sources};
use super::machine::Machine;
use super::number::Lanes;
use super::program::Program;
use crate::{Backend, Scalar, Twofold};

/// A closure and its inputs, ready to run.
pub(super) struct Job<'a, T> {
    backend: Backend,
    program: Program,
    sources: Sources<'a, T>,
    pub len: usize,
}

impl<'a, T: Scalar> Job<'a, T> {
    /// `out` is the length of the output, if there is one.
    #[track_caller]
    pub fn mapping<I: Inputs<T>>(
        backend: Backend,
        inputs: &'a I,
        out: Option<usize>,
        closure: impl FnOnce(I::Lanes) -> Lanes<T>,
    ) -> Self {
        let (sources, len) = sources(inputs, out);
        Self {
            backend,
            program: Program::mapping::<T, I>(sources.map(|it| it.has_errors), closure),
            sources,
            len,
        }
    }

    #[track_caller]
    pub fn updating<I: Inputs<T>>(
        backend: Backend,
        inputs: &'a I,
        out: usize,
        closure: impl FnOnce(Lanes<T>, I::Lanes) -> Lanes<T>,
    ) -> Self {
        let (sources, len) = sources(inputs, Some(out));
        Self {
            backend,
            program: Program::updating::<T, I>(sources.map(|it| it.has_errors), closure),
            sources,
            len,
        }
    }

    /// The elements from `start` on.
    pub fn run(&self, start: usize, out: &mut [Twofold<T>]) {
        let machine = Machine { backend: self.backend, program: &self.program };
        machine.run(&self.sources.map(|source| source.part(start, out.len())), out);
    }

    /// Writes the next elements at each call.
    fn reader(&self, mut start: usize) -> impl FnMut(&mut [Twofold<T>]) {
        move |out| {
            self.run(start, out);
            start += out.len();
        }
    }

    pub fn sum(&self, start: usize, len: usize) -> Twofold<T> {
        blocks::sum(self.backend, len, &mut self.reader(start))
    }
}

impl Backend {
    /// [`lanes::map`](super::map) on this back end.
    #[track_caller]
    #[must_use]
    pub fn lanes_map<T: Scalar, I: Inputs<T>>(
        self,
        inputs: I,
        closure: impl FnOnce(I::Lanes) -> Lanes<T>,
    ) -> Vec<Twofold<T>> {
        let job = Job::mapping(self, &inputs, None, closure);
        blocks::collect(job.len, &mut job.reader(0))
    }

    /// [`lanes::map_into`](super::map_into) on this back end.
    #[track_caller]
    pub fn lanes_map_into<T: Scalar, I: Inputs<T>>(
        self,
        out: &mut [Twofold<T>],
        inputs: I,
        closure: impl FnOnce(I::Lanes) -> Lanes<T>,
    ) {
        Job::mapping(self, &inputs, Some(out.len()), closure).run(0, out);
    }

    /// [`lanes::update`](super::update) on this back end.
    #[track_caller]
    pub fn lanes_update<T: Scalar, I: Inputs<T>>(
        self,
        out: &mut [Twofold<T>],
        inputs: I,
        closure: impl FnOnce(Lanes<T>, I::Lanes) -> Lanes<T>,
    ) {
        Job::updating(self, &inputs, out.len(), closure).run(0, out);
    }

    /// [`lanes::sum`](super::sum) on this back end.
    #[track_caller]
    #[must_use]
    pub fn lanes_sum<T: Scalar, I: Inputs<T>>(
        self,
        inputs: I,
        closure: impl FnOnce(I::Lanes) -> Lanes<T>,
    ) -> Twofold<T> {
        let job = Job::mapping(self, &inputs, None, closure);
        job.sum(0, job.len)
    }
}

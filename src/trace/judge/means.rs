//! How far a judgement goes where the running bound leaves it open.

use crate::Scalar;
use crate::trace::analysis::sweep::{Sweep, tightened};
use crate::trace::tape::recorder::Settler;
use crate::trace::{Trace, Traced};

#[derive(Clone, Copy)]
pub(crate) enum Means {
    /// The bound from the tape. A search, which judges thousands of inputs, stops here.
    Bounds,
    /// And then a replay at higher precision.
    #[cfg(feature = "settle")]
    Replay,
}

impl Means {
    #[cfg(feature = "settle")]
    pub const BEST: Self = Self::Replay;
    #[cfg(not(feature = "settle"))]
    pub const BEST: Self = Self::Bounds;

    /// `y` with the best that these means can say of it.
    #[cfg_attr(not(feature = "settle"), expect(unused_variables))]
    pub fn refined<T: Scalar>(self, trace: &Trace, sweep: &Sweep<'_>, y: Traced<T>) -> Traced<T> {
        let y = tightened(sweep, y);
        match self {
            Self::Bounds => y,
            #[cfg(feature = "settle")]
            Self::Replay => super::settled::settled(trace, y),
        }
    }

    /// What answers open comparisons, and the work that it may spend on a run.
    pub fn settler(self) -> Option<(Settler, i64)> {
        match self {
            Self::Bounds => None,
            #[cfg(feature = "settle")]
            Self::Replay => Some((super::settled::order, super::settled::ALLOWANCE)),
        }
    }
}

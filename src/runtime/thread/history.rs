//! What a run that will be compared remembers of its comparisons.

use twofold::trace::__private::WordMap;

#[derive(Clone, Copy, Default)]
pub struct History {
    /// How far its sides were apart, latest first.
    pub gaps: [f64; 3],
    pub is_converging: bool,
    /// Whether the journal has a flip of it while it was not converging, one while it was, and a doubt.
    pub is_listed: [bool; 3],
}

pub type Histories = WordMap<u32, History>;

impl History {
    /// Whether the sides have been closing in, and not by a counter's even steps.
    pub fn closes_in(&self) -> bool {
        let [last, before, earliest] = self.gaps;
        let is_even =
            ((earliest - before) - (before - last)).abs() < 0.01 * last || earliest == 0.0;
        last < before && before < earliest && !is_even
    }
}

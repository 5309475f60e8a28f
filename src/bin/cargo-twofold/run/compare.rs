//! How a precise run differs from the plain one: in its outcome, its output or its results.

use twofold::Budget;
use twofold::trace::__private::{self as rules, Carried};
use twofold::trace::Verdict;

use super::execute::Outcome;
use super::journal::Listed;
use super::text::{self, Comparison, Hunk, Line, Noise};
use crate::protocol::settings::Settings;
use crate::system;

/// Positions that no line has.
const OUTCOME: usize = usize::MAX;
const RESULTS: usize = usize::MAX - 1;

pub struct Reference<'a> {
    plain: &'a Outcome,
    lines: Vec<Line<'a>>,
    settings: &'a Settings,
    is_test: bool,
    /// The numbers of the output and the results that vary from one plain run to the next.
    noise: Noise,
    noisy_results: Vec<bool>,
}

/// Without a budget, a difference is one in the first half of the digits.
fn half_the_digits(is_single: bool) -> Budget {
    Budget::digits(if is_single { 4 } else { 8 })
}

impl<'a> Reference<'a> {
    pub fn new(plain: &'a Outcome, settings: &'a Settings, is_test: bool) -> Self {
        Self {
            plain,
            lines: Line::all(&plain.text),
            settings,
            is_test,
            noise: Noise::new(),
            noisy_results: Vec::new(),
        }
    }

    fn text_budget(&self) -> Budget {
        let general = self
            .settings
            .rules
            .iter()
            .rfind(|rule| rule.scope.path.is_empty() && rule.scope.test.is_empty());
        general
            .or(self.settings.rules.first())
            .and_then(|rule| rule.limits.budget(true))
            .unwrap_or(half_the_digits(true))
    }

    /// Learns from a second plain run what varies anyway. An error says why the runs cannot be compared.
    pub fn learn_noise(&mut self, again: &Outcome) -> Result<(), String> {
        let (first, second) = (&self.plain.journal, &again.journal);
        let noise = text::noise(&self.lines, &Line::all(&again.text), self.text_budget());
        let is_alike =
            again.status == self.plain.status && first.listed.len() == second.listed.len();
        self.noisy_results =
            first.listed.iter().zip(&second.listed).map(|(a, b)| self.differ(a, b)).collect();
        // The harness of a test prints its time.
        let varies = !self.is_test && noise.as_ref().is_none_or(|noise| !noise.is_empty())
            || self.noisy_results.contains(&true);
        // Numbers that vary are taken for times, if there is a clock and nothing else to explain them.
        let is_explained =
            first.has_read_clock && !(first.is_random && self.settings.seed.is_none());
        match noise.filter(|_| is_alike && (!varies || is_explained)) {
            Some(noise) => {
                let _: () = self.noise = noise;
                Ok(())
            }
            None if first.is_random && self.settings.seed.is_none() => {
                Err("it draws random numbers, so two plain runs differ too".into())
            }
            None => Err("two plain runs differ too".into()),
        }
    }

    fn differ(&self, plain: &Listed, other: &Listed) -> bool {
        let budget = match plain.rule {
            Some(rule) => self.settings.rules[rule].limits.budget(plain.is_single),
            None => self.settings.rules.is_empty().then(|| half_the_digits(plain.is_single)),
        };
        if plain.value.to_bits() == other.value.to_bits()
            || plain.value.is_nan() && other.value.is_nan()
        {
            return false;
        }
        let error =
            (other.value - plain.value) + if other.error.is_nan() { 0.0 } else { other.error };
        let size = plain.size.max(other.size);
        let measured = Carried {
            error,
            ..Carried::exact(if size > plain.value.abs() { size } else { plain.value })
        };
        // One that fails its budget is a finding already.
        budget.is_some_and(|budget| measured.verdict(false, budget) != Verdict::Within)
    }

    pub fn hunks(&self, precise: &Outcome) -> Vec<Hunk> {
        if precise.status != self.plain.status {
            let end = |outcome: &Outcome| match outcome.status.map(system::exit_code) {
                None => "does not end".into(),
                Some(code) if self.is_test => {
                    if code == 0 { "the test passes" } else { "the test fails" }.into()
                }
                Some(code) => format!("exit code {code}"),
            };
            return vec![Hunk {
                position: OUTCOME,
                plain: vec![end(self.plain)],
                precise: vec![end(precise)],
                is_count: false,
            }];
        }
        let has_read_clock = self.is_test || self.plain.journal.has_read_clock;
        let comparison =
            Comparison { budget: self.text_budget(), noise: &self.noise, has_read_clock };
        let mut hunks = comparison.hunks(&self.lines, &Line::all(&precise.text));
        if hunks.iter().all(|hunk| hunk.is_count) {
            hunks.extend(self.first_differing_result(precise));
        }
        hunks
    }

    fn first_differing_result(&self, precise: &Outcome) -> Option<Hunk> {
        let (old, new) = (&self.plain.journal.listed, &precise.journal.listed);
        let shown = |outcome: &Outcome, x: &Listed, value: f64| {
            let place = outcome.journal.place(x.site).unwrap_or_default();
            let value = rules::shown(value, x.is_single);
            vec![format!("{value}, at {}:{}", place.file, place.line)]
        };
        let hunk = |(a, b): (&Listed, &Listed)| {
            let corrected = if b.error.is_nan() { b.value } else { b.value + b.error };
            Hunk {
                position: RESULTS,
                plain: shown(self.plain, a, a.value),
                precise: shown(precise, b, corrected),
                is_count: false,
            }
        };
        let is_steady = |index: usize| self.noisy_results.get(index) != Some(&true);
        if old.len() == new.len() {
            return old
                .iter()
                .zip(new)
                .enumerate()
                .find(|&(index, (a, b))| is_steady(index) && self.differ(a, b))
                .map(|(_, pair)| hunk(pair));
        }
        // The answer is what comes last.
        let is_count = old.last().zip(new.last()).is_some_and(|(a, b)| {
            a.site == b.site && !(is_steady(old.len() - 1) && self.differ(a, b))
        });
        let [plain, precise] = [old, new].map(|results| vec![format!("{} results", results.len())]);
        Some(Hunk { position: RESULTS, plain, precise, is_count })
    }
}

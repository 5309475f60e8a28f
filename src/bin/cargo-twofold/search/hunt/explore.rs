//! The order in which a case's inputs are tried.

use std::collections::{BTreeMap, HashSet};

use anyhow::Result;
use twofold::trace::__private::Random;

use super::examiner::{Examiner, Fault, Observation, correct_digits, is_suspect};
use super::space::Point;
use crate::protocol::probe::{Lead, Output, Standing};
use crate::protocol::record::SiteId;

/// The promising points that are improved apart from each other, so that one peak does not draw them all.
const CAMPS: usize = 24;
const SECANT_STEPS: usize = 8;
/// A function with few inputs is done when so many points in a row have been tried before.
const MOST_REPEATS: usize = 200;
/// One that has shown no operation that could amplify gets only so many points.
const POINTS_WITHOUT_LEADS: usize = 250;

struct Camp {
    point: Point,
    promise: f64,
}

pub struct Explorer<'a, 'b> {
    examiner: &'a mut Examiner<'b>,
    random: Random,
    camps: Vec<Camp>,
    tried: HashSet<Vec<u64>>,
    repeats: usize,
    has_leads: bool,
    /// The worst of each cause.
    faults: BTreeMap<SiteId, Fault>,
}

/// An error that grows may grow further. One over budget has been looked into already.
fn promise(outputs: &[Output]) -> f64 {
    let within = outputs.iter().filter(|output| output.standing == Standing::Within);
    let is_over = outputs.iter().any(|output| output.standing != Standing::Within);
    let largest = within.map(|output| (output.error / output.exact).abs()).fold(0.0, f64::max);
    if is_over { 0.0 } else { largest }
}

impl<'a, 'b> Explorer<'a, 'b> {
    pub fn new(examiner: &'a mut Examiner<'b>, seed: u64) -> Self {
        let (camps, tried, faults) = Default::default();
        Self { examiner, random: Random(seed), camps, tried, repeats: 0, has_leads: false, faults }
    }

    /// Returns the faults, and whether all of the `effort` could be spent in time.
    pub fn run(mut self, effort: u64) -> Result<(Vec<Fault>, bool)> {
        while self.examiner.work < effort && !self.is_exhausted() {
            if self.examiner.is_out_of_time() && !self.tried.is_empty() {
                return Ok((self.faults.into_values().collect(), false));
            }
            let is_early = self.examiner.work < effort / 4 || self.camps.is_empty();
            match self.random.below(8) {
                0..2 if !is_early => self.follow_a_lead()?,
                2..5 if !is_early => self.climb()?,
                _ => self.sample()?,
            }
        }
        Ok((self.faults.into_values().collect(), true))
    }

    fn is_exhausted(&self) -> bool {
        let is_dull =
            !self.has_leads && self.camps.len() == CAMPS && self.tried.len() > POINTS_WITHOUT_LEADS;
        self.repeats > MOST_REPEATS || is_dull
    }

    /// `None` if the point has been tried before.
    fn probe(&mut self, point: &[f64]) -> Result<Option<Observation>> {
        let active = self.examiner.case.active(point);
        if !self.tried.insert(active.iter().map(|&index| point[index].to_bits()).collect()) {
            self.repeats += 1;
            return Ok(None);
        }
        self.repeats = 0;
        let seen = self.examiner.observe(point, None)?;
        self.has_leads |= !seen.leads.is_empty();
        let is_news = |output: &&Output| {
            let known = self.faults.get(&output.cause);
            is_suspect(output)
                && known.is_none_or(|it| correct_digits(output) < correct_digits(&it.output))
        };
        // Of a matrix, the entries that cancel by chance would take all the time.
        let suspects = seen.outputs.iter().filter(is_news).map(|output| (*output, 1.0));
        if let Some(suspect) = self.random.choose(suspects)
            && let Some(fault) = self.examiner.convict(point, suspect, false)?
        {
            self.faults.insert(suspect.cause, fault);
        }
        Ok(Some(seen))
    }

    fn sample(&mut self) -> Result<()> {
        for _ in 0..4 {
            let point = self.examiner.space.sample(&mut self.random);
            let Some(Observation { outputs, .. }) = self.probe(&point)? else { continue };
            if outputs.iter().all(|output| output.exact.is_nan()) {
                continue;
            }
            let camp = Camp { point, promise: promise(&outputs) };
            let rival = self.random.below(CAMPS);
            let is_full = self.camps.len() == CAMPS;
            match self.camps.get_mut(rival).filter(|_| is_full) {
                // A camp that has stalled gives way now and then.
                Some(old) if camp.promise > old.promise || self.random.below(16) == 0 => {
                    *old = camp
                }
                Some(_) => {}
                None => self.camps.push(camp),
            }
        }
        Ok(())
    }

    fn beside_camp(&mut self, camp: usize) -> Point {
        let point = self.camps[camp].point.clone();
        let active = self.examiner.case.active(&point);
        self.examiner.space.varied(point, &active, &mut self.random)
    }

    fn climb(&mut self) -> Result<()> {
        let camp = self.random.below(self.camps.len());
        for _ in 0..6 {
            let point = self.beside_camp(camp);
            let promise = self.probe(&point)?.map_or(0.0, |seen| promise(&seen.outputs));
            if promise > self.camps[camp].promise {
                self.camps[camp] = Camp { point, promise };
            }
        }
        Ok(())
    }

    /// Moves one input by the secant method until an operation cancels, and then looks beside that.
    fn follow_a_lead(&mut self) -> Result<()> {
        let camp = self.random.below(self.camps.len());
        let mut point = self.beside_camp(camp);
        let leads = self.probe(&point)?.map(|seen| seen.leads).unwrap_or_default();
        let lead = self.random.choose(leads.iter().map(|lead| (*lead, lead.weight)));
        let floats = self.examiner.floats(&point).into_iter().map(|index| (index, 1.0));
        let Some((lead, index)) = lead.zip(self.random.choose(floats)) else { return Ok(()) };
        let is_it = |other: &&Lead| (other.site, other.turn) == (lead.site, lead.turn);
        let (mut last, mut last_gap) = (point[index], lead.gap);
        let mut next = last * 1.001;
        for step in 0..SECANT_STEPS {
            let Some(x) = self.examiner.space.admitted(index, next) else { return Ok(()) };
            point[index] = x;
            let Some(seen) = self.probe(&point)? else { break };
            let Some(&Lead { gap, .. }) = seen.leads.iter().find(is_it) else { return Ok(()) };
            if gap == last_gap || step > 2 && gap.abs() > last_gap.abs() {
                break;
            }
            next = x - gap * (x - last) / (gap - last_gap);
            (last, last_gap) = (x, gap);
        }
        if last_gap.abs() < lead.gap.abs() / 1000.0 {
            for _ in 0..2 {
                let x = self.examiner.space.beside(index, last, &mut self.random);
                point[index] = self.examiner.space.admitted(index, x).unwrap_or(last);
                self.probe(&point)?;
            }
        }
        Ok(())
    }
}

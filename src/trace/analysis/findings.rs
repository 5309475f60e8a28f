//! Gathers the sweep's findings by line, and ranks them.

use std::collections::BTreeMap;
use std::vec::Vec;

use super::sites::{Place, Sites};
use crate::scalar::ulp;
use crate::trace::report::data::Branches;
use crate::trace::{
    Amplifier, Cancellation, Fault, FaultKind, PlainConstant, Report, Source, SourceKind, Trace,
    Traced, UncertainLine, UnstableBranch,
};
use crate::{Scalar, Tf64};

/// The amounts booked to one line.
struct Tally {
    /// In twice the precision, since millions of roundings may nearly cancel.
    total: Tf64,
    count: u64,
    /// The greatest weight of one amount, and where that arose.
    heaviest: (f64, Place),
    /// Its operand, for an amplifier.
    operand: f64,
}

impl Tally {
    fn book<K: Ord>(
        tallies: &mut BTreeMap<K, Self>,
        key: K,
        place: Place,
        amount: f64,
        (weight, operand): (f64, f64),
    ) {
        let empty = Self { total: Tf64::default(), count: 0, heaviest: (weight, place), operand };
        let tally = tallies.entry(key).or_insert(empty);
        tally.total += amount;
        tally.count += 1;
        if weight > tally.heaviest.0 {
            (tally.heaviest, tally.operand) = ((weight, place), operand);
        }
    }
}

pub(super) struct Findings<'a> {
    trace: &'a Trace,
    sites: Sites<'a>,
    /// By line, kind, and whether another thread did the work.
    sources: BTreeMap<(usize, SourceKind, bool), Tally>,
    /// By line, and whether they are subtractions.
    amplifiers: BTreeMap<(usize, bool), Tally>,
    uncertainties: BTreeMap<usize, Tally>,
    plain_constants: BTreeMap<(usize, &'static str), Tally>,
    /// Each with the index of its first step.
    faults: BTreeMap<(usize, FaultKind), (usize, Fault)>,
}

impl<'a> Findings<'a> {
    pub fn new(trace: &'a Trace) -> Self {
        let (sources, amplifiers, uncertainties, plain_constants, faults) = Default::default();
        Self {
            trace,
            sites: Sites::new(trace),
            sources,
            amplifiers,
            uncertainties,
            plain_constants,
            faults,
        }
    }

    pub fn add_source(&mut self, kind: SourceKind, place: Place, contribution: f64) {
        let place = if kind == SourceKind::Input { self.sites.of_input(place) } else { place };
        let key = (
            self.sites.number(place),
            kind,
            place.operation == crate::trace::report::data::ON_ANOTHER_THREAD,
        );
        Tally::book(&mut self.sources, key, place, contribution, (contribution.abs(), 0.0));
    }

    /// `exposed` is the part of the result's error that the operands brought to the step.
    pub fn add_amplifier(
        &mut self,
        place: Place,
        is_subtraction: bool,
        digits: f64,
        operand: f64,
        exposed: f64,
    ) {
        let key = (self.sites.number(place), is_subtraction);
        Tally::book(&mut self.amplifiers, key, place, exposed, (digits, operand));
    }

    pub fn add_uncertainty(&mut self, place: Place, share: f64) {
        Tally::book(&mut self.uncertainties, self.sites.number(place), place, share, (share, 0.0));
    }

    pub fn add_plain_constant(&mut self, place: Place, name: &'static str, contribution: f64) {
        let key = (self.sites.number(place), name);
        Tally::book(&mut self.plain_constants, key, place, contribution, (contribution.abs(), 0.0));
    }

    /// The sweep runs backwards, so each call is for an earlier step than the last.
    pub fn add_fault(
        &mut self,
        kind: FaultKind,
        place: Place,
        index: usize,
        operands: &[Tf64],
        reaches_result: bool,
    ) {
        let key = (self.sites.number(place), kind);
        let later = self.faults.get(&key).map(|(_, fault)| (fault.count, fault.reaches_result));
        let (count, reached) = later.unwrap_or_default();
        let (site, example) = (self.sites.site(place), operands.into());
        let reaches_result = reaches_result || reached;
        self.faults
            .insert(key, (index, Fault { site, kind, count: count + 1, example, reaches_result }));
    }

    /// `judged` is `y`, with the error and the uncertainty to report.
    pub fn into_report<T: Scalar>(
        mut self,
        y: Traced<T>,
        judged: Traced<T>,
        branches: Branches,
        condition: Option<f64>,
    ) -> Report {
        let has_lost_digits = judged.correct_digits() + 3 < T::DISTINCT_DIGITS;
        let mut faults: Vec<_> = core::mem::take(&mut self.faults).into_values().collect();
        faults.retain(|(_, fault)| {
            fault.kind != FaultKind::Underflow || fault.reaches_result && has_lost_digits
        });
        faults.sort_by_key(|&(index, _)| index);
        self.add_detour((judged.error() - y.error()).widen(), judged.uncertainty, branches);
        let cancellations = self.ranked_amplifiers(y, true, |site, digits, tally| Cancellation {
            site,
            digits,
            count: tally.count,
        });
        let amplifiers =
            self.ranked_amplifiers(y, false, |site, digits, &Tally { count, operand, .. }| {
                Amplifier { site, digits, count, operand }
            });
        Report {
            result: judged.pair.widen(),
            uncertainty: judged.uncertainty().widen(),
            correct_digits: judged.correct_digits(),
            condition,
            is_partial: self.trace.is_partial(),
            sources: if y.pair.is_known() { self.ranked_sources(judged) } else { Vec::new() },
            cancellations,
            amplifiers,
            uncertain_lines: self.ranked_uncertainties(judged),
            plain_constants: self.plain_constants(y),
            unstable_branches: self.unstable_branches(),
            faults: faults.into_iter().map(|(_, fault)| fault).collect(),
            suggestions: Vec::new(),
            limit: None,
            is_single: T::IS_SINGLE,
            branches,
        }
    }

    /// Books how far another branch moves the result, and how far a doubtful one may.
    fn add_detour(&mut self, detour: f64, uncertainty: f64, branches: Branches) {
        let Branches::Followed { doubt } = branches else { return };
        if let Some((line, distance)) = doubt {
            self.add_uncertainty(Place::at(line, "branch"), distance);
        }
        let steering = self.trace.decisions.iter().filter(|(_, decisions)| decisions.steers);
        if let Some((&(line, scope, operation), _)) =
            steering.min_by_key(|(_, decisions)| decisions.rank)
            && detour.abs() > uncertainty
        {
            self.add_source(
                SourceKind::Branch,
                Place { scope, ..Place::at(line, operation) },
                detour,
            );
        }
    }

    fn ranked_sources<T: Scalar>(&self, y: Traced<T>) -> Vec<Source> {
        let source = |(&(_, kind, _), tally): (&(usize, SourceKind, bool), &Tally)| Source {
            site: self.sites.site(tally.heaviest.1),
            kind,
            contribution: tally.total.corrected(),
            count: tally.count,
        };
        let mut sources: Vec<Source> = self.sources.iter().map(source).collect();
        let is_lost = |source: &Source| source.kind == SourceKind::ErrorTerm;
        let lost: f64 =
            sources.iter().filter(|source| is_lost(source)).map(Source::contribution).sum();
        let gross: f64 = sources.iter().map(|source| source.contribution.abs()).sum();
        let noise = (1e-6 * y.error().abs().widen()).max(16.0 * T::epsilon().widen() * gross);
        sources.retain(|source| {
            source.contribution != 0.0 && (!is_lost(source) || lost.abs() > noise)
        });
        sources.sort_by(|a, b| b.contribution.abs().total_cmp(&a.contribution.abs()));
        sources
    }

    /// The harm of a line is the digits that it cost, less those by which its share of the error
    /// falls short of the whole.
    fn ranked_amplifiers<T: Scalar, Finding>(
        &self,
        y: Traced<T>,
        is_subtraction: bool,
        finding: impl Fn(crate::trace::report::data::Site, f64, &Tally) -> Finding,
    ) -> Vec<Finding> {
        let (error, all_digits) =
            (y.error().abs().widen(), f64::from(T::PRECISION) * core::f64::consts::LOG10_2);
        let digits = |tally: &Tally| tally.heaviest.0.min(all_digits);
        let share = |tally: &Tally| tally.total.value.abs() / error;
        let harm = |tally: &Tally| digits(tally) + share(tally).min(1.0).log10();
        let of_kind = self
            .amplifiers
            .iter()
            .filter(|(key, _)| key.1 == is_subtraction)
            .map(|(_, tally)| tally);
        let mut tallies: Vec<&Tally> =
            of_kind.filter(|tally| error > 2.0 * ulp(y.value()) && share(tally) >= 0.01).collect();
        tallies.sort_by(|a, b| harm(b).total_cmp(&harm(a)));
        tallies
            .into_iter()
            .map(|tally| finding(self.sites.site(tally.heaviest.1), digits(tally), tally))
            .collect()
    }

    fn ranked_uncertainties<T: Scalar>(&self, y: Traced<T>) -> Vec<UncertainLine> {
        let matters = y.pair.is_known()
            && y.uncertainty > y.error().abs().widen().max(ulp(y.value())) / 100.0;
        let line = |tally: &Tally| UncertainLine {
            site: self.sites.site(tally.heaviest.1),
            uncertainty: tally.total.value,
        };
        let mut lines: Vec<UncertainLine> =
            self.uncertainties.values().filter(|_| matters).map(line).collect();
        lines.sort_by(|a, b| b.uncertainty.total_cmp(&a.uncertainty));
        let largest = lines.first().map_or(0.0, UncertainLine::uncertainty);
        lines.retain(|line| line.uncertainty >= largest / 100.0);
        lines
    }

    fn plain_constants<T: Scalar>(&self, y: Traced<T>) -> Vec<PlainConstant> {
        let constants = self.plain_constants.iter().map(|(&(_, name), tally)| PlainConstant {
            site: self.sites.site(tally.heaviest.1),
            name,
            contribution: tally.total.value,
        });
        constants
            .filter(|constant| constant.contribution.abs() > y.error().abs().widen() / 100.0)
            .collect()
    }

    fn unstable_branches(&mut self) -> Vec<UnstableBranch> {
        let mut decisions: Vec<_> = self.trace.decisions.iter().collect();
        decisions.sort_by_key(|(_, decisions)| decisions.rank);
        let (mut branches, mut positions) = (Vec::new(), BTreeMap::new());
        for (&(line, scope, operation), decisions) in decisions {
            let place = Place { scope, ..Place::at(line, operation) };
            let position =
                *positions.entry((self.sites.number(place), operation)).or_insert_with(|| {
                    let (site, example) = (self.sites.site(place), decisions.first.clone());
                    branches.push(UnstableBranch { site, count: 0, example });
                    branches.len() - 1
                });
            branches[position].count += decisions.count;
        }
        branches
    }
}

//! Gathers the sweep's findings by line, and ranks them.

use std::collections::BTreeMap;
use std::vec::Vec;

use super::sites::{Place, Sites};
use crate::scalar::ulp;
use crate::trace::{
    Cancellation, Fault, FaultKind, Report, Source, SourceKind, Trace, Traced, UnstableBranch,
};
use crate::{Scalar, Tf64};

/// The amounts booked to one line.
struct Tally {
    /// In twice the precision, since millions of roundings may nearly cancel.
    total: Tf64,
    count: u64,
    /// The greatest weight of one amount, and where that arose.
    heaviest: (f64, Place),
}

impl Tally {
    fn book<K: Ord>(
        tallies: &mut BTreeMap<K, Self>,
        key: K,
        place: Place,
        amount: f64,
        weight: f64,
    ) {
        let empty = Self { total: Tf64::default(), count: 0, heaviest: (weight, place) };
        let tally = tallies.entry(key).or_insert(empty);
        tally.total += amount;
        tally.count += 1;
        if weight > tally.heaviest.0 {
            tally.heaviest = (weight, place);
        }
    }
}

pub(super) struct Findings<'a> {
    trace: &'a Trace,
    sites: Sites<'a>,
    sources: BTreeMap<(usize, SourceKind), Tally>,
    cancellations: BTreeMap<usize, Tally>,
    /// Each with the index of its first step.
    faults: BTreeMap<(usize, FaultKind), (usize, Fault)>,
}

impl<'a> Findings<'a> {
    pub fn new(trace: &'a Trace) -> Self {
        let (sources, cancellations, faults) = Default::default();
        Self { trace, sites: Sites::new(trace), sources, cancellations, faults }
    }

    pub fn add_source(&mut self, kind: SourceKind, place: Place, contribution: f64) {
        let place = if kind == SourceKind::Input { self.sites.of_input(place) } else { place };
        let key = (self.sites.number(place), kind);
        Tally::book(&mut self.sources, key, place, contribution, contribution.abs());
    }

    /// `exposed` is the part of the result's error that the operands brought to the subtraction.
    pub fn add_cancellation(&mut self, place: Place, digits: f64, exposed: f64) {
        Tally::book(&mut self.cancellations, self.sites.number(place), place, exposed, digits);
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

    pub fn into_report<T: Scalar>(mut self, y: Traced<T>) -> Report {
        let mut faults: Vec<_> = core::mem::take(&mut self.faults).into_values().collect();
        faults.sort_by_key(|&(index, _)| index);
        Report {
            result: y.pair.widen(),
            uncertainty: y.uncertainty().widen(),
            correct_digits: y.correct_digits(),
            is_partial: self.trace.is_partial(),
            sources: if y.pair.is_known() { self.ranked_sources(y) } else { Vec::new() },
            cancellations: self.ranked_cancellations(y),
            unstable_branches: self.unstable_branches(),
            faults: faults.into_iter().map(|(_, fault)| fault).collect(),
            is_single: T::IS_SINGLE,
        }
    }

    fn ranked_sources<T: Scalar>(&self, y: Traced<T>) -> Vec<Source> {
        let source = |(&(_, kind), tally): (&(usize, SourceKind), &Tally)| Source {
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

    fn ranked_cancellations<T: Scalar>(&self, y: Traced<T>) -> Vec<Cancellation> {
        let error = y.error().abs().widen();
        let matters = |tally: &&Tally| error > 2.0 * ulp(y.value()) && tally.total >= error / 100.0;
        let mut tallies: Vec<&Tally> = self.cancellations.values().filter(matters).collect();
        tallies.sort_by(|a, b| b.total.total_cmp(&a.total));
        let all_digits = f64::from(T::PRECISION) * core::f64::consts::LOG10_2;
        let cancellation = |&Tally { heaviest: (digits, place), count, .. }: &Tally| Cancellation {
            site: self.sites.site(place),
            digits: digits.min(all_digits),
            count,
        };
        tallies.into_iter().map(cancellation).collect()
    }

    fn unstable_branches(&mut self) -> Vec<UnstableBranch> {
        let mut decisions: Vec<_> = self.trace.decisions.iter().collect();
        decisions.sort_by_key(|(_, decisions)| decisions.rank);
        let (mut branches, mut positions) = (Vec::new(), BTreeMap::new());
        for (&(line, scope, operation), decisions) in decisions {
            let place = Place { line, scope, operation };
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

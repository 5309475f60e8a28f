//! What the records of one run add up to, with their sites as places.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::fs;
use std::path::Path;
use std::rc::Rc;

use serde::{Deserialize, Serialize};
use twofold::Tf64;

use super::exhibit::{Call, Exhibit, Way};
use super::witness::Witness;
use crate::protocol::blame::{Accuracy, Role, Severity};
use crate::protocol::calls::{self, Function, FunctionId};
use crate::protocol::journal;
use crate::protocol::kinds::{Doubt, EventKind, ResultKind};
use crate::protocol::record::{self, Fall, Module, Owner, Record, SiteId};
pub use crate::protocol::record::{Listed, Place};

#[derive(Clone, Serialize, Deserialize)]
pub struct Blame {
    pub role: Role,
    #[serde(flatten)]
    pub place: Option<Place>,
    /// The workspace's line that led into the dependency.
    pub via: Option<Place>,
    pub operation: String,
    /// A share of the error, a number of digits or an uncertainty, by the role.
    #[serde(deserialize_with = "or_nan")]
    pub amount: f64,
}

fn or_nan<'de, D: serde::Deserializer<'de>>(deserializer: D) -> Result<f64, D::Error> {
    Ok(Option::deserialize(deserializer)?.unwrap_or(f64::NAN))
}

#[derive(Clone, Default, Serialize)]
pub struct Worst {
    #[serde(flatten)]
    pub accuracy: Accuracy,
    pub blame: Vec<Blame>,
    /// The most that the relative error can be, up to 1.
    #[serde(skip)]
    pub relative: f64,
    #[serde(skip)]
    pub is_single: bool,
    #[serde(skip)]
    pub exhibit: Option<Rc<Exhibit>>,
    #[serde(skip)]
    pub way: Way,
    /// If the way and the exhibit are those of a run that was saved earlier, its value.
    #[serde(skip)]
    pub other_run: Option<String>,
    #[serde(skip)]
    serial: u64,
}

impl Worst {
    /// By this a process replaces the worst of a tally.
    fn standing(&self) -> (bool, bool, f64) {
        let fails = self.accuracy.fails_budget;
        (fails, fails && self.accuracy.doubt.is_none(), self.relative)
    }

    pub fn severity(&self) -> Severity {
        self.accuracy.severity(self.relative)
    }
}

/// The results of one test at one place, whatever their cause.
#[derive(Clone, Default, Serialize)]
pub struct Series {
    pub count: u64,
    pub falls: Vec<Fall>,
}

/// The results of one test at one place that share a cause.
#[derive(Clone, Default)]
pub struct Tally {
    pub test: String,
    pub place: Place,
    /// The last operation of the call that made them.
    pub producer: Option<Place>,
    pub kind: ResultKind,
    /// The budget that applied.
    pub rule: Option<usize>,
    pub count: u64,
    pub over_budget: u64,
    pub unknown: u64,
    pub worst: Worst,
    pub series: Rc<Series>,
    /// Whether its run computed on several threads.
    pub has_threads: bool,
    /// In a search, the call that has the result.
    pub witness: Option<Rc<Witness>>,
    series_id: u64,
    is_stand_in: bool,
}

#[derive(Serialize)]
pub struct Event {
    pub kind: EventKind,
    #[serde(flatten)]
    pub place: Place,
    pub count: u64,
    pub first: String,
}

/// A branch that exact arithmetic takes the other way.
#[derive(Clone, Serialize, Deserialize)]
pub struct Flip {
    #[serde(skip)]
    pub site: SiteId,
    #[serde(flatten)]
    pub place: Place,
    pub via: Option<Place>,
    pub operation: String,
    pub example: String,
    /// Whether it only ever ended a loop that was converging.
    pub is_converging: bool,
    /// Why it cannot be decided. Without that, the true answer is the other.
    pub doubt: Option<Doubt>,
    #[serde(skip)]
    pub is_settled: bool,
    /// Where an infinity or a NaN in it arose.
    #[serde(skip)]
    pub fault: Option<SiteId>,
    /// That of its less accurate operand.
    pub blame: Vec<Blame>,
}

#[derive(Default)]
pub struct Journal {
    pub processes: usize,
    pub tallies: Vec<Tally>,
    pub events: Vec<Event>,
    pub tests: Vec<String>,
    /// How many of those yielded no result.
    pub idle_tests: usize,
    /// Tests in which rounding decided a branch. The empty name stands for the whole program.
    pub unstable: BTreeSet<String>,
    pub flips: Vec<Flip>,
    pub listed: Vec<Listed>,
    /// For a branch: its less accurate side, and the other.
    pub sides: BTreeMap<Place, (Exhibit, Tf64)>,
    pub modules: BTreeMap<u64, Module>,
    pub operations: u64,
    pub blame_reach: Option<u64>,
    pub has_read_clock: bool,
    pub is_random: bool,
    pub has_threads: bool,
    functions: HashMap<FunctionId, Rc<Function>>,
    series: HashMap<u64, Series>,
    /// Why the records do not cover the whole run.
    pub gaps: BTreeSet<String>,
    /// Each with the name of an untracked function that it calls.
    sites: HashMap<SiteId, (Place, String)>,
}

fn twofold([value, error]: record::Pair) -> Tf64 {
    Tf64::new(value, error)
}

impl Journal {
    pub fn read(folder: &Path) -> Self {
        Self::new(journal::decode(&fs::read(folder.join(journal::FILE_NAME)).unwrap_or_default()))
    }

    pub fn new(records: Vec<Record>) -> Self {
        let mut journal = Self::default();
        let mut tallies = BTreeMap::new();
        records.into_iter().for_each(|record| journal.add(record, &mut tallies));
        for tally in tallies.values() {
            journal.series.entry(tally.series_id).or_default().count += tally.count;
        }
        let series = HashMap::<_, Rc<_>>::from_iter(
            journal.series.drain().map(|(id, series)| (id, series.into())),
        );
        for tally in tallies.values_mut() {
            tally.series = series[&tally.series_id].clone();
            tally.has_threads = journal.has_threads;
        }
        let tests_of = |wanted: fn(&&Tally) -> bool| {
            tallies.values().filter(wanted).map(|tally| tally.test.clone()).collect::<BTreeSet<_>>()
        };
        let with_own = tests_of(|tally| !tally.is_stand_in);
        let with_any = tests_of(|_| true);
        journal.idle_tests = journal.tests.iter().filter(|test| !with_any.contains(*test)).count();
        let counts = |tally: &Tally| {
            tally.count > 0 && !(tally.is_stand_in && with_own.contains(&tally.test))
        };
        journal.tallies = tallies.into_values().filter(counts).collect();
        journal.listed.sort_by_key(|result| result.process);
        journal
    }

    pub fn place(&self, site: SiteId) -> Option<Place> {
        self.sites.get(&site).map(|site| site.0.clone())
    }

    /// The workspace's site, if `near` is a dependency's.
    fn via(&self, near: SiteId, own: SiteId) -> Option<Place> {
        self.place(near)?.library?;
        self.place(own).filter(|own| own.library.is_none())
    }

    fn blame(&self, all: Vec<record::Blame>) -> Vec<Blame> {
        let placed = |record::Blame { role, near, own, operation, amount }| {
            let callee = self.sites.get(&near).filter(|_| role == Role::Unseen);
            let operation = callee.map_or(operation, |site| site.1.clone());
            Blame { role, place: self.place(near), via: self.via(near, own), operation, amount }
        };
        all.into_iter().map(placed).collect()
    }

    fn call(&self, call: calls::Call) -> Call {
        let function = self.functions.get(&call.function).cloned().unwrap_or_default();
        let place = self.place(call.site);
        Call::new(call, function, place)
    }

    fn exhibit(&self, record::Exhibit { last, steps, calls, samples }: record::Exhibit) -> Exhibit {
        let sites =
            BTreeSet::from_iter(samples.iter().chain([&steps]).flatten().map(|step| step.site));
        let places =
            sites.into_iter().map(|site| (site, self.place(site).unwrap_or_default())).collect();
        let calls = calls.into_iter().map(|call| (call.id, self.call(call))).collect();
        Exhibit { last, steps, samples, calls, places }
    }

    fn add(&mut self, record: Record, tallies: &mut BTreeMap<u64, Tally>) {
        match record {
            Record::Process { counts } => {
                self.processes += 1;
                self.operations += counts.all;
            }
            Record::Module(module) => drop(self.modules.insert(module.id, module)),
            Record::Site { id, place, turn, callee } => {
                drop(self.sites.insert(id, (Place { turn, ..place }, callee)))
            }
            Record::Function(id, function) => drop(self.functions.insert(id, function.into())),
            Record::OtherThread => self.has_threads = true,
            Record::Fall(series, fall) => self.series.entry(series).or_default().falls.push(fall),
            Record::RingIsFull(length) => self.blame_reach = Some(length),
            Record::TestBegan(name) => self.tests.push(name),
            Record::Unstable(test) => drop(self.unstable.insert(test)),
            Record::ClockRead => self.has_read_clock = true,
            Record::RandomDrawn => self.is_random = true,
            Record::Gap(reason) => drop(self.gaps.insert(reason)),
            Record::Listed(result) => self.listed.push(result),
            Record::Event { kind, site, first, counts } => {
                let place = self.place(site).unwrap_or_default();
                self.events.push(Event { kind, place, count: counts.all, first });
            }
            Record::Tally(record::Tally {
                id,
                series,
                test,
                site,
                producer,
                kind,
                is_stand_in,
                rule,
                counts,
            }) => {
                let tally = Tally {
                    test,
                    place: self.place(site).unwrap_or_default(),
                    producer: self.place(producer),
                    kind,
                    rule,
                    count: counts.all,
                    over_budget: counts.over_budget,
                    unknown: counts.unknown,
                    series_id: series,
                    is_stand_in,
                    ..Tally::default()
                };
                tallies.insert(id, tally);
            }
            Record::Worst(record::Worst {
                tally,
                serial,
                accuracy,
                relative,
                is_single,
                blame,
                way,
                other_run,
            }) => {
                let calls = way.calls.into_iter().map(|call| self.call(call)).collect();
                let worst = Worst {
                    accuracy,
                    blame: self.blame(blame),
                    relative,
                    is_single,
                    exhibit: None,
                    way: Way { calls, shared: way.shared },
                    other_run,
                    serial,
                };
                match tallies.get_mut(&tally) {
                    // After a fork, two processes add to one tally.
                    Some(tally) if worst.standing() < tally.worst.standing() => {}
                    Some(tally) => tally.worst = worst,
                    None => drop(self.gaps.insert("the record of a result is missing".into())),
                }
            }
            Record::Exhibit(Owner::Tally(id, serial), exhibit) => {
                // The tally may since have had a worse result, with another line at fault.
                let is_own = |worst: &&mut Worst| worst.serial == serial;
                if let Some(worst) =
                    tallies.get_mut(&id).map(|tally| &mut tally.worst).filter(is_own)
                {
                    worst.exhibit = Some(self.exhibit(exhibit).into());
                }
            }
            Record::Exhibit(Owner::Side { branch, other }, exhibit) => {
                let side = (self.exhibit(exhibit), twofold(other));
                self.sides.insert(self.place(branch).unwrap_or_default(), side);
            }
            Record::Flip(flip) => self.add_flip(flip),
        }
    }

    fn add_flip(&mut self, flip: record::Flip) {
        let record::Flip { near, own, is_converging, is_settled, doubt, operation, example, blame } =
            flip;
        let is_same =
            |known: &&mut Flip| known.site == near && known.doubt.is_some() == doubt.is_some();
        if let Some(known) = self.flips.iter_mut().find(is_same) {
            known.is_converging &= is_converging;
            return;
        }
        let is_fault = |part: &&record::Blame| part.role.is_arithmetic_fault();
        self.flips.push(Flip {
            site: near,
            place: self.place(near).unwrap_or_default(),
            via: self.via(near, own),
            fault: blame.iter().find(is_fault).map(|part| part.near),
            blame: self.blame(blame),
            operation,
            example,
            is_converging,
            is_settled,
            doubt,
        });
    }
}

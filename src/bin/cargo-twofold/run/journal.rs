//! Reads what the runtime wrote down, in all the processes of one run.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::fs;
use std::path::Path;
use std::rc::Rc;

use anyhow::{Context, Result, bail};
use serde::{Deserialize, Serialize};
use twofold::Tf64;
use twofold::trace::carried::{Op, shown};

#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Place {
    /// Relative to the workspace if it is within it.
    pub file: String,
    pub line: usize,
    pub column: usize,
    /// The name and version of the dependency that it is in.
    pub library: Option<String>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Blame {
    pub role: String,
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
    /// As text, since JSON has no infinity.
    pub value: String,
    pub error: f64,
    pub uncertainty: f64,
    pub correct_digits: u32,
    pub digits_lost: u32,
    pub fails_budget: bool,
    pub blame: Vec<Blame>,
    /// The most that the relative error can be, up to 1.
    #[serde(skip)]
    pub relative: f64,
    #[serde(skip)]
    pub is_single: bool,
    #[serde(skip)]
    pub exhibit: Option<Rc<Exhibit>>,
}

/// The operations behind a number.
pub struct Exhibit {
    pub result: Tf64,
    /// Other runs of the lines at fault, and last the number's own operations, each in order.
    pub groups: Vec<Vec<Step>>,
    pub places: HashMap<u64, Place>,
}

pub struct Step {
    pub site: u64,
    pub op: Op,
    pub is_single: bool,
    pub is_by_test: bool,
    pub result: Tf64,
    /// With whether an operation made it.
    pub operands: Vec<(Tf64, bool)>,
}

/// The results of one test at one place that share a cause.
#[derive(Clone, Default)]
pub struct Tally {
    pub test: String,
    pub place: Place,
    /// The last operation of the call that made them.
    pub producer: Option<Place>,
    pub kind: String,
    /// The budget that applied.
    pub rule: Option<usize>,
    pub count: u64,
    pub over_budget: u64,
    pub unknown: u64,
    pub worst: Worst,
    is_stand_in: bool,
}

#[derive(Serialize)]
pub struct Event {
    pub kind: String,
    #[serde(flatten)]
    pub place: Place,
    pub count: u64,
    pub first: String,
}

/// A branch that exact arithmetic takes the other way.
#[derive(Clone, Serialize, Deserialize)]
pub struct Flip {
    #[serde(skip)]
    pub site: u32,
    #[serde(flatten)]
    pub place: Place,
    pub via: Option<Place>,
    pub operation: String,
    pub example: String,
    /// Whether it only ever ended a loop that was converging.
    pub is_converging: bool,
    /// That of its less accurate operand.
    pub blame: Vec<Blame>,
}

/// A result, in the order of the run.
pub struct Listed {
    pub site: u32,
    pub value: f64,
    pub error: f64,
    /// What its error is measured against, or 0.
    pub size: f64,
    pub is_single: bool,
    /// The budget, if it has one and is within it.
    pub rule: Option<usize>,
}

#[derive(Default)]
pub struct Journal {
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
    /// The operations in each module, and those left plain.
    pub modules: BTreeMap<u64, [usize; 2]>,
    /// Modules that could not be instrumented, with the reason.
    pub plain: BTreeSet<(Place, String)>,
    pub operations: u64,
    pub blame_reach: Option<u64>,
    pub has_read_clock: bool,
    pub is_random: bool,
    /// Each with the name of an untracked function that it calls.
    sites: HashMap<u32, (Place, String)>,
}

impl Journal {
    pub fn read(folder: &Path) -> Result<Self> {
        let mut files: Vec<_> = fs::read_dir(folder)
            .into_iter()
            .flatten()
            .flatten()
            .map(|entry| entry.path())
            .collect();
        files.retain(|file| file.extension().is_some_and(|extension| extension == "journal"));
        files.sort_by_key(|file| (file.as_os_str().len(), file.clone()));
        let mut journal = Self::default();
        for file in files {
            let (text, mut tallies, known_tests) =
                (fs::read_to_string(file)?, BTreeMap::new(), journal.tests.len());
            // A process that was killed may have left half a record.
            for record in text.split_inclusive('\n').filter_map(|line| line.strip_suffix('\n')) {
                journal
                    .add(&record.split('\t').collect::<Vec<_>>(), &mut tallies)
                    .with_context(|| format!("cannot read the finding `{record}`"))?;
            }
            let tests_of = |wanted: fn(&Tally) -> bool| {
                tallies
                    .values()
                    .filter(|tally| wanted(tally))
                    .map(|tally| tally.test.clone())
                    .collect::<BTreeSet<_>>()
            };
            let (with_own, with_any) = (tests_of(|tally| !tally.is_stand_in), tests_of(|_| true));
            journal.idle_tests += journal.tests[known_tests..]
                .iter()
                .filter(|test| !with_any.contains(*test))
                .count();
            journal.tallies.extend(tallies.into_values().filter(|tally| {
                tally.count > 0 && !(tally.is_stand_in && with_own.contains(&tally.test))
            }));
        }
        Ok(journal)
    }

    pub fn place(&self, site: u32) -> Option<Place> {
        self.sites.get(&site).map(|site| site.0.clone())
    }

    /// A site, and the workspace's if that is another.
    fn places(&self, near: &str, own: &str) -> Result<(Option<Place>, Option<Place>)> {
        let [near, own] = [self.place(near.parse()?), self.place(own.parse()?)];
        let via = own.filter(|own| {
            own.library.is_none() && near.as_ref().is_some_and(|near| near.library.is_some())
        });
        Ok((near, via))
    }

    fn blame(&self, groups: &[&str]) -> Result<Vec<Blame>> {
        let blame = |&[role, near, own, operation, amount]: &[&str; 5]| {
            let (place, via) = self.places(near, own)?;
            let callee = self
                .sites
                .get(&near.parse()?)
                .filter(|_| role == "unseen")
                .map(|site| site.1.as_str());
            Ok(Blame {
                role: role.into(),
                place,
                via,
                operation: callee.unwrap_or(operation).into(),
                amount: amount.parse()?,
            })
        };
        groups.as_chunks().0.iter().map(blame).collect()
    }

    fn exhibit(&self, fields: &[&str]) -> Result<Exhibit> {
        let words = |field: &str| {
            field
                .split(' ')
                .map(|word| u64::from_str_radix(word, 16))
                .collect::<Result<Vec<_>, _>>()
        };
        let pair = |value: u64, error: u64| Tf64::new(f64::from_bits(value), f64::from_bits(error));
        let [value, error] = words(fields[0])?[..] else { bail!("it has no result") };
        let mut exhibit =
            Exhibit { result: pair(value, error), groups: Vec::new(), places: HashMap::new() };
        for group in fields[1..].split(|field| field.is_empty()).skip(1) {
            let mut steps = Vec::new();
            for field in group {
                let [site, op, is_single, is_by_test, value, error, ref operands @ ..] =
                    words(field)?[..]
                else {
                    bail!("a step is cut short")
                };
                exhibit
                    .places
                    .entry(site)
                    .or_insert_with(|| self.place(site as u32).unwrap_or_default());
                let operands = operands
                    .as_chunks()
                    .0
                    .iter()
                    .map(|&[value, error, is_made]| (pair(value, error), is_made == 1));
                let op = *Op::ALL.get(op as usize).context("a step has no operation")?;
                steps.push(Step {
                    site,
                    op,
                    is_single: is_single == 1,
                    is_by_test: is_by_test == 1,
                    result: pair(value, error),
                    operands: operands.collect(),
                });
            }
            exhibit.groups.push(steps);
        }
        Ok(exhibit)
    }

    fn add(&mut self, fields: &[&str], tallies: &mut BTreeMap<u64, Tally>) -> Result<()> {
        let place = |site: &str| anyhow::Ok(self.place(site.parse()?));
        match *fields {
            ["site", id, file, line, column, library, callee] => {
                let library = (!library.is_empty()).then(|| library.into());
                self.sites.insert(
                    id.parse()?,
                    (
                        Place {
                            file: file.into(),
                            line: line.parse()?,
                            column: column.parse()?,
                            library,
                        },
                        callee.into(),
                    ),
                );
            }
            ["module", id, all, plain] => {
                self.modules.insert(id.parse()?, [all.parse()?, plain.parse()?]);
            }
            ["plain", file, line, reason] => drop(self.plain.insert((
                Place { file: file.into(), line: line.parse()?, ..Place::default() },
                reason.into(),
            ))),
            ["operations", count, reach] => {
                self.operations += count.parse::<u64>()?;
                self.blame_reach =
                    self.blame_reach.or(Some(reach.parse()?).filter(|&reach| reach > 0));
            }
            ["test", name] => self.tests.push(name.into()),
            ["unstable", test] => drop(self.unstable.insert(test.into())),
            ["clock"] => self.has_read_clock = true,
            ["random", _] => self.is_random = true,
            ["event", kind, site, count, first] => {
                self.events.push(Event {
                    kind: kind.into(),
                    place: place(site)?.unwrap_or_default(),
                    count: count.parse()?,
                    first: first.into(),
                });
            }
            ["tally", id, test, site, producer, kind, is_stand_in, rule] => {
                let (place, producer, is_stand_in) =
                    (place(site)?.unwrap_or_default(), place(producer)?, is_stand_in.parse()?);
                let tally = Tally {
                    test: test.into(),
                    place,
                    producer,
                    kind: kind.into(),
                    rule: rule.parse().ok(),
                    is_stand_in,
                    ..Tally::default()
                };
                tallies.insert(id.parse()?, tally);
            }
            // After a fork, the child counts on tallies that it never announced.
            ["count" | "worst" | "exhibit", id, ..] if !tallies.contains_key(&id.parse()?) => {}
            ["count", id, count, over, unknown] => {
                let tally = tallies.entry(id.parse()?).or_default();
                tally.count += count.parse::<u64>()?;
                tally.over_budget += over.parse::<u64>()?;
                tally.unknown += unknown.parse::<u64>()?;
            }
            [
                "worst",
                id,
                value,
                error,
                uncertainty,
                relative,
                is_single,
                digits,
                lost,
                fails,
                ref groups @ ..,
            ] => {
                tallies.entry(id.parse()?).or_default().worst = Worst {
                    value: value.into(),
                    error: error.parse()?,
                    uncertainty: uncertainty.parse()?,
                    correct_digits: digits.parse()?,
                    digits_lost: lost.parse()?,
                    fails_budget: fails.parse()?,
                    blame: self.blame(groups)?,
                    relative: relative.parse()?,
                    is_single: is_single.parse()?,
                    exhibit: None,
                };
            }
            ["exhibit", id, ref fields @ ..] => {
                let (exhibit, worst) =
                    (self.exhibit(fields)?, &mut tallies.entry(id.parse()?).or_default().worst);
                // The tally may since have had a worse result, with another line at fault.
                if shown(exhibit.result.value(), worst.is_single) == worst.value {
                    worst.exhibit = Some(exhibit.into());
                }
            }
            ["side", site, value, error, ref fields @ ..] => {
                let side = (self.exhibit(fields)?, Tf64::new(value.parse()?, error.parse()?));
                self.sides.insert(place(site)?.unwrap_or_default(), side);
            }
            ["listed", site, value, error, size, is_single, rule] => self.listed.push(Listed {
                site: site.parse()?,
                value: value.parse()?,
                error: error.parse()?,
                size: size.parse()?,
                is_single: is_single.parse()?,
                rule: rule.parse().ok(),
            }),
            ["flip", near, own, is_converging, operation, example, ref groups @ ..] => {
                let (site, is_converging, (place, via), blame) = (
                    near.parse()?,
                    is_converging.parse()?,
                    self.places(near, own)?,
                    self.blame(groups)?,
                );
                let flip = Flip {
                    site,
                    place: place.unwrap_or_default(),
                    via,
                    operation: operation.into(),
                    example: example.into(),
                    is_converging,
                    blame,
                };
                match self.flips.iter_mut().find(|known| known.site == site) {
                    Some(known) => known.is_converging &= is_converging,
                    None => self.flips.push(flip),
                }
            }
            _ => bail!("it is of no known kind"),
        }
        Ok(())
    }
}

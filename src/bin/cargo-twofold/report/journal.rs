//! Reads and merges what the runtime's `journal` wrote.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use anyhow::{Context, Result, bail};

use super::findings::{Blame, Event, Place, ResultLine, Worst};

#[derive(Default)]
pub struct Journal {
    pub results: BTreeMap<(Place, String), ResultLine>,
    pub events: BTreeMap<(String, Place), Event>,
    pub operations: u64,
    pub blame_reach: Option<u64>,
}

fn place(file: &str, line: &str) -> Result<Place> {
    Ok(Place { file: file.into(), line: line.parse()? })
}

fn blame(fields: &[&str; 6]) -> Result<Blame> {
    let [role, file, line, operation, amount, library] = *fields;
    Ok(Blame {
        role: role.into(),
        place: Some(place(file, line)?).filter(|_| Path::new(file).is_relative()),
        operation: operation.into(),
        amount: amount.parse()?,
        library: (!library.is_empty()).then(|| library.into()),
    })
}

impl Journal {
    pub fn read(folder: &Path) -> Result<Self> {
        let mut journal = Self::default();
        for file in fs::read_dir(folder)? {
            let text = fs::read_to_string(file?.path())?;
            // A process that was killed may have left half a record.
            for record in text.split_inclusive('\n').filter_map(|line| line.strip_suffix('\n')) {
                journal
                    .add(&record.split('\t').collect::<Vec<_>>())
                    .with_context(|| format!("cannot read the finding `{record}`"))?;
            }
        }
        Ok(journal)
    }

    fn add(&mut self, fields: &[&str]) -> Result<()> {
        match *fields {
            ["tape", length, is_cut] => {
                self.operations += length.parse::<u64>()?;
                self.blame_reach =
                    self.blame_reach.or(length.parse().ok().filter(|_| is_cut == "true"));
            }
            ["event", kind, file, line, count, first] => {
                let place = place(file, line)?;
                let new = Event {
                    kind: kind.into(),
                    place: place.clone(),
                    count: 0,
                    first: first.into(),
                };
                self.events.entry((kind.into(), place)).or_insert(new).count +=
                    count.parse::<u64>()?;
            }
            [
                "result",
                kind,
                file,
                line,
                count,
                over,
                unknown,
                value,
                error,
                uncertainty,
                digits,
                lost,
                verdict,
                ref groups @ ..,
            ] => {
                let worst = Worst {
                    value: value.into(),
                    error: error.parse()?,
                    uncertainty: uncertainty.parse()?,
                    correct_digits: digits.parse()?,
                    digits_lost: lost.parse()?,
                    fails_budget: verdict != "Within",
                    blame: groups.as_chunks().0.iter().map(blame).collect::<Result<_>>()?,
                };
                let (count, over_budget, unknown) =
                    (count.parse()?, over.parse()?, unknown.parse()?);
                self.add_result(ResultLine {
                    place: place(file, line)?,
                    kind: kind.into(),
                    count,
                    over_budget,
                    unknown,
                    worst,
                });
            }
            _ => bail!("it is of no known kind"),
        }
        Ok(())
    }

    fn add_result(&mut self, mut new: ResultLine) {
        let key = (new.place.clone(), new.kind.clone());
        if let Some(old) = self.results.remove(&key) {
            new.count += old.count;
            new.over_budget += old.over_budget;
            new.unknown += old.unknown;
            if old.worst.severity() >= new.worst.severity() {
                new.worst = old.worst;
            }
        }
        self.results.insert(key, new);
    }
}

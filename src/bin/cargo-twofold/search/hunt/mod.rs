//! Searches all the cases, on all cores.

pub mod examiner;
mod explore;
mod simplify;
mod space;
pub mod worker;

use std::io::IsTerminal;
use std::path::Path;
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::Result;

use self::examiner::{Examiner, Fault, correct_digits};
use self::explore::Explorer;
use self::space::Space;
use self::worker::Worker;
use super::cases::{Case, Subject};
use crate::build::plan::Plan;
use crate::judge::search::Counts;
use crate::options::Search;
use crate::protocol::probe::Call;
use crate::run::witness::Reach;
use crate::system;

/// The work for each float of a case, which takes about 60 ms, and the floats that count.
const EFFORT_PER_FLOAT: u64 = 1_200_000;
const MOST_FLOATS: u64 = 4;
/// What `--seconds` buys: about what one core does in a second.
const WORK_PER_SECOND: u64 = 20_000_000;
/// Of one case, so many causes are reported.
const MOST_CAUSES: usize = 6;

pub struct Finding {
    pub fault: Fault,
    pub reaches: Vec<Reach>,
    /// The less, the more a reader will recognise the inputs.
    pub oddness: f64,
}

pub struct Outcome {
    pub case: usize,
    pub counts: Counts,
    pub findings: Vec<Finding>,
    /// Whether no time limit or interrupt cut it short.
    pub is_whole: bool,
}

pub struct Hunt<'a> {
    pub plan: &'a Plan,
    pub executable: &'a Path,
    pub search: &'a Search,
    pub subjects: &'a [Subject],
    pub cases: &'a [Case],
}

/// FNV-1a, which unlike std's hash is the same in every release.
fn hash(text: &str) -> u64 {
    text.bytes().fold(0xcbf2_9ce4_8422_2325, |hash, byte| {
        (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3)
    })
}

impl Hunt<'_> {
    /// The outcomes of the cases with these indices, in order. After an interrupt some are missing.
    pub fn run(&self, indices: &[usize]) -> Result<Vec<Outcome>> {
        let threads = thread::available_parallelism().map_or(1, usize::from).min(indices.len());
        let end =
            self.search.seconds.map(|seconds| Instant::now() + Duration::from_secs_f64(seconds));
        let bought = self
            .search
            .seconds
            .map_or(0, |seconds| (seconds * WORK_PER_SECOND as f64) as u64 / indices.len() as u64);
        let (next, outcomes) = (AtomicUsize::new(0), Mutex::new(Vec::new()));
        let work = |number: usize| {
            let mut worker =
                Worker::start(self.plan, self.executable, &format!("worker-{number}"), false)?;
            while !system::was_interrupted() {
                let position = next.fetch_add(1, Ordering::Relaxed);
                let Some(&index) = indices.get(position) else { break };
                let turns = (indices.len() - position).div_ceil(threads) as u32;
                let deadline = end.map(|end| {
                    Instant::now() + end.saturating_duration_since(Instant::now()) / turns
                });
                let outcome = self.search_case(&mut worker, index, bought, deadline)?;
                outcomes.lock().expect("no thread panics").push(outcome);
            }
            anyhow::Ok(())
        };
        thread::scope(|scope| {
            let handles =
                Vec::from_iter((0..threads).map(|number| scope.spawn(move || work(number))));
            let progress = || {
                let outcomes = outcomes.lock().expect("no thread panics");
                let found = outcomes
                    .iter()
                    .filter(|outcome: &&Outcome| !outcome.findings.is_empty())
                    .count();
                format!(
                    "{} of {} calls searched, {found} with findings",
                    outcomes.len(),
                    indices.len()
                )
            };
            show_progress(progress, || handles.iter().all(|handle| handle.is_finished()));
            handles.into_iter().try_for_each(|handle| handle.join().expect("no thread panics"))
        })?;
        let mut outcomes = outcomes.into_inner().expect("no thread panics");
        outcomes.sort_by_key(|outcome| outcome.case);
        Ok(outcomes)
    }

    pub fn call(&self, index: usize) -> Call {
        let function = self.subjects[self.cases[index].subject].path.clone();
        Call { case: index as u64, function, ..Call::default() }
    }

    /// What it finds depends on the seed and on the case alone, and not on what else is searched.
    fn search_case(
        &self,
        worker: &mut Worker,
        index: usize,
        bought: u64,
        deadline: Option<Instant>,
    ) -> Result<Outcome> {
        let start = Instant::now();
        worker.restart()?;
        let (case, call) = (&self.cases[index], self.call(index));
        let seed = self.search.seed ^ hash(&call.function);
        let floats = case.inputs.iter().filter(|input| input.is_float()).count() as u64;
        let effort = EFFORT_PER_FLOAT * floats.clamp(1, MOST_FLOATS);
        let space = Space::new(&case.inputs, &self.search.ranges);
        let rules = &self.plan.settings.rules;
        let mut examiner = Examiner {
            worker,
            case,
            space,
            call,
            rules,
            counts: Counts::default(),
            work: 0,
            deadline,
        };
        let (mut faults, is_whole) = Explorer::new(&mut examiner, seed).run(effort.max(bought))?;
        let counts = examiner.counts;
        // What has been found is worth as long again.
        examiner.deadline = deadline.map(|deadline| deadline + start.elapsed());
        faults.sort_by_key(|fault| correct_digits(&fault.output));
        let mut findings = Vec::new();
        for fault in faults.iter().take(MOST_CAUSES) {
            let Some(fault) = simplify::simplified(&mut examiner, fault, effort / 2)? else {
                continue;
            };
            let reaches = simplify::reaches(&mut examiner, &fault)?;
            findings.push(Finding {
                oddness: simplify::oddness(&examiner, &fault.point),
                fault,
                reaches,
            });
        }
        Ok(Outcome {
            case: index,
            counts,
            findings,
            is_whole: is_whole && !examiner.is_out_of_time(),
        })
    }
}

/// Until `is_done`. A terminal has one line rewritten, and a log a line now and then.
fn show_progress(text: impl Fn() -> String, is_done: impl Fn() -> bool) {
    let is_terminal = std::io::stderr().is_terminal();
    let period = Duration::from_millis(if is_terminal { 200 } else { 10_000 });
    let mut last = Instant::now();
    while !is_done() {
        thread::sleep(Duration::from_millis(20));
        if last.elapsed() > period {
            last = Instant::now();
            eprint!(
                "{:>12} {}{}",
                "Searching",
                text(),
                if is_terminal { "\x1b[K\r" } else { "\n" }
            );
        }
    }
    if is_terminal {
        eprint!("\x1b[K");
    }
}

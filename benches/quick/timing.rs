//! Times rivals in turns, so that a noisy machine slows them alike, and prints tables.

use std::hint::black_box;
use std::time::{Duration, Instant};

/// Long enough to dwarf the clock's own cost.
const TURN: Duration = Duration::from_millis(1);
const LEAST_ROUNDS: usize = 7;
const TIME_PER_RIVAL: Duration = Duration::from_millis(250);

/// Makes a given number of calls.
pub type Rival<'a> = Box<dyn FnMut(u32) + 'a>;

/// The compiler can assume nothing of `input`, and must produce the result.
pub fn rival<'a, X: Copy + 'a, R>(input: X, mut call: impl FnMut(X) -> R + 'a) -> Rival<'a> {
    Box::new(move |calls| (0..calls).for_each(|_| drop(black_box(call(black_box(input))))))
}

/// The seconds that a call takes in each rival's best turn.
pub fn race<'a>(rivals: impl IntoIterator<Item = Rival<'a>>) -> Vec<f64> {
    race_for(rivals, LEAST_ROUNDS, TIME_PER_RIVAL)
}

/// The same, for ratios that need only one or two digits.
#[allow(dead_code, reason = "only the quick benchmark uses it")]
pub fn brief_race<'a>(rivals: impl IntoIterator<Item = Rival<'a>>) -> Vec<f64> {
    race_for(rivals, 2, TIME_PER_RIVAL / 8)
}

fn race_for<'a>(
    rivals: impl IntoIterator<Item = Rival<'a>>,
    least_rounds: usize,
    each: Duration,
) -> Vec<f64> {
    let time = |rival: &mut Rival<'_>, calls: u32| {
        let start = Instant::now();
        rival(calls);
        start.elapsed()
    };
    let mut entries: Vec<_> = rivals.into_iter().map(|rival| (rival, 1, f64::INFINITY)).collect();
    for (rival, calls, _) in &mut entries {
        while time(rival, *calls) < TURN {
            *calls *= 2;
        }
    }
    let (start, mut rounds) = (Instant::now(), 0);
    while rounds < least_rounds || start.elapsed() < each * entries.len() as u32 {
        for (rival, calls, best) in &mut entries {
            *best = best.min(time(rival, *calls).as_secs_f64() / f64::from(*calls));
        }
        rounds += 1;
    }
    entries.into_iter().map(|(_, _, best)| best).collect()
}

pub fn least(times: &[f64]) -> f64 {
    times.iter().copied().fold(f64::INFINITY, f64::min)
}

pub fn heading(caption: &str, columns: impl IntoIterator<Item = impl ToString>) {
    let columns: Vec<String> = columns.into_iter().map(|column| column.to_string()).collect();
    println!("\n{caption}\n\n| | {} |\n|---|{}", columns.join(" | "), "--:|".repeat(columns.len()));
}

pub fn row(name: &str, cells: impl IntoIterator<Item = String>) {
    println!("| {name} | {} |", Vec::from_iter(cells).join(" | "));
}

/// To about three digits.
pub fn figure(x: f64) -> String {
    format!("{x:.*}", usize::from(x < 100.0) + usize::from(x < 10.0))
}

pub fn figures(name: &str, cells: impl IntoIterator<Item = f64>) {
    row(name, cells.into_iter().map(figure));
}

/// Prints a table that was measured a column at a time.
pub fn by_columns(names: impl IntoIterator<Item = impl AsRef<str>>, columns: &[Vec<f64>]) {
    for (index, name) in names.into_iter().enumerate() {
        figures(name.as_ref(), columns.iter().map(|column| column[index]));
    }
}

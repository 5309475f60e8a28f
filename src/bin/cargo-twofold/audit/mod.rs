//! The audit of a table: its plain sums, means and deviations beside the exact ones.

mod cell;
mod column;
mod footer;
mod header;
mod layout;
mod lines;
mod notes;
mod records;
mod report;
mod shape;
mod spread;
mod sums;
mod table;

use std::ffi::OsString;
use std::fs::File;
use std::io::{self, Read, Write};

pub use cell::Mark;
use report::{Report, Section};
use sums::Sums;
pub use table::Options;

const USAGE: &str = "usage: audit [OPTIONS] [FILE]

Tells how far the plain sum, mean and deviation of each numeric column of FILE are off.
With `-` it reads standard input. With no FILE it audits a 100-hour clock.

Options:
  --column NAME      Audit this column, given by name or by number from 1; may be repeated
  --decimal-comma    Read 1,234 as a little over one
  --decimal-point    Read 1,234 as over a thousand";

pub fn run(mut arguments: impl Iterator<Item = OsString>) -> Result<(), String> {
    let print = |text: &str| io::stdout().write_all(text.as_bytes()).map_err(|e| e.to_string());
    let (mut options, mut paths) = (Options::default(), Vec::new());
    while let Some(argument) = arguments.next() {
        match argument.to_str().unwrap_or_default() {
            "-h" | "--help" => return print(&format!("{USAGE}\n")),
            "--decimal-comma" => options.mark = Some(Mark::Comma),
            "--decimal-point" => options.mark = Some(Mark::Point),
            "--column" => {
                let name = arguments.next().ok_or("--column needs a name or a number")?;
                options.columns.push(name.to_string_lossy().into());
            }
            other => match other.strip_prefix("--column=") {
                Some(name) => options.columns.push(name.into()),
                None => paths.push(argument),
            },
        }
    }
    print(&match paths.as_slice() {
        [] if options.columns.is_empty() && options.mark.is_none() => of_clock(),
        [dash] if dash == "-" => of_table("standard input", io::stdin().lock(), &options)?,
        [path] => {
            let file = File::open(path)
                .map_err(|error| format!("cannot open {}: {error}", path.display()))?;
            of_table(&path.to_string_lossy(), file, &options)?
        }
        _ => return Err(format!("expected one file, but got {}\n\n{USAGE}", paths.len())),
    })
}

pub fn of_clock() -> String {
    const TICKS: u64 = 3_600_000;
    let tick = cell::Number::parse("0.1").expect("0.1 is a number");
    let (mut single, mut double) = (Sums::new(), Sums::new());
    for _ in 0..TICKS {
        single.add(tick.single);
        double.add(tick.double);
    }
    let heading = format!("A clock adds {TICKS} ticks of 0.1 s. It should show 100 hours.");
    let (single, double) = (single.finish().divided_by(3600.0), double.finish().divided_by(3600.0));
    let section = Section { heading: Vec::new(), single, double, statistics: None };
    Report { heading: vec![heading], sections: vec![section] }.to_string()
}

pub fn of_table(name: &str, source: impl Read, options: &Options) -> Result<String, String> {
    let table = table::read(source, options).map_err(|error| format!("{name}: {error}"))?;
    Ok(table.into_report(name).to_string())
}

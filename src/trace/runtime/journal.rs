//! The file through which a process hands its findings to the command: a record a line, with tabs
//! between the fields. Counts in several records add up.

use core::fmt::Arguments;
use std::fs::{File, OpenOptions};
use std::io::Write;
use std::path::Path;
use std::sync::LazyLock;
use std::{env, format, process};

use crate::Budget;

pub(super) fn write(record: Arguments<'_>) {
    static FILE: LazyLock<Option<File>> = LazyLock::new(|| {
        let path = Path::new(&env::var_os("TWOFOLD_FINDINGS")?).join(format!("{}", process::id()));
        OpenOptions::new().append(true).create(true).open(path).ok()
    });
    if let Some(mut file) = FILE.as_ref()
        && let Err(error) = file.write_all(format!("{record}\n").as_bytes())
    {
        std::eprintln!("twofold could not write down a finding: {error}");
    }
}

/// The command's budget, from words such as `relative=1e-9`.
pub(super) static BUDGET: LazyLock<Option<Budget>> = LazyLock::new(|| {
    let part = |word: &str| {
        let (name, limit) = word.split_once('=')?;
        let limit: f64 = limit.parse().ok()?;
        Some(match name {
            "relative" => Budget::relative(limit),
            "absolute" => Budget::absolute(limit),
            "ulps" => Budget::ulps(limit),
            _ => Budget::digits(limit),
        })
    };
    env::var("TWOFOLD_BUDGET").ok()?.split(' ').filter_map(part).reduce(Budget::or)
});

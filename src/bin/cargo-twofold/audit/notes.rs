//! What the reader is told about a file, in messages and notes.

use std::fmt::Display;
use std::io;

/// How often each thing happened, and on which line first.
#[derive(Default)]
pub struct Tally(Vec<(&'static str, u64, u64)>);

impl Tally {
    pub fn add(&mut self, kind: &'static str, line: u64) {
        match self.0.iter_mut().find(|entry| entry.0 == kind) {
            Some((_, count, _)) => *count += 1,
            None => self.0.push((kind, 1, line)),
        }
    }

    /// Sentences in which each kind completes "The `noun` on line 7 is".
    pub fn notes(&self, noun: &str) -> impl Iterator<Item = String> {
        self.0.iter().map(move |(kind, count, line)| match count {
            1 => format!("The {noun} on line {line} is {kind}."),
            _ => format!("{count} {noun}s are {kind}, the first on line {line}."),
        })
    }
}

pub fn at_line(line: u64, cause: impl Display) -> io::Error {
    io::Error::other(format!("line {line}: {cause}"))
}

pub fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

pub fn quoted(text: &str) -> String {
    let shown: String = text.chars().take(60).collect();
    format!("{shown:?}{}", if shown.len() < text.len() { "..." } else { "" })
}

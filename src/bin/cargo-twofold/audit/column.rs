//! The numbers of one column, in both widths.

use super::cell::Number;
use super::notes::Tally;
use super::report::Section;
use super::spread::Spread;
use super::sums::Sums;

pub struct Column {
    pub count: u64,
    single: (Sums<f32>, Spread<f32>),
    double: (Sums<f64>, Spread<f64>),
    oddities: Tally,
    gaps: Tally,
}

impl Column {
    pub fn new() -> Self {
        Self {
            count: 0,
            single: (Sums::new(), Spread::new()),
            double: (Sums::new(), Spread::new()),
            oddities: Tally::default(),
            gaps: Tally::default(),
        }
    }

    /// `spelled` is `cell` as Rust writes it.
    pub fn add(&mut self, cell: &str, spelled: &str, line: u64) {
        let number = Number::parse(spelled).expect("a twofold reads what a float reads");
        self.count += 1;
        self.single.0.add(number.single);
        self.single.1.add(number.single.value());
        self.double.0.add(number.double);
        self.double.1.add(number.double.value());
        if let Some(kind) = oddity(spelled, number) {
            self.oddities.add(kind, line);
        }
        if cell.chars().count() > spelled.len() {
            self.oddities.add("read with thousands separators", line);
        }
    }

    pub fn skip(&mut self, line: u64) {
        self.gaps.add("empty, NA or NaN, and skipped", line);
    }

    pub fn into_section(self, heading: String) -> Section {
        let notes = self.gaps.notes("cell").chain(self.oddities.notes("number"));
        Section {
            heading: [heading].into_iter().chain(notes).collect(),
            single: self.single.0.finish(),
            double: self.double.0.finish(),
            statistics: Some((self.single.1.statistics(), self.double.1.statistics())),
        }
    }
}

/// Why the sums cannot do justice to a number.
fn oddity(text: &str, Number { single, double }: Number) -> Option<&'static str> {
    let significand = || text.split(['e', 'E']).next().unwrap_or(text);
    if single.is_normal() || !significand().contains(|c| matches!(c, '1'..='9')) {
        return (!double.is_finite()).then_some("not finite");
    }
    Some(match (double.is_normal(), single.is_infinite()) {
        (true, true) => "too large for f32",
        (false, true) => "too large for f32 and f64",
        (true, false) => "too small for f32, whose errors miss what underflowed",
        (false, false) => "too small for f32 and f64, whose errors miss what underflowed",
    })
}

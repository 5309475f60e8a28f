//! Compares two outputs line by line, with their numbers as numbers.

use std::collections::HashSet;

use similar::{Algorithm, DiffOp};
use twofold::{Budget, Tf64};

const TIME_UNITS: [&str; 14] = [
    "ns",
    "µs",
    "us",
    "ms",
    "s",
    "sec",
    "secs",
    "second",
    "seconds",
    "millis",
    "micros",
    "nanos",
    "milliseconds",
    "microseconds",
];

struct Number<'a> {
    text: &'a str,
    /// Whether a unit of time follows.
    is_duration: bool,
}

pub struct Line<'a> {
    pub text: &'a str,
    /// The text without its numbers, addresses, units of time and padding.
    skeleton: String,
    numbers: Vec<Number<'a>>,
}

/// The length of the number that `text` starts with, or 0.
fn number_length(text: &str) -> usize {
    let digits = |from: usize| from + text[from..].bytes().take_while(u8::is_ascii_digit).count();
    let (start, mut end) =
        (usize::from(text.starts_with('-')), digits(usize::from(text.starts_with('-'))));
    if end == start {
        return 0;
    }
    for mark in [&["."][..], &["e-", "e+", "e", "E-", "E+", "E"]] {
        let after =
            mark.iter().find(|mark| text[end..].starts_with(**mark)).map(|mark| end + mark.len());
        end = after.map(digits).filter(|&further| Some(further) != after).unwrap_or(end);
    }
    end
}

impl<'a> Line<'a> {
    fn new(text: &'a str) -> Self {
        let (mut line, mut rest) =
            (Self { text, skeleton: String::new(), numbers: Vec::new() }, text);
        while let Some(letter) = rest.chars().next() {
            let length = number_length(rest);
            rest = if let Some(address) = rest
                .strip_prefix("0x")
                .filter(|digits| digits.bytes().take_while(u8::is_ascii_hexdigit).count() >= 10)
            {
                address.trim_start_matches(|digit: char| digit.is_ascii_hexdigit())
            } else if length > 0 {
                let after = rest[length..].trim_start_matches(' ');
                let (word, beyond) = after.split_at(
                    after.find(|letter: char| !letter.is_alphabetic()).unwrap_or(after.len()),
                );
                let is_duration = TIME_UNITS.contains(&word);
                line.numbers.push(Number { text: &rest[..length], is_duration });
                line.skeleton.push('#');
                if is_duration { beyond } else { after }
            } else {
                line.skeleton.extend(Some(letter).filter(|letter| !letter.is_whitespace()));
                &rest[letter.len_utf8()..]
            };
        }
        line
    }

    pub fn all(text: &'a str) -> Vec<Self> {
        text.lines().map(Self::new).collect()
    }
}

fn is_float(text: &str) -> bool {
    text.contains(['.', 'e', 'E'])
}

/// Whether two floats are within the budget, or one in their last printed place apart.
fn are_close(a: &str, b: &str, budget: Budget) -> bool {
    let (Ok(x), Ok(y)) = (a.parse::<f64>(), b.parse::<f64>()) else { return false };
    let last_place = |text: &str| {
        let (digits, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
        digits
            .split_once('.')
            .map(|(_, decimals)| exponent.parse().unwrap_or(0) - decimals.len() as i32)
    };
    // A shortest form with few digits is not rounded, so only a fixed precision gets this allowance.
    let is_rounding = last_place(a)
        .filter(|&place| Some(place) == last_place(b) && place <= -3)
        .is_some_and(|place| (x - y).abs() < 1.5 * 10_f64.powi(place));
    x == y
        || (is_float(a) || is_float(b))
            && (is_rounding || Tf64::new(x, y - x).check(budget).is_ok())
}

/// The numbers that differ between two plain runs, by line and position.
pub type Noise = HashSet<(usize, usize)>;

/// `None` if the runs differ in more than their numbers.
pub fn noise(first: &[Line<'_>], second: &[Line<'_>], budget: Budget) -> Option<Noise> {
    let is_alike = first.len() == second.len()
        && first.iter().zip(second).all(|(a, b)| a.skeleton == b.skeleton);
    let pairs = first.iter().zip(second).enumerate().flat_map(|(line, (a, b))| {
        a.numbers.iter().zip(&b.numbers).enumerate().map(move |(index, pair)| ((line, index), pair))
    });
    is_alike.then(|| {
        pairs
            .filter(|(_, (a, b))| !are_close(a.text, b.text, budget))
            .map(|(position, _)| position)
            .collect()
    })
}

/// Lines of the plain run, and what stands in their place in the precise one.
pub struct Hunk {
    /// The first line's index in the plain run.
    pub position: usize,
    pub plain: Vec<String>,
    pub precise: Vec<String>,
    /// Whether it is no more than a loop that took another number of steps to the same answer.
    pub is_count: bool,
}

pub struct Comparison<'a> {
    pub budget: Budget,
    pub noise: &'a Noise,
    pub has_read_clock: bool,
}

impl Comparison<'_> {
    pub fn hunks(&self, plain: &[Line<'_>], precise: &[Line<'_>]) -> Vec<Hunk> {
        let [old, new] = [plain, precise]
            .map(|lines| lines.iter().map(|line| &line.skeleton).collect::<Vec<_>>());
        let texts = |lines: &[Line<'_>]| lines.iter().map(|line| line.text.to_owned()).collect();
        let deadline = std::time::Instant::now() + std::time::Duration::from_secs(2);
        let mut hunks = Vec::new();
        for operation in
            similar::capture_diff_slices_deadline(Algorithm::Myers, &old, &new, Some(deadline))
        {
            let (from, to) = (operation.old_range(), operation.new_range());
            if let DiffOp::Equal { .. } = operation {
                for (position, other) in from.zip(to) {
                    let is_count = self.difference(position, &plain[position], &precise[other]);
                    hunks.extend(is_count.map(|is_count| Hunk {
                        position,
                        plain: texts(&plain[position..=position]),
                        precise: texts(&precise[other..=other]),
                        is_count,
                    }));
                }
            } else {
                // A loop that prints each step has more or fewer lines like the one before.
                let (before, extra) = (
                    from.start.checked_sub(1).map(|last| &plain[last]),
                    plain[from.clone()].iter().chain(&precise[to.clone()]),
                );
                let is_count = before.is_some_and(|before| {
                    extra.clone().all(|line| {
                        line.skeleton == before.skeleton
                            && self.difference(usize::MAX, before, line) != Some(false)
                    })
                });
                hunks.push(Hunk {
                    position: from.start,
                    plain: texts(&plain[from]),
                    precise: texts(&precise[to]),
                    is_count,
                });
            }
        }
        hunks
    }

    /// `None` if the lines agree, and else whether they differ only by a count of steps.
    fn difference(&self, position: usize, plain: &Line<'_>, precise: &Line<'_>) -> Option<bool> {
        let is_noise = |index: usize, number: &Number<'_>| {
            self.noise.contains(&(position, index)) || number.is_duration && self.has_read_clock
        };
        let pairs = plain.numbers.iter().zip(&precise.numbers).enumerate();
        let differing: Vec<_> = pairs
            .filter(|(index, (a, b))| {
                !is_noise(*index, a) && !are_close(a.text, b.text, self.budget)
            })
            .map(|(_, (a, b))| (a.text, b.text))
            .collect();
        let has_answer = plain.numbers.iter().any(|number| is_float(number.text));
        let is_count = |&(a, b): &(&str, &str)| {
            a.parse::<i64>()
                .ok()
                .zip(b.parse::<i64>().ok())
                .is_some_and(|(a, b)| has_answer || a.abs_diff(b) <= 1)
        };
        (!differing.is_empty()).then(|| differing.iter().all(is_count))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn hunks(plain: &str, precise: &str) -> Vec<(usize, bool)> {
        let comparison = Comparison {
            budget: Budget::relative(1e-9),
            noise: &Noise::new(),
            has_read_clock: true,
        };
        comparison
            .hunks(&Line::all(plain), &Line::all(precise))
            .iter()
            .map(|hunk| (hunk.position, hunk.is_count))
            .collect()
    }

    #[test]
    fn times_addresses_and_last_digits_agree() {
        assert_eq!(
            hunks(
                "took 980.1µs at 0x7ffd12345678\n-0.00 1.0000000001",
                "took 1.2ms at 0x7ffdabcdef00\n0.00 1"
            ),
            []
        );
    }

    #[test]
    fn counts_are_told_from_other_differences() {
        assert_eq!(
            hunks("root 1.5 after 6\nn 53\nx 1.5\ngone", "root 1.5 after 9\nn 1075\nx 1.6"),
            [(0, true), (1, false), (2, false), (3, false)]
        );
    }
}

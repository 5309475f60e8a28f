//! The inputs that a case may get, and the ways to draw them.

use std::f64::consts::FRAC_PI_2;

use twofold::trace::__private::Random;

use crate::options::NamedRange;
use crate::search::cases::recipe::{Input, Kind};

/// A number for each input, whatever its kind.
pub type Point = Vec<f64>;

/// The powers of ten of the largest `f64` and `f32` that are drawn, unless a range says otherwise.
const WIDEST: [f64; 2] = [12.0, 6.0];

#[derive(Clone, Copy)]
enum Draw {
    /// From 0.1 to 10.
    Moderate,
    Fraction,
    /// From 10 to 1000, where exponentials leave the range.
    Large,
    AnyMagnitude,
    BesideOne,
    BesideRightAngle,
    Round,
}

const DRAWS: [(Draw, f64); 7] = [
    (Draw::Moderate, 3.0),
    (Draw::Fraction, 1.0),
    (Draw::Large, 1.5),
    (Draw::AnyMagnitude, 10.0),
    (Draw::BesideOne, 2.0),
    (Draw::BesideRightAngle, 1.0),
    (Draw::Round, 1.0),
];

/// What the inputs of one point have in common. Each is the chance that an input is so.
#[derive(Clone, Copy)]
struct Style {
    negative: f64,
    moderate: f64,
    beside_another: f64,
}

pub struct Space<'a> {
    pub inputs: &'a [Input],
    ranges: Vec<Option<&'a NamedRange>>,
}

fn one_of<T: Copy>(random: &mut Random, all: &[T]) -> T {
    all[random.below(all.len())]
}

/// To so many significant digits.
pub fn rounded(x: f64, digits: usize) -> f64 {
    format!("{x:.*e}", digits - 1).parse().unwrap_or(x)
}

/// Evenly in its logarithm, between two powers of ten.
fn across(random: &mut Random, low: f64, high: f64) -> f64 {
    10_f64.powf(low + (high - low) * random.fraction())
}

fn signed(random: &mut Random, size: f64, chance: f64) -> f64 {
    if random.fraction() < chance { -size } else { size }
}

impl Style {
    fn new(random: &mut Random) -> Self {
        Self {
            negative: one_of(random, &[0.0, 0.0, 0.3, 0.5]),
            moderate: one_of(random, &[0.0, 0.0, 0.5, 0.8]),
            beside_another: one_of(random, &[0.0, 0.0, 0.0, 0.3, 0.9]),
        }
    }
}

impl<'a> Space<'a> {
    /// The last range that names an input counts.
    pub fn new(inputs: &'a [Input], ranges: &'a [NamedRange]) -> Self {
        let range = |input: &Input| {
            let is_number = matches!(input.kind, Kind::Float { .. } | Kind::Integer { .. });
            ranges.iter().rfind(|range| is_number && input.names.contains(&range.name))
        };
        Self { inputs, ranges: inputs.iter().map(range).collect() }
    }

    fn widest(&self, index: usize) -> f64 {
        WIDEST[usize::from(self.inputs[index].is_single())]
    }

    /// `x` in the width of a float input.
    pub fn narrowed(&self, index: usize, x: f64) -> f64 {
        if self.inputs[index].is_single() { (x as f32).into() } else { x }
    }

    /// The same, if the input may have it.
    pub fn admitted(&self, index: usize, x: f64) -> Option<f64> {
        let (x, most) = (self.narrowed(index, x), 10_f64.powf(self.widest(index)));
        let is_inside = match self.ranges[index] {
            Some(range) => (range.low..=range.high).contains(&x),
            None => x == 0.0 || (1.0 / most..=most).contains(&x.abs()),
        };
        (is_inside && x.is_finite()).then_some(x + 0.0)
    }

    pub fn sample(&self, random: &mut Random) -> Point {
        let style = Style::new(random);
        let mut point = Point::new();
        // Two slices must often be as long as each other.
        let length = random.is_heads().then(|| random.below(6));
        for (index, input) in self.inputs.iter().enumerate() {
            let others = Vec::from_iter((0..index).filter(|&other| self.inputs[other].is_float()));
            point.push(match (input.kind, length) {
                (Kind::Length(most), Some(length)) => (1 + length % most) as f64,
                _ => self.draw(
                    index,
                    style,
                    &Vec::from_iter(others.iter().map(|&it| point[it])),
                    random,
                ),
            });
        }
        if random.below(6) == 0 {
            self.sort(&mut point);
        }
        point
    }

    /// Bounds and knots must come in order.
    fn sort(&self, point: &mut Point) {
        let is_free =
            |&index: &usize| self.inputs[index].is_float() && self.ranges[index].is_none();
        let indices = Vec::from_iter((0..point.len()).filter(is_free));
        let mut values = Vec::from_iter(indices.iter().map(|&index| point[index]));
        values.sort_by(f64::total_cmp);
        for (index, x) in indices.into_iter().zip(values) {
            point[index] = self.admitted(index, x).unwrap_or(point[index]);
        }
    }

    /// With one or two of the `active` inputs drawn afresh, scaled, or set beside another.
    pub fn varied(&self, mut point: Point, active: &[usize], random: &mut Random) -> Point {
        let floats = active.iter().filter(|&&index| self.inputs[index].is_float());
        let others = Vec::from_iter(floats.map(|&index| point[index]));
        for _ in 0..(1 + random.below(2)).min(active.len()) {
            let index = one_of(random, active);
            let scaled = rounded(point[index] * across(random, -3.0, 3.0), 3);
            let is_scaled = self.inputs[index].is_float() && random.is_heads();
            let scaled = is_scaled.then(|| self.admitted(index, scaled)).flatten();
            point[index] =
                scaled.unwrap_or_else(|| self.draw(index, Style::new(random), &others, random));
        }
        point
    }

    /// `x` moved by a share that leaves from 1 to nearly all of its digits.
    pub fn beside(&self, index: usize, x: f64, random: &mut Random) -> f64 {
        let share = rounded(across(random, -self.widest(index) - 1.0, -1.0), 2);
        let digits = 3 - share.log10() as i32;
        rounded(x * (1.0 + signed(random, share, 0.5)), digits as usize + 1)
    }

    fn draw(&self, index: usize, style: Style, others: &[f64], random: &mut Random) -> f64 {
        match self.inputs[index].kind {
            Kind::Choice(count) => random.below(count) as f64,
            Kind::Length(most) => (1 + random.below(most)) as f64,
            Kind::Integer { is_signed, bits } => {
                let most = if bits == 8 { 100 } else { 1000 };
                let limit = one_of(random, &[3, 3, 6, 6, 12, 12, 30, 100, most]);
                let size = (random.below(limit + 1) as f64).max(f64::from(random.is_heads()));
                let small =
                    signed(random, size, if is_signed { style.negative } else { 0.0 }) + 0.0;
                let within = |range: &NamedRange| {
                    let low = range.low.ceil().max(if is_signed { f64::MIN } else { 0.0 });
                    (low + random.fraction() * (range.high.floor() + 1.0 - low)).floor()
                };
                self.ranges[index].map_or(small, within)
            }
            Kind::Float { .. } => {
                let x = self.float(index, style, others, random);
                let is_by_range = self.ranges[index].is_some() && random.is_heads();
                let usual = self.admitted(index, x).filter(|_| !is_by_range);
                usual.unwrap_or_else(|| self.within_range(index, random))
            }
        }
    }

    fn float(&self, index: usize, style: Style, others: &[f64], random: &mut Random) -> f64 {
        if !others.is_empty() && random.fraction() < style.beside_another {
            let other = one_of(random, others);
            return self.beside(index, other, random);
        }
        let is_moderate = random.fraction() < style.moderate;
        let draw = random.choose(DRAWS).filter(|_| !is_moderate).unwrap_or(Draw::Moderate);
        let size = match draw {
            Draw::Moderate => rounded(across(random, -1.0, 1.0), 3),
            Draw::Fraction => rounded(random.fraction(), 3),
            Draw::Large => rounded(across(random, 1.0, 3.0), 3),
            Draw::AnyMagnitude => {
                rounded(across(random, -self.widest(index), self.widest(index)), 2)
            }
            Draw::BesideOne => self.beside(index, 1.0, random),
            Draw::BesideRightAngle => {
                let angle = FRAC_PI_2 * one_of(random, &[1.0, 2.0, 3.0, 4.0]);
                self.beside(index, angle, random)
            }
            Draw::Round => one_of(random, &[0.0, 0.5, 1.0, 2.0, 10.0]),
        };
        signed(random, size, style.negative)
    }

    /// Evenly, across magnitudes, or beside an end.
    fn within_range(&self, index: usize, random: &mut Random) -> f64 {
        let Some(&NamedRange { low, high, .. }) = self.ranges[index] else { return 1.0 };
        let (end, share) = (one_of(random, &[low, high]), random.fraction());
        let top = end.abs().log10();
        let has_zero = low <= 0.0 && 0.0 <= high;
        let bottom = if has_zero {
            top.min(0.0) - self.widest(index)
        } else {
            low.abs().min(high.abs()).log10()
        };
        let even = low * (1.0 - share) + high * share;
        let x = match random.below(4) {
            0 => rounded(even, 3),
            1 => self.beside(index, end, random),
            _ => rounded(across(random, bottom, top), 2).copysign(end),
        };
        self.admitted(index, x).unwrap_or(self.narrowed(index, even))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn draws_keep_to_the_magnitudes_and_the_ranges_and_reach_their_ends() {
        let input = |name: &str, kind| Input { names: vec![name.into()], kind };
        let inputs = [
            input("x", Kind::Float { is_single: false }),
            input("y", Kind::Float { is_single: true }),
            input("z", Kind::Float { is_single: false }),
            input("n", Kind::Integer { is_signed: false, bits: 32 }),
        ];
        let range = |name: &str, low, high| NamedRange { name: name.into(), low, high };
        let ranges = [range("z", 1e20, 1e200), range("n", -4.0, 2.5)];
        let (space, mut random) = (Space::new(&inputs, &ranges), Random(0));
        let points = Vec::from_iter((0..4000).map(|_| {
            let point = space.sample(&mut random);
            space.varied(point, &[0, 1, 2, 3], &mut random)
        }));
        for (index, low, high) in
            [(0, 1e-12, 1e12), (1, 1e-6, 1e6), (2, 1e20, 1e200), (3, 1.0, 2.0)]
        {
            let sizes = || points.iter().map(|point| point[index].abs()).filter(|&size| size > 0.0);
            let (least, most) = (sizes().fold(f64::MAX, f64::min), sizes().fold(0.0, f64::max));
            assert!((low..low * 10.0).contains(&least), "{index}: {least}");
            assert!((high / 10.0..=high).contains(&most), "{index}: {most}");
        }
        assert!(
            points.iter().all(|point| point[3] >= 0.0 && point[1] == f64::from(point[1] as f32))
        );
    }
}

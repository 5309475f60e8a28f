//! Recognises a variance, however it was computed.
//!
//! Values only propose a candidate. It counts if it is the variance of arbitrary data too.

use std::collections::{BTreeMap, BTreeSet};
use std::format;
use std::vec::Vec;

use super::graph::{Cone, digits};
use super::identity::{arbitrary, are_identical, evaluate};
use super::remedy::{Naming, Remedy};
use super::sums;
use crate::double_double::Dd;
use crate::math::Op;
use crate::stats;
use crate::trace::number::carried::Carried;

/// A variance is looked for among so many of the last operations, and so many series of operands.
const MOST_TARGETS: usize = 24;
const MOST_SERIES: usize = 24;
/// A trial runs the whole graph.
const MOST_TRIALS: usize = 8;

/// A node that is the variance of some others.
struct Spread {
    node: usize,
    data: Vec<usize>,
    ddof: usize,
    extent: Extent,
}

#[derive(PartialEq)]
enum Extent {
    Whole,
    /// Earlier data has been taken off again.
    Window,
    /// The data begins before the graph does.
    Longer,
}

pub(super) fn remedy(cone: &Cone<'_>, naming: &dyn Naming) -> Option<Remedy> {
    let is_inaccurate = |&index: &usize| {
        let node = &cone.nodes[index];
        digits(node.number, false) < if node.is_single { 6.0 } else { 14.0 }
    };
    let latest = cone.steps().rev().take(MOST_TARGETS).map(|(index, ..)| index);
    let targets = Vec::from_iter(latest.filter(is_inaccurate));
    let series = series(cone);
    let proposed = series.iter().flat_map(|data| Spread::proposed(cone, &targets, data));
    let spread = proposed.take(MOST_TRIALS).find(|spread| spread.holds_for_any_data(cone));
    let spread = spread.or_else(|| Spread::of_running_sums(cone, &targets))?;
    let number = spread.rounded_once(cone);
    let result = cone.replay(|index, _| (index == spread.node).then_some(number));
    let (function, data) = match spread.extent {
        Extent::Whole => ("`twofold::stats::variance`", "of"),
        Extent::Window => ("`twofold::stats::rolling_variance`", "of a window of"),
        Extent::Longer => ("`twofold::stats::variance`", "judging by the last"),
    };
    let site = cone.nodes[spread.node].site;
    let remark = format!(
        ", for the variance at {}, {data} {} numbers, with a `ddof` of {}",
        naming.place(site),
        spread.data.len(),
        spread.ddof
    );
    Some(Remedy::new(site, function, remark, result))
}

/// What each place took as one of its operands, in order.
fn series(cone: &Cone<'_>) -> Vec<Vec<usize>> {
    let mut series = BTreeMap::<(u64, usize), Vec<usize>>::new();
    for (_, node, op) in
        cone.steps().filter(|(.., op)| matches!(op, Op::Add | Op::Sub | Op::Mul | Op::Pow))
    {
        for (place, &operand) in node.operands().iter().enumerate() {
            series.entry((node.site, 2 * op as usize + place)).or_default().push(operand);
        }
    }
    let products =
        cone.steps().filter(|(.., op)| matches!(op, Op::Mul | Op::MulAdd | Op::Pow)).count();
    series
        .into_values()
        .filter(|data| (3..=4 * products).contains(&data.len()))
        .take(MOST_SERIES)
        .collect()
}

/// The sum of squared deviations of the first one, two, three... of the numbers.
fn squared_deviations(numbers: impl Iterator<Item = Dd>) -> impl Iterator<Item = Dd> {
    let (mut origin, mut mean, mut squares) = (None, Dd::ZERO, Dd::ZERO);
    (1_u32..).zip(numbers).map(move |(count, x)| {
        let count = f64::from(count);
        let distance = x - *origin.get_or_insert(x) - mean;
        mean = mean + distance / Dd::from(count);
        squares = squares + distance * distance * (count - 1.0) / Dd::from(count);
        squares
    })
}

impl Spread {
    /// The targets that are near the variance of `series` or of its last few, the longest first.
    fn proposed(
        cone: &Cone<'_>,
        targets: &[usize],
        series: &[usize],
    ) -> impl Iterator<Item = Self> {
        let latest = series.iter().rev().map(|&node| cone.nodes[node].number.pair().unrounded());
        let mut found = Vec::new();
        for (count, squares) in (1_usize..).zip(squared_deviations(latest)).skip(2) {
            for ddof in 0..2 {
                let variance = squares.hi / (count - ddof) as f64;
                let is_near = |&&node: &&usize| {
                    let y = cone.nodes[node].number;
                    let tolerance = if cone.nodes[node].is_single { 1e-5 } else { 1e-10 };
                    y.radius < variance / 100.0
                        && (y.value + y.error - variance).abs() <= y.radius + tolerance * variance
                };
                found.extend(targets.iter().find(is_near).map(|&node| (node, count, ddof)));
            }
        }
        found.into_iter().rev().take(2).map(|(node, count, ddof)| Self {
            node,
            data: series[series.len() - count..].into(),
            ddof,
            extent: if count < series.len() { Extent::Window } else { Extent::Whole },
        })
    }

    fn variance(&self, number: impl Fn(usize) -> Dd) -> Dd {
        let squares = squared_deviations(self.data.iter().map(|&node| number(node))).last();
        squares.unwrap_or(Dd::ZERO) / Dd::from((self.data.len() - self.ddof) as f64)
    }

    fn holds_for_any_data(&self, cone: &Cone<'_>) -> bool {
        let data = BTreeSet::from_iter(self.data.iter().copied());
        // The rest of a window's history keeps its size, and must not drown the new numbers.
        let size = data.iter().map(|&node| cone.nodes[node].number.value.abs()).fold(0.0, f64::max);
        let other = |node: usize| Dd::from(arbitrary(node) * size);
        let computed = evaluate(cone, self.node, |node| data.contains(&node).then(|| other(node)));
        let is_rough = cone.nodes[self.node].is_single || self.extent == Extent::Window;
        are_identical(computed, self.variance(other), is_rough)
    }

    /// A target that is `(Q - S²/n) / (n - ddof)`, where `S` sums some numbers and `Q` their squares.
    fn of_running_sums(cone: &Cone<'_>, targets: &[usize]) -> Option<Self> {
        let sums::Moments { sum, squares, data } = sums::moments(cone)?;
        targets.iter().find_map(|&node| {
            let at = |s: f64, q: f64| {
                evaluate(cone, node, |index| {
                    [(sum, s), (squares, q)]
                        .iter()
                        .find(|given| given.0 == index)
                        .map(|given| given.1.into())
                })
            };
            let divisor = (1.0 / at(0.0, 1.0).hi).round();
            let count = (-1.0 / (at(1.0, 0.0).hi * divisor)).round();
            let [s, q] = [arbitrary(0), arbitrary(1) + 4.0];
            let variance = (Dd::from(q) - Dd::from(s) * s / Dd::from(count)) / Dd::from(divisor);
            let is_variance = count >= data.len() as f64
                && [0.0, 1.0].contains(&(count - divisor))
                && are_identical(at(s, q), variance, cone.nodes[node].is_single);
            let extent = if count > data.len() as f64 { Extent::Longer } else { Extent::Whole };
            is_variance.then(|| Self {
                node,
                data: data.clone(),
                ddof: (count - divisor) as usize,
                extent,
            })
        })
    }

    /// What the node becomes. The errors of the data stay.
    fn rounded_once(&self, cone: &Cone<'_>) -> Carried {
        let numbers = || self.data.iter().map(|&node| cone.nodes[node].number);
        let exact = self.variance(|node| cone.nodes[node].number.pair().unrounded());
        let value = stats::variance(&Vec::from_iter(numbers().map(|x| x.value)), self.ddof);
        let is_single = cone.nodes[self.node].is_single;
        let value = if is_single { f64::from(value as f32) } else { value };
        // A variance moves by at most twice the deviation times the greatest move of a number.
        let radius = 4.0 * numbers().map(|x| x.radius).fold(0.0, f64::max) * exact.hi.sqrt();
        Carried::within_width(is_single, value, (exact - value).hi, radius + 1e-25 * exact.hi)
    }
}

//! Recognises what a result is of its data, by its exact value: a variance, or a thing without an origin.

use std::collections::BTreeMap;
use std::format;
use std::vec::Vec;

use super::graph::{Cone, Kind, Leaf, Node, agree, digits};
use super::remedy::{Naming, Remedy, listed};
use crate::double_double::Dd;
use crate::math::Op;
use crate::stats;
use crate::trace::number::carried::Carried;
use crate::trace::report::display::shown;

/// Looks for an inaccurate number that is the variance of what some place took as its operands, or of the
/// last of those. So it does not matter how the variance was computed.
pub(super) fn variance(cone: &Cone<'_>, naming: &dyn Naming) -> Option<Remedy> {
    let mut series = BTreeMap::<(u64, usize), Vec<Carried>>::new();
    for (_, node, op) in
        cone.steps().filter(|(.., op)| matches!(op, Op::Add | Op::Sub | Op::Mul | Op::Pow))
    {
        for (place, &operand) in node.operands().iter().enumerate() {
            series
                .entry((node.site, 2 * op as usize + place))
                .or_default()
                .push(cone.nodes[operand].number);
        }
    }
    let is_inaccurate = |index: usize| {
        digits(cone.nodes[index].number, false)
            < if cone.nodes[index].is_single { 6.0 } else { 14.0 }
    };
    let targets = Vec::from_iter(
        cone.steps().rev().take(24).map(|(index, ..)| index).filter(|&index| is_inaccurate(index)),
    );
    let is_cut =
        cone.members.iter().any(|&index| cone.nodes[index].kind == Kind::Leaf(Leaf::Computed));
    let products =
        cone.steps().filter(|(.., op)| matches!(op, Op::Mul | Op::MulAdd | Op::Pow)).count();
    let found = series
        .values()
        .filter(|x| (3..=4 * products).contains(&x.len()))
        .take(24)
        .filter_map(|x| Spread::among(cone, &targets, x, is_cut && x.len() > 1000));
    let replayed = found.map(|spread| {
        (cone.replay(|index, _| (index == spread.node).then_some(spread.number)), spread)
    });
    let score = |x: Carried| digits(x, cone.result().is_single);
    let (result, spread) = replayed.max_by(|a, b| score(a.0).total_cmp(&score(b.0)))?;
    let Spread { count, ddof, .. } = spread;
    let (site, subject, data) = (cone.nodes[spread.node].site, spread.function, spread.data);
    let remark = format!(
        ", for the variance at {}, {data} {count} numbers, with a `ddof` of {ddof}",
        naming.place(site)
    );
    Some(Remedy::new(site, subject, remark, result))
}

struct Spread {
    node: usize,
    /// What the node becomes.
    number: Carried,
    function: &'static str,
    data: &'static str,
    count: usize,
    ddof: usize,
}

impl Spread {
    fn among(cone: &Cone<'_>, targets: &[usize], x: &[Carried], is_cut: bool) -> Option<Self> {
        let (mut mean, mut squares, mut found) = (Dd::ZERO, Dd::ZERO, None);
        let (origin, whole) =
            (x[x.len() - 1].pair().unrounded(), |count: usize| Dd::from(count as f64));
        for (count, term) in (1..).zip(x.iter().rev()) {
            let distance = term.pair().unrounded() - origin - mean;
            mean = mean + distance / whole(count);
            squares = squares + distance * distance * whole(count - 1) / whole(count);
            for ddof in (0..2).filter(|_| count > 2) {
                let variance = squares.hi / (count - ddof) as f64;
                let is_it = |&&node: &&usize| {
                    let y = cone.nodes[node].number;
                    let tolerance = if cone.nodes[node].is_single { 1e-5 } else { 1e-10 };
                    // Among many windows, a loose bound would fit some by chance.
                    y.radius
                        < if count == x.len() { 1e-3 } else { 1e-3 / x.len() as f64 } * variance
                        && (y.value + y.error - variance).abs() <= y.radius + tolerance * variance
                };
                if let Some(&node) = targets.iter().find(is_it) {
                    found = Some((node, count, ddof, squares / whole(count - ddof)));
                }
            }
        }
        let is_alike = |&&node: &&usize| {
            let y = cone.nodes[node].number;
            is_cut
                && cone.nodes[node].op() == Some(Op::Sub)
                && ((y.value + y.error) * x.len() as f64 / squares.hi - 1.0).abs() < 0.2
        };
        let settled = found.is_none().then(|| settled_window(cone, targets, x)).flatten();
        let found = found.or(settled.map(|(node, count)| (node, count, 0, Dd::ZERO)));
        let is_estimated = found.is_none();
        let (node, count, ddof, exact) = found.or_else(|| {
            Some((*targets.iter().find(is_alike)?, x.len(), 0, squares / whole(x.len())))
        })?;
        let values = Vec::from_iter(x[x.len() - count..].iter().map(|x| x.value));
        let (value, radius) = (
            stats::variance(&values, ddof),
            x[x.len() - count..].iter().map(|x| x.radius).fold(0.0, f64::max),
        );
        let radius = 4.0 * radius * exact.hi.sqrt() + 1e-25 * exact.hi;
        let is_single = cone.nodes[node].is_single;
        let value = if is_single { f64::from(value as f32) } else { value };
        let number = Carried::within_width(is_single, value, (exact - value).hi, radius);
        let (function, data) = match () {
            () if is_estimated => ("`twofold::stats::variance`", "judging by the last"),
            () if settled.is_some() => {
                ("`twofold::stats::rolling_variance`", "which has settled on")
            }
            () if count < x.len() => ("`twofold::stats::rolling_variance`", "of a window of"),
            () => ("`twofold::stats::variance`", "of"),
        };
        Some(Self { node, number, function, data, count, ddof })
    }
}

/// A number that should be 0 since the data has become constant, and the length of that stretch. What came
/// before it must have been taken off again.
fn settled_window(cone: &Cone<'_>, targets: &[usize], x: &[Carried]) -> Option<(usize, usize)> {
    let count = x
        .iter()
        .rev()
        .position(|term| term.pair() != x[x.len() - 1].pair())
        .filter(|&count| count > 2)?;
    let left = x[x.len() - 1 - count].value;
    let takes_it_off = |(_, node, op): (usize, &Node, Op)| {
        op == Op::Sub && [left, left * left].contains(&cone.nodes[node.operands()[1]].number.value)
    };
    let is_noise = |&&node: &&usize| {
        let y = cone.nodes[node].number;
        y.radius < 1e-3 * y.value.abs() && (y.value + y.error).abs() <= y.radius
    };
    Some((*targets.iter().find(is_noise)?, count)).filter(|_| cone.steps().any(takes_it_off))
}

/// Looks for inputs that huddle far from zero, and whose result stays the same when they are moved there.
pub(super) fn origin(cone: &Cone<'_>) -> Option<Remedy> {
    let mut inputs =
        Vec::from_iter(cone.inputs().map(|index| (cone.nodes[index].number.value, index)));
    inputs.sort_by(|a, b| b.0.abs().total_cmp(&a.0.abs()));
    let mut huddles: Vec<Vec<(f64, usize)>> = Vec::new();
    for input in inputs {
        match huddles.iter().position(|huddle| (huddle[0].0 - input.0).abs() < 0.02 * input.0.abs())
        {
            Some(index) => huddles[index].push(input),
            None if huddles.len() < 3 => huddles.push(std::vec![input]),
            None => break,
        }
    }
    huddles.retain(|huddle| huddle.len() > 1);
    let (is_single, mut shifts) = (cone.result().is_single, std::vec![0.0; cone.nodes.len()]);
    let (_, product, _) = cone.steps().rev().find(|(.., op)| matches!(op, Op::Mul | Op::Pow))?;
    let (mut origins, mut best) = (Vec::new(), None);
    for huddle in &huddles {
        let &(origin, first) = huddle.iter().min_by_key(|input| input.1)?;
        huddle.iter().for_each(|&(_, index)| shifts[index] = origin);
        origins.push(shown(origin, cone.nodes[first].is_single));
        // Within a factor of two, the difference is exact.
        let result = cone.replay(|index, numbers| {
            (shifts[index] != 0.0)
                .then(|| Carried { value: numbers[index].value - shifts[index], ..numbers[index] })
        });
        let was = cone.result().number;
        if was.radius < 1e-2 * (was.value + was.error).abs()
            && agree(was, result, is_single)
            && shifts.iter().filter(|&&x| x != 0.0).count() > 2
        {
            let remark = format!(
                ": first take {} off the numbers near {}",
                listed(origins.clone()),
                if origins.len() > 1 { "each" } else { "it" }
            );
            best = Some(Remedy::new(product.site, "moving the origin to the data", remark, result));
        }
    }
    best
}

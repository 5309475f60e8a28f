//! Recognises the sums that a loop builds, and replays them rounded once, in `f64`, or by counting.

use std::collections::{BTreeMap, HashMap};
use std::string::String;
use std::vec::Vec;
use std::{format, vec};

use super::graph::{Cone, Kind, Leaf, carry};
use super::remedy::{Naming, Remedy};
use crate::math::Op;
use crate::trace::number::carried::Carried;
use crate::trace::report::display::shown;
use crate::{ExactAccumulator, Tf64};

/// A sum that is this long and starts from a computed number is the end of a longer one.
const CUT_FROM: usize = 1000;

/// A tree of additions whose partial sums are not used otherwise.
struct Sum {
    end: usize,
    steps: Vec<usize>,
    /// The sign, the first factor, and for a product the second.
    terms: Vec<(f64, usize, Option<usize>)>,
    /// What it had come to before the graph begins.
    earlier: Option<usize>,
}

impl Sum {
    fn ending_at(cone: &Cone<'_>, end: usize) -> Self {
        let (mut sum, mut waiting) =
            (Self { end, steps: Vec::new(), terms: Vec::new(), earlier: None }, vec![(1.0, end)]);
        while let Some((sign, index)) = waiting.pop() {
            let node = &cone.nodes[index];
            match (node.op().filter(|_| index == end || cone.uses[index] == 1), node.operands()) {
                (Some(Op::Add), &[a, b]) => waiting.extend([(sign, a), (sign, b)]),
                (Some(Op::Sub), &[a, b]) => waiting.extend([(sign, a), (-sign, b)]),
                (Some(Op::MulAdd), &[a, b, c]) => {
                    sum.terms.push((sign, a, Some(b)));
                    waiting.push((sign, c));
                }
                (op, operands) => {
                    sum.terms.push(if op == Some(Op::Mul) {
                        (sign, operands[0], Some(operands[1]))
                    } else {
                        (sign, index, None)
                    });
                    continue;
                }
            }
            sum.steps.push(index);
        }
        let is_earlier = |term: &mut (f64, usize, Option<usize>)| {
            term.0 > 0.0
                && term.2.is_none()
                && cone.nodes[term.1].kind == Kind::Leaf(Leaf::Computed)
        };
        if sum.terms.len() >= CUT_FROM {
            sum.earlier = sum.terms.pop_if(is_earlier).map(|term| term.1);
        }
        sum
    }

    /// The errors of the terms stay. Those before the graph are taken to be like those in it.
    fn rounded_once(&self, numbers: &[Carried], is_single: bool) -> Carried {
        let (mut sum, mut inherited, mut radius, mut sample) =
            (ExactAccumulator::new(), Tf64::default(), 0.0, 0.0);
        for &(sign, first, second) in &self.terms {
            let (x, y) =
                (numbers[first], second.map_or(Carried::exact(1.0), |second| numbers[second]));
            sum.add_products(&[sign * x.value], &[y.value]);
            inherited += sign * (x.error * y.value + y.error * (x.value + x.error));
            radius += x.radius * (y.value + y.error).abs()
                + y.radius * ((x.value + x.error).abs() + x.radius);
            sample += sign * (x.sample * y.value + y.sample * x.value);
        }
        let (mut inherited, recent) = (inherited.corrected(), sum.total());
        if let Some(earlier) = self.earlier.map(|index| numbers[index]) {
            let scale = 1.0 + ((earlier.value + earlier.error) / recent).abs();
            sum.add_slice(&[earlier.value, earlier.error]);
            (inherited, radius) = (inherited * scale, radius * scale + earlier.radius);
        }
        let value = if is_single { f64::from(sum.total() as f32) } else { sum.total() };
        sum.add(-value);
        let error = sum.total() + inherited;
        let rounded = Carried::within_width(is_single, value, error, radius);
        Carried { sample: sample + (rounded.radius - radius), ..rounded }
    }

    fn products(&self) -> usize {
        self.terms.iter().filter(|term| term.2.is_some()).count()
    }

    /// Whether most of what it adds is taken off again.
    fn is_rolling(&self) -> bool {
        let mut balance = HashMap::new();
        for &(sign, first, _) in &self.terms {
            balance.entry(first).or_insert([0, 0])[usize::from(sign < 0.0)] += 1;
        }
        let pairs: usize =
            balance.values().map(|counts: &[usize; 2]| counts[0].min(counts[1])).sum();
        self.products() == 0 && pairs > 1 && 4 * pairs >= self.terms.len()
    }

    fn remedy(&self) -> (&'static str, &'static str) {
        let is_taken_off = self
            .terms
            .iter()
            .all(|term| term.2.is_some() == (term.0 != self.terms[self.terms.len() - 1].0))
            || self.terms.iter().all(|term| term.2.is_some() == (term.0 != self.terms[0].0));
        match self.terms.len() - self.products() {
            1 if is_taken_off => ("`twofold::matrix::exact_residual`", "residual"),
            0 | 1 => (
                "`twofold::exact_dot`, or `twofold::matrix::exact_product` for a whole matrix,",
                "dot product",
            ),
            _ if self.is_rolling() => ("`twofold::stats::rolling_sum`", "running sum"),
            _ => ("`twofold::exact_sum`", "sum"),
        }
    }
}

/// The sums in which some place adds three times or more, by that place.
fn sums(cone: &Cone<'_>) -> BTreeMap<u64, Vec<Sum>> {
    let (mut sums, mut is_taken) =
        (BTreeMap::<u64, Vec<Sum>>::new(), vec![false; cone.nodes.len()]);
    for (index, ..) in
        cone.steps().rev().filter(|(.., op)| matches!(op, Op::Add | Op::Sub | Op::MulAdd))
    {
        if !is_taken[index] {
            let (sum, mut counts) = (Sum::ending_at(cone, index), BTreeMap::new());
            for &step in &sum.steps {
                is_taken[step] = true;
                *counts.entry(cone.nodes[step].site).or_insert(0) += 1;
            }
            if let Some((site, 3..)) = counts.into_iter().max_by_key(|&(_, count)| count) {
                sums.entry(site).or_default().push(sum);
            }
        }
    }
    sums
}

/// The last nodes of a sum and of the sum of its terms' squares.
pub(super) struct Moments {
    pub sum: usize,
    pub squares: usize,
    /// The terms that both have in the graph.
    pub data: Vec<usize>,
}

pub(super) fn moments(cone: &Cone<'_>) -> Option<Moments> {
    /// The graph may begin between the two additions of a turn.
    const STRAY_TERMS: usize = 2;

    let sums = Vec::from_iter(sums(cone).into_values().filter_map(|sums| sums.into_iter().next()));
    let base = |&(sign, first, second): &(f64, usize, Option<usize>)| match (
        cone.nodes[first].op(),
        cone.nodes[first].operands(),
    ) {
        _ if sign < 0.0 => None,
        _ if second.is_some() => second.filter(|&second| second == first),
        (Some(Op::Pow), &[x, power]) => (cone.nodes[power].number.value == 2.0).then_some(x),
        _ => None,
    };
    sums.iter().take(8).find_map(|squares| {
        let data = Vec::from_iter(squares.terms.iter().map_while(base));
        let has_those_terms = |sum: &&Sum| {
            let common = sum
                .terms
                .iter()
                .zip(&data)
                .take_while(|&(term, &x)| *term == (1.0, x, None))
                .count();
            common > 2 && common + STRAY_TERMS >= sum.terms.len().min(squares.terms.len())
        };
        Some(Moments { sum: sums.iter().find(has_those_terms)?.end, squares: squares.end, data })
    })
}

pub(super) fn remedies(cone: &Cone<'_>, naming: &dyn Naming) -> Vec<Remedy> {
    let mut places = Vec::from_iter(sums(cone));
    places.sort_by_key(|(_, sums)| {
        core::cmp::Reverse(sums.iter().map(|sum| sum.terms.len()).sum::<usize>())
    });
    let mut remedies = Vec::new();
    for (site, sums) in places.iter().take(4) {
        let (first, place) = (&sums[0], naming.place(*site));
        let ends = HashMap::<usize, &Sum>::from_iter(sums.iter().map(|sum| (sum.end, sum)));
        let result = cone.replay(|index, numbers| {
            Some(ends.get(&index)?.rounded_once(numbers, cone.nodes[index].is_single))
        });
        let ((subject, noun), count) = (first.remedy(), first.terms.len());
        let remark = match first.earlier {
            Some(_) => format!(", for the {noun} at {place}, judging by its last {count} terms"),
            None => format!(", for the {noun} of {count} terms at {place}"),
        };
        remedies.push(Remedy::new(*site, subject, remark.clone(), result));
        if cone.nodes[first.end].is_single {
            let mut is_wide = vec![false; cone.nodes.len()];
            sums.iter().flat_map(|sum| &sum.steps).for_each(|&step| is_wide[step] = true);
            let result =
                widened(cone, |index| is_wide[index], first.earlier.map(|index| (index, first)));
            remedies.push(Remedy::new(*site, "an accumulator of `f64`", remark, result));
        }
    }
    remedies
}

/// Every operation of `f32` in `f64`.
pub(super) fn in_doubles(cone: &Cone<'_>) -> Option<Remedy> {
    let (_, last, _) = cone.steps().rev().find(|(_, node, _)| node.is_single)?;
    let result = widened(cone, |index| cone.nodes[index].is_single, None);
    let count = cone.steps().filter(|(_, node, _)| node.is_single).count();
    Some(Remedy::new(
        last.site,
        format!("`f64` for all {count} operations behind it"),
        String::new(),
        result,
    ))
}

fn widened(
    cone: &Cone<'_>,
    is_wide: impl Fn(usize) -> bool,
    earlier: Option<(usize, &Sum)>,
) -> Carried {
    let mut wide = vec![None; cone.nodes.len()];
    if let Some((index, sum)) = earlier {
        // It would have been nearly exact, but for what the terms bring.
        let numbers = Vec::from_iter(cone.nodes.iter().map(|node| node.number));
        let (x, whole) = (numbers[index], sum.rounded_once(&numbers, false));
        let error = whole.error * (x.value + x.error) / whole.value;
        wide[index] = Some(Carried::within::<f64>(x.value + x.error - error, error, x.radius));
    }
    cone.replay(|index, numbers| {
        let (node, mut operands) = (&cone.nodes[index], [Carried::exact(0.0); 3]);
        let op = node.op().filter(|_| is_wide(index))?;
        operands
            .iter_mut()
            .zip(node.operands())
            .for_each(|(slot, &x)| *slot = wide[x].unwrap_or(numbers[x]));
        Some(carry(
            Op::Convert,
            [*wide[index].insert(carry(op, operands, false, None)); 3],
            true,
            None,
        ))
    })
}

/// A place that adds the same step to its last result again and again, replayed as a product.
pub(super) fn counter(cone: &Cone<'_>, naming: &dyn Naming) -> Option<Remedy> {
    // For each turn: the start, the step and the count.
    let mut turns = HashMap::<usize, (usize, usize, u32)>::new();
    for (index, node, _) in cone.steps().filter(|(.., op)| matches!(op, Op::Add | Op::Sub)) {
        let [last, step] = [0, 1].map(|place| node.operands()[place]);
        let before =
            turns.get(&last).filter(|turn| cone.nodes[last].site == node.site && turn.1 == step);
        turns.insert(
            index,
            before.map_or((last, step, 1), |&(start, _, count)| (start, step, count + 1)),
        );
    }
    let (&end, &(start, step, _)) = turns
        .iter()
        .filter(|(_, turn)| turn.2 >= 4)
        .max_by_key(|&(index, turn)| (turn.2, *index))?;
    let (node, step) = (&cone.nodes[end], cone.nodes[step].number);
    let (is_single, step) =
        (node.is_single, if node.op() == Some(Op::Sub) { step.negated() } else { step });
    // A loop that began before the graph does is taken to have begun at 0, if its count comes out whole.
    let from = &cone.nodes[start];
    let turns_before = (from.number.pair().unrounded() / step.pair().unrounded()).hi;
    let is_cut = from.kind == Kind::Leaf(Leaf::Computed)
        && (turns_before - turns_before.round()).abs() < 1e-6;
    let is_counted =
        is_cut || start == turns[&end].1 && node.op() == Some(Op::Add) || from.number.value == 0.0;
    let result = cone.replay(|index, numbers| {
        let &(first, _, count) = turns
            .get(&index)
            .filter(|turn| cone.nodes[index].site == node.site && turn.0 == start)?;
        let count = carry(
            Op::Convert,
            [Carried::exact(f64::from(count) + if is_counted { turns_before.round() } else { 0.0 });
                3],
            is_single,
            None,
        );
        let product = carry(Op::Mul, [count, step, step], is_single, None);
        Some(if is_counted {
            product
        } else {
            carry(Op::Add, [numbers[first], product, product], is_single, None)
        })
    });
    let name = node
        .op()
        .filter(|&op| op == Op::Add)
        .and_then(|_| naming.source()?.operand(end, 1, end))
        .filter(|name| !name.contains(' '))
        .unwrap_or(shown(step.value, is_single));
    let subject = format!(
        "counting with an integer `i`, as in `{}i as {} * {name}`,",
        if is_counted { "" } else { "start + " },
        if is_single { "f32" } else { "f64" }
    );
    Some(Remedy::new(
        node.site,
        subject,
        format!(", in place of adding a step at {}", naming.place(node.site)),
        result,
    ))
}

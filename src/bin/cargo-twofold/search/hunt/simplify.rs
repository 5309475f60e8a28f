//! Makes a fault readable: the simplest inputs that still show it, and how far it reaches.

use anyhow::Result;

use super::examiner::{Examiner, Fault, correct_digits, is_suspect};
use super::space::{Point, rounded};
use crate::protocol::probe::Output;
use crate::run::witness::Reach;
use crate::search::cases::recipe::{Input, Kind, literal};

/// Simpler inputs may give back so many digits.
const SLACK: u32 = 1;
const MOST_PASSES: usize = 4;
/// The reach of each input is told for a function with at most so many floats.
const MOST_REACHES: usize = 4;

/// What a reader pays for a number: its digits, its exponent and its sign.
fn oddness_of(input: &Input, x: f64) -> f64 {
    let text =
        if input.is_single() { format!("{:e}", x.abs() as f32) } else { format!("{:e}", x.abs()) };
    let (digits, exponent) = text.split_once('e').unwrap_or((&text, "0"));
    let exponent: f64 = exponent.parse().unwrap_or(0.0);
    match input.kind {
        // A zero makes a degenerate case of an ordinary one.
        Kind::Float { .. } if x == 0.0 => 1.25,
        Kind::Float { .. } if x == 1.0 => 0.9,
        Kind::Float { .. } => {
            digits.replace('.', "").len() as f64 + exponent.abs() / 4.0 + f64::from(x < 0.0) / 2.0
        }
        _ => (1.0 + x.abs()).log10() + f64::from(x <= 0.0) / 2.0,
    }
}

pub fn oddness(examiner: &Examiner<'_>, point: &[f64]) -> f64 {
    let active = examiner.case.active(point).into_iter();
    active.map(|index| oddness_of(&examiner.case.inputs[index], point[index])).sum()
}

/// What might stand for `x`.
fn stand_ins(input: &Input, x: f64) -> Vec<f64> {
    match input.kind {
        Kind::Choice(_) => Vec::new(),
        Kind::Length(_) => (1..x as usize).map(|length| length as f64).collect(),
        Kind::Integer { .. } => vec![1.0, 2.0, 3.0, 10.0, (x / 2.0).trunc(), x.abs()],
        Kind::Float { .. } => {
            let exponent = x.abs().log10().floor().clamp(-300.0, 300.0);
            let towards_one =
                [1.0, 2.0, 4.0].map(|step: f64| step.min(exponent.abs()).copysign(exponent));
            let scaled = towards_one
                .into_iter()
                .chain([(exponent / 2.0).trunc(), exponent])
                .map(|step| x / 10_f64.powf(step));
            let short =
                scaled.chain([x.abs()]).flat_map(|x| [1, 2].map(|digits| rounded(x, digits)));
            [1.0, 2.0, 0.5, 0.1, 0.0]
                .into_iter()
                .chain(short)
                .chain((1..17).map(|digits| rounded(x, digits)))
                .collect()
        }
    }
}

/// `point` with a `change` to each of the `chosen` inputs, if they may have those values.
fn changed(
    examiner: &Examiner<'_>,
    point: &[f64],
    chosen: &[usize],
    change: impl Fn(f64) -> f64,
) -> Option<Point> {
    let mut point = Point::from(point);
    for &index in chosen {
        point[index] = examiner.space.admitted(index, change(point[index]))?;
    }
    Some(point)
}

/// The fault at `point`, if it is the same one and nearly as bad.
fn again(examiner: &mut Examiner<'_>, point: &[f64], first: &Output) -> Result<Option<Fault>> {
    let is_same = |output: &&Output| {
        is_suspect(output)
            && output.cause == first.cause
            && output.value.is_finite() == first.value.is_finite()
            && correct_digits(output) <= correct_digits(first) + SLACK
    };
    let outputs = examiner.observe(point, None)?.outputs;
    let output = outputs.iter().filter(is_same).max_by_key(|output| output.label == first.label);
    output.map_or(Ok(None), |output| examiner.convict(point, *output, false))
}

/// The same with every true value replayed, on which alone a finding rests.
fn confirmed(examiner: &mut Examiner<'_>, fault: &Fault) -> Result<Option<Fault>> {
    let label = fault.output.label;
    let outputs = examiner.observe(&fault.point, Some(label))?.outputs;
    let output = outputs.into_iter().find(|output| output.label == label && is_suspect(output));
    output.map_or(Ok(None), |output| examiner.convict(&fault.point, output, true))
}

/// `None` if it does not stand a closer look.
pub fn simplified(
    examiner: &mut Examiner<'_>,
    first: &Fault,
    effort: u64,
) -> Result<Option<Fault>> {
    let (inputs, limit) = (examiner.space.inputs, examiner.work + effort);
    let mut best = first.clone();
    let adopt_one = |examiner: &mut Examiner<'_>, best: &mut Fault, mut points: Vec<Point>| {
        points.retain(|point| oddness(examiner, point) < oddness(examiner, &best.point));
        points.sort_by(|a, b| oddness(examiner, a).total_cmp(&oddness(examiner, b)));
        points.dedup();
        for point in points {
            if examiner.work > limit || examiner.is_out_of_time() {
                break;
            }
            if let Some(simpler) = again(examiner, &point, &first.output)? {
                *best = simpler;
                break;
            }
        }
        anyhow::Ok(())
    };
    for _ in 0..MOST_PASSES {
        let before = best.point.clone();
        // Some inputs fail only in step.
        let floats = examiner.floats(&best.point);
        let together =
            |change: &dyn Fn(f64) -> f64| changed(examiner, &best.point, &floats, change);
        let shorter = (1..17).filter_map(|digits| together(&|x| rounded(x, digits)));
        let scaled =
            (-12..=12).filter_map(|power| together(&|x| rounded(x * 10_f64.powi(power), 15)));
        let points = shorter.chain(scaled).collect();
        adopt_one(examiner, &mut best, points)?;
        for index in examiner.case.active(&best.point) {
            let is_length = matches!(inputs[index].kind, Kind::Length(_));
            let with = |x: f64| {
                let mut point = best.point.clone();
                point[index] = if is_length { x } else { examiner.space.admitted(index, x)? };
                Some(point)
            };
            let points =
                stand_ins(&inputs[index], best.point[index]).into_iter().filter_map(with).collect();
            adopt_one(examiner, &mut best, points)?;
        }
        if best.point == before {
            break;
        }
    }
    confirmed(examiner, &best)?.map_or_else(|| confirmed(examiner, first), |fault| Ok(Some(fault)))
}

/// The least and the greatest power of ten, such that the output is over budget with the `scaled`
/// inputs multiplied by them and by those between.
fn powers(examiner: &mut Examiner<'_>, fault: &Fault, scaled: &[usize]) -> Result<[f64; 2]> {
    /// At one power in a run the roundings may happen to cancel.
    const MOST_MISSES: usize = 1;
    const MOST_POWERS: i32 = 24;

    let mut ends = [1.0; 2];
    for (end, direction) in ends.iter_mut().zip([-1, 1]) {
        let mut misses = 0;
        for factor in (1..=MOST_POWERS).map(|power| 10_f64.powi(direction * power)) {
            let point = changed(examiner, &fault.point, scaled, |x| rounded(x * factor, 15));
            let Some(point) = point.filter(|point| misses <= MOST_MISSES && *point != fault.point)
            else {
                break;
            };
            let outputs = examiner.observe(&point, None)?.outputs;
            let is_bad = outputs.iter().any(|it| it.label == fault.output.label && is_suspect(it));
            (*end, misses) = if is_bad { (factor, 0) } else { (*end, misses + 1) };
        }
    }
    Ok(ends)
}

/// Those of the floats that can move alone, or failing any, that of all together.
pub fn reaches(examiner: &mut Examiner<'_>, fault: &Fault) -> Result<Vec<Reach>> {
    let (floats, inputs) = (examiner.floats(&fault.point), examiner.space.inputs);
    let mut reaches = Vec::new();
    for &index in floats.iter().filter(|_| floats.len() <= MOST_REACHES) {
        let (x, input) = (fault.point[index], &inputs[index]);
        let [a, b] = powers(examiner, fault, &[index])?.map(|factor| rounded(x * factor, 1));
        let is_unique =
            floats.iter().filter(|&&other| inputs[other].names == input.names).count() == 1;
        let name = if is_unique && !input.names.is_empty() {
            input.names.join(".")
        } else {
            literal(x, input.is_single())
        };
        reaches.push(Reach { input: Some(name), low: a.min(b), high: a.max(b) });
    }
    reaches.retain(|reach| reach.low < reach.high);
    if reaches.is_empty() && floats.len() > 1 {
        let [low, high] = powers(examiner, fault, &floats)?.map(|factor| rounded(factor, 1));
        reaches.extend((low < high).then_some(Reach { input: None, low, high }));
    }
    Ok(reaches)
}

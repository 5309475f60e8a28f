//! Inputs that huddle far from zero, and a result that does not depend on their origin or moves with it.

use std::collections::HashMap;
use std::format;
use std::vec::Vec;

use super::graph::{Cone, carry};
use super::identity::{arbitrary, are_identical, evaluate};
use super::remedy::{Remedy, listed};
use crate::double_double::Dd;
use crate::math::Op;
use crate::trace::number::carried::Carried;
use crate::trace::report::display::shown;

/// Numbers within this share of each other huddle. Their differences are then exact.
const CLOSE: f64 = 0.02;
const MOST_AXES: usize = 3;

/// The inputs near one number, which is the first of them.
struct Axis {
    origin: f64,
    nodes: Vec<usize>,
}

/// The largest first.
fn axes(cone: &Cone<'_>) -> Vec<Axis> {
    let value = |node: usize| cone.nodes[node].number.value;
    let mut inputs = Vec::from_iter(cone.inputs());
    inputs.sort_by(|&a, &b| value(b).abs().total_cmp(&value(a).abs()));
    let mut huddles: Vec<Vec<usize>> = Vec::new();
    for input in inputs {
        let is_near = |huddle: &Vec<usize>| {
            (value(huddle[0]) - value(input)).abs() < CLOSE * value(input).abs()
        };
        match huddles.iter().position(is_near) {
            Some(index) => huddles[index].push(input),
            None if huddles.len() < MOST_AXES => huddles.push(std::vec![input]),
            None => break,
        }
    }
    let axis = |nodes: Vec<usize>| Some(Axis { origin: value(*nodes.iter().min()?), nodes });
    huddles.into_iter().filter(|huddle| huddle.len() > 1).filter_map(axis).collect()
}

pub(super) fn remedy(cone: &Cone<'_>) -> Option<Remedy> {
    let (_, product, _) = cone.steps().rev().find(|(.., op)| matches!(op, Op::Mul | Op::Pow))?;
    let is_single = cone.result().is_single;
    let (mut moved, mut origins, mut put_back) = (HashMap::new(), Vec::new(), None);
    for axis in axes(cone) {
        let Some(is_position) = moves_with(cone, &axis) else { continue };
        put_back = put_back.or(is_position.then_some(axis.origin));
        origins.push(shown(axis.origin, cone.nodes[axis.nodes[0]].is_single));
        moved.extend(axis.nodes.iter().map(|&node| (node, axis.origin)));
    }
    (moved.len() > 1).then_some(())?;
    let near_zero = cone.replay(|index, numbers| {
        Some(Carried { value: numbers[index].value - moved.get(&index)?, ..numbers[index] })
    });
    let result = put_back.map_or(near_zero, |origin| {
        carry(Op::Add, [near_zero, Carried::exact(origin), near_zero], is_single, None)
    });
    let which = if origins.len() > 1 { "each" } else { "it" };
    let mut remark = format!(": first take {} off the numbers near {which}", listed(origins));
    if let Some(origin) = put_back {
        remark += &format!(", and then add {} to the result", shown(origin, is_single));
    }
    Some(Remedy::new(product.site, "moving the origin to the data", remark, result))
}

/// Whether the result moves by as much as the axis does, or stays. `None` if it does neither.
fn moves_with(cone: &Cone<'_>, axis: &Axis) -> Option<bool> {
    // Arbitrary numbers near zero take the place of all that are far from it, so that nothing cancels.
    let far = axes(cone);
    let is_own = HashMap::<usize, bool>::from_iter(
        far.iter()
            .flat_map(|other| other.nodes.iter().map(|&node| (node, other.origin == axis.origin))),
    );
    let at = |shift: f64| {
        evaluate(cone, cone.last(), |node| {
            Some(Dd::from(arbitrary(node)) + if *is_own.get(&node)? { shift } else { 0.0 })
        })
    };
    let shift = arbitrary(usize::MAX / 2);
    let (here, there) = (at(0.0), at(shift));
    let is_single = cone.result().is_single;
    [false, true]
        .into_iter()
        .find(|&moves| are_identical(there, if moves { here + shift } else { here }, is_single))
}

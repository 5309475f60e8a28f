//! Whether the problem itself has lost the digits.

use std::string::String;
use std::{format, vec};

use super::graph::{Cone, digits};
use super::remedy::Naming;
use crate::double_double::Dd;
use crate::trace::bound::derivative::fine_derivative;
use crate::trace::report::display::shown;

/// Names an input whose own error, or half an ulp of which, costs the result nearly all that it has lost.
pub(super) fn of(cone: &Cone<'_>, naming: &dyn Naming) -> Option<String> {
    let (nodes, result) = (cone.nodes, cone.result());
    let (mut influences, size) =
        (vec![Dd::ZERO; nodes.len()], (result.number.value + result.number.error).abs());
    let is_finite =
        |&index: &usize| (nodes[index].number.value + nodes[index].number.error).is_finite();
    (result.number.radius < 0.1 * size && cone.members.iter().all(is_finite)).then_some(())?;
    influences[cone.last()] = Dd::ONE;
    for (index, node, op) in cone.steps().rev() {
        let point = [0, 1, 2].map(|place| {
            node.operands().get(place).map_or(Dd::ZERO, |&x| nodes[x].number.pair().unrounded())
        });
        for (place, &operand) in node.operands().iter().enumerate() {
            influences[operand] = influences[operand]
                + influences[index]
                    * fine_derivative(op, place, point, node.number.pair().unrounded());
        }
    }
    let left = |index: usize, is_rounded: bool| {
        let (x, half_ulp) =
            (nodes[index].number, if nodes[index].is_single { 3e-8 } else { 5.6e-17 });
        let is_whole = x.value.fract() == 0.0 && x.value.abs() < 1e6;
        let error = if is_rounded {
            x.error
        } else if is_whole {
            0.0
        } else {
            half_ulp * x.value
        };
        (size / (influences[index].hi * error).abs()).log10().max(0.0)
    };
    let inputs = cone.inputs().filter(|&index| influences[index].hi.is_finite());
    let (kept, index, is_rounded) = [true, false].into_iter().find_map(|is_rounded| {
        let (kept, index) = inputs
            .clone()
            .map(|index| (left(index, is_rounded), index))
            .min_by(|a, b| a.0.total_cmp(&b.0))?;
        (kept < digits(result.number, result.is_single) + 1.5).then_some((
            kept.round(),
            index,
            is_rounded,
        ))
    })?;
    let (value, place) =
        (shown(nodes[index].number.value, nodes[index].is_single), naming.place(nodes[index].site));
    let digits = if kept == 1.0 { "digit" } else { "digits" };
    Some(if is_rounded {
        format!(
            "no rewrite can help: the problem is ill-conditioned, and the rounding of {value}, used at {place}, limits it to {kept} {digits}"
        )
    } else {
        format!(
            "no rewrite is likely to help: the problem is ill-conditioned, and half an ulp in {value}, used at {place}, limits it to {kept} {digits}"
        )
    })
}

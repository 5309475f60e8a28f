//! The condition of one call among the operations of a graph.

use std::collections::BTreeMap;
use std::vec;
use std::vec::Vec;

use super::graph::{Cone, Graph, digits};
use crate::double_double::Dd;
use crate::trace::bound::condition::{Sensitivity, Slope};
use crate::trace::number::carried::Carried;

/// What an operand is to the call in which it is used.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Use {
    /// An operation of the call made it.
    Inner,
    /// It was passed in.
    Input,
    /// It belongs to the formula.
    Constant,
    /// It is one of those two.
    Unclear,
    /// The call made it, by operations that are not in the graph.
    Lost,
}

/// The least accurate number that a call hands back, and how that moves.
pub struct Conditioning {
    /// The number.
    pub output: Carried,
    /// Whether it is an `f32`.
    pub is_single: bool,
    /// With what surely was passed in.
    pub sure: Sensitivity,
    /// With all that may have been.
    pub most: Sensitivity,
}

impl Conditioning {
    /// For the call that holds the operations which `is_inside`, on the way to the node `result`.
    /// `use_of` takes a node and the place of its operand.
    pub fn of(
        graph: &Graph,
        result: usize,
        is_inside: impl Fn(usize) -> bool,
        use_of: impl Fn(usize, usize) -> Use,
    ) -> Option<Self> {
        let whole = Cone::new(graph, result);
        let nodes = whole.nodes;
        let outside = whole.steps().filter(|&(index, ..)| !is_inside(index));
        let handed_back = outside.flat_map(|(_, node, _)| node.operands().iter().copied());
        let digits_of = |index: usize| digits(nodes[index].number, nodes[index].is_single);
        let last = handed_back
            .chain([result])
            .filter(|&index| is_inside(index))
            .min_by(|&a, &b| digits_of(a).total_cmp(&digits_of(b)))?;
        let output = nodes[last].number;
        // Derivatives are taken at the corrected numbers, so those must be roughly right.
        (output.radius < (output.value + output.error).abs() / 10.0).then_some(())?;

        let mut slopes = vec![Slope::ZERO; nodes.len()];
        let mut given = BTreeMap::<usize, [Slope; 2]>::new();
        slopes[last] = Slope::ONE;
        for (index, node, op) in Vec::from_iter(Cone::new(graph, last).steps().rev()) {
            let outer = slopes[index];
            let operand =
                |place: usize| node.operands().get(place).map(|&x| nodes[x].number.pair());
            let point = [0, 1, 2].map(|place| operand(place).map_or(Dd::ZERO, |x| x.unrounded()));
            for (place, &x) in node.operands().iter().enumerate().filter(|_| !outer.is_zero()) {
                let totals = match use_of(index, place) {
                    Use::Inner => &mut slopes[x..=x],
                    Use::Input => &mut given.entry(x).or_insert([Slope::ZERO; 2])[..],
                    Use::Unclear => &mut given.entry(x).or_insert([Slope::ZERO; 2])[1..],
                    Use::Constant => continue,
                    Use::Lost => return None,
                };
                let exact = node.number.pair().unrounded();
                totals.iter_mut().for_each(|total| total.add_path(outer, op, place, point, exact));
            }
        }
        let [sure, most] = [0, 1].map(|kind| {
            let mut sensitivity = Sensitivity::default();
            given
                .iter()
                .for_each(|(&x, all)| sensitivity.add_input(nodes[x].number.pair(), all[kind]));
            sensitivity
        });
        Some(Self { output, is_single: nodes[last].is_single, sure, most })
    }

    /// The condition, if it does not matter which of the unclear numbers were passed in.
    pub fn condition(&self) -> Option<f64> {
        /// A condition is stated to two digits.
        const CLOSE: f64 = 1.05;
        let exact = self.output.value + self.output.error;
        let [sure, most] = [self.sure.condition(exact)?, self.most.condition(exact)?];
        (sure > 0.0 && sure <= CLOSE * most && most <= CLOSE * sure).then_some(sure)
    }

    /// Whether the call has lost three digits more than its condition and its inputs' errors explain.
    pub fn is_unstable(&self) -> bool {
        let epsilon = if self.is_single { f32::EPSILON.into() } else { f64::EPSILON };
        let Carried { value, error, .. } = self.output;
        let explained = epsilon / 2.0 * self.most.movement.max((value + error).abs())
            + self.most.inherited.abs();
        error.abs() > 1000.0 * explained
    }

    /// Whether the call is ill-conditioned, and that accounts for its error.
    pub fn explains_the_loss(&self) -> bool {
        let Carried { value, error, .. } = self.output;
        self.condition().is_some() && self.sure.explains(value + error, error, self.is_single)
    }
}

//! Tells what a graph computes, by running it on other numbers than the program had.
//!
//! Two formulas that agree to twenty digits at a random point are the same formula. So nothing is
//! recognised by a value that merely happens to match.

use std::vec::Vec;

use super::graph::Cone;
use crate::double_double::Dd;

/// A number between 1 and 2 that looks random, and depends on `seed` alone.
pub(super) fn arbitrary(seed: usize) -> f64 {
    let mixed = (seed as u64 + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let bits = (mixed ^ mixed >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9) >> 12;
    f64::from_bits(1_f64.to_bits() | bits)
}

/// The node `last` without rounding, if `instead` gives some nodes other numbers.
pub(super) fn evaluate(cone: &Cone<'_>, last: usize, instead: impl Fn(usize) -> Option<Dd>) -> Dd {
    let mut numbers = Vec::from_iter(cone.nodes.iter().map(|node| node.number.pair().unrounded()));
    for &index in cone.members.iter().take_while(|&&index| index <= last) {
        let node = &cone.nodes[index];
        let computed = || {
            let operands =
                [0, 1, 2].map(|place| node.operands().get(place).map_or(Dd::ZERO, |&x| numbers[x]));
            let is_defined = operands.iter().all(|x| (x.hi + x.lo).is_finite());
            node.op().map(|op| if is_defined { op.exact(&operands) } else { Dd::NAN })
        };
        numbers[index] = instead(index).or_else(computed).unwrap_or(numbers[index]);
    }
    numbers[last]
}

/// Whether they are equal to more digits than chance gives. `is_rough` allows for a constant of `f32`,
/// such as the reciprocal of a count, and for large numbers that have cancelled on the way.
pub(super) fn are_identical(a: Dd, b: Dd, is_rough: bool) -> bool {
    (a - b).hi.abs() <= b.hi.abs() * if is_rough { 1e-11 } else { 1e-20 }
}

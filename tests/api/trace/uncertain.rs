//! Every operation on operands that are uncertain by much of themselves, over the whole range.

use rug::Float;
use twofold::trace::{Traced, Traced64, Verdict};
use twofold::{Budget, Scalar};

use crate::common::*;
use crate::oracle::unrounded;
use crate::table::Tabled;

test_both_widths!(the_bound_holds_at_the_edge_of_large_balls);

/// `0[0]±1`, which is truly 1: the error term absorbs it beside `medium`.
fn lost_one<T: Scalar>() -> Traced<T> {
    let medium = float::<T>(f64::from(precision::<T>() + 3).exp2());
    let large = Traced::exact(medium * medium);
    ((large + medium + T::one()) - large) - ((large + medium) - large)
}

/// An operand, and its true value, which is as far from its centre as the uncertainty allows.
fn operand<T: Scalar>(random: &mut Random) -> (Traced<T>, Float) {
    let (low, high) = exponent_range::<T>();
    let centre: T = match random.below(8) {
        0 => float(random.between(-2, 2).into()),
        1 => float(random.between(low - 60, high + 60).into()),
        2 => random.float(low, low + 120),
        3 => random.float(high - 60, high),
        4 | 5 => random.float(low, high),
        _ => random.float(-3, 10),
    };
    let offset = match random.below(6) {
        0 | 1 => T::zero(),
        2 => -centre * (T::one() - random.float::<T>(-precision::<T>(), -1).abs()),
        3 => random.float(low, high),
        _ => centre * random.float(-12, -1),
    };
    (lost_one::<T>() * offset + centre, Float::with_val(2400, wide(centre)) + wide(offset))
}

fn the_bound_holds_at_the_edge_of_large_balls<T: Tabled>() {
    let (mut random, mut bounded) = (Random(43), 0);
    for row in T::table() {
        for _ in 0..2500 {
            let operands = [(); 3].map(|()| operand::<T>(&mut random));
            let traced = operands.each_ref().map(|operand| operand.0);
            let y = (row.traced)(traced);
            if !y.uncertainty().is_finite() {
                continue;
            }
            let exact = (row.exact)(operands.map(|operand| operand.1));
            let noise = exact.clone().abs() >> 2200;
            let miss = (unrounded(y.twofold()) - &exact).abs() - noise;
            assert!(
                exact == wide(y.value()) || miss <= wide(y.uncertainty()),
                "{} of {traced:?} is {y:?}, exactly {exact:.20e}",
                row.name
            );
            bounded += 1;
        }
    }
    assert!(bounded > 80_000, "{bounded}");
}

#[test]
fn an_underflowed_result_does_not_shrink_its_spread() {
    let power = Traced64::exact(0.5).powf(lost_one::<f64>() * -100.0 + 1100.0);
    assert!(power.uncertainty() >= 2_f64.powi(-1000), "{power:?}");
    let quotient = 1e-295 / (lost_one::<f64>() * -0.999_999_999e30 + 1e30);
    assert!(quotient.uncertainty() >= 0.99e-316, "{quotient:?}");
}

#[test]
fn an_operand_just_inside_a_domain_has_a_finite_bound() {
    let (below, above) = (Traced64::from(1.0) - 1e-18, Traced64::from(1.0) + 1e-18);
    let near_pole = Traced64::FRAC_PI_2 - 1e-18;
    for y in [below.acos(), below.asin(), (-below).acos(), above.acosh(), near_pole.tan()] {
        assert_eq!(y.verdict(Budget::relative(1e-12)), Verdict::Exceeded, "{y:?}");
    }
    let inside =
        Traced64::new(1.0 - f64::EPSILON / 2.0, 0.4 * f64::EPSILON) * Traced64::new(1.0, 1e-40);
    for y in [inside.atanh(), (-inside).ln_1p()] {
        assert!(y.uncertainty() < 1e-12, "{y:?}");
    }
}

#[test]
fn debug_rounds_the_bound_up() {
    for (bound, text) in [(4.93e-32, "±5.0e-32"), (9.91, "±1.0e1"), (0.0, "±0.0e0")] {
        let printed = format!("{:?}", lost_one::<f64>() * bound);
        assert!(printed.ends_with(text), "{printed}");
    }
    assert!(format!("{:?}", Traced64::NAN).ends_with("±inf"));
}

//! Identities of real arithmetic. The search applies them within each other, and keeps what measures best.
//!
//! A pattern matches with the operands of `+` and `*` in either order, and a difference at its top also
//! matches a sum or the opposite difference. `a * a` also matches `a.powi(2)`. A right side may still be
//! unstable: its parts are repaired in turn, and polynomials are multiplied out.

use std::sync::LazyLock;
use std::vec::Vec;

use super::term::Term;

const RULES: &str = "
    a.exp() - 1.0 => a.exp_m1()
    a.exp() - (-a).exp() => 2.0 * a.sinh()
    a.exp() - b.exp() => b.exp() * (a - b).exp_m1()
    a.exp2() - 1.0 => (a * 2.0.ln()).exp_m1()
    a.cosh() - 1.0 => 2.0 * (a / 2.0).sinh() * (a / 2.0).sinh()
    a.cosh() - a.sinh() => (-a).exp()
    a.cosh() - b.cosh() => 2.0 * ((a + b) / 2.0).sinh() * ((a - b) / 2.0).sinh()
    a.sinh() - b.sinh() => 2.0 * ((a + b) / 2.0).cosh() * ((a - b) / 2.0).sinh()
    a.tanh() - b.tanh() => (a - b).sinh() / (a.cosh() * b.cosh())
    1.0 - a.tanh() => 2.0 / ((2.0 * a).exp() + 1.0)

    a.ln() => (a - 1.0).ln_1p()
    a.log2() => (a - 1.0).ln_1p() / 2.0.ln()
    a.log10() => (a - 1.0).ln_1p() / 10.0.ln()
    a.ln() - b.ln() => ((a - b) / b).ln_1p()
    a.ln() - b.ln() => (a / b).ln()
    a.ln_1p() - b.ln_1p() => ((a - b) / (1.0 + b)).ln_1p()
    a.log2() - b.log2() => (a / b).log2()
    a.log10() - b.log10() => (a / b).log10()
    (a + (a * a + 1.0).sqrt()).ln() => a.asinh()
    a.powf(b) => (b * a.ln()).exp()
    a.powf(b) - 1.0 => (b * a.ln()).exp_m1()
    a.powf(c) - b.powf(c) => b.powf(c) * (c * ((a - b) / b).ln_1p()).exp_m1()
    a.powf(b) - a.powf(c) => a.powf(c) * ((b - c) * a.ln()).exp_m1()

    a.sqrt() - b.sqrt() => (a - b) / (a.sqrt() + b.sqrt())
    a.sqrt() - b => (a - b * b) / (a.sqrt() + b)
    a * b.sqrt() - c => (a * a * b - c * c) / (a * b.sqrt() + c)
    a.hypot(b) - c => (a * a + b * b - c * c) / (a.hypot(b) + c)
    a.cbrt() - b.cbrt() => (a - b) / (a.cbrt() * a.cbrt() + a.cbrt() * b.cbrt() + b.cbrt() * b.cbrt())

    a * a - b * b => (a - b) * (a + b)
    a * a - 1.0 => (a - 1.0) * (a + 1.0)
    a * a * a - b * b * b => (a - b) * (a * a + a * b + b * b)
    a.powf(3.0) - b.powf(3.0) => (a - b) * (a * a + a * b + b * b)
    a * b - a * c => a * (b - c)
    a * b - a => a * (b - 1.0)
    a * b - c * d => (a - c) * b + c * (b - d)
    a * b - c => a.mul_add(b, -c)
    a * b - c * d => a.mul_add(b, -(c * d)) - c.mul_add(d, -(c * d))
    a / b - c => (a - b * c) / b
    a / c - b / c => (a - b) / c
    a / b - c / d => (a * d - c * b) / (b * d)
    a + b - c => a - c + b
    a - b - c => a - c - b
    a - b - c => a - (b + c)
    a + b - (c + d) => a - c + (b - d)
    a - b - (c - d) => a - c - (b - d)

    1.0 - a.cos() => 2.0 * (a / 2.0).sin() * (a / 2.0).sin()
    1.0 + a.cos() => 2.0 * (a / 2.0).cos() * (a / 2.0).cos()
    1.0 - a.sin() => a.cos() * a.cos() / (1.0 + a.sin())
    1.0 - a.cos() * a.cos() => a.sin() * a.sin()
    1.0 - a.sin() * a.sin() => a.cos() * a.cos()
    a.sin() - b.sin() => 2.0 * ((a + b) / 2.0).cos() * ((a - b) / 2.0).sin()
    a.cos() - b.cos() => -2.0 * ((a + b) / 2.0).sin() * ((a - b) / 2.0).sin()
    a.tan() - b.tan() => (a - b).sin() / (a.cos() * b.cos())
    a.atan() - b.atan() => (a - b).atan2(1.0 + a * b)
    (a + b).sin() => a.sin() * b.cos() + a.cos() * b.sin()
    (a + b).cos() => a.cos() * b.cos() - a.sin() * b.sin()
    a.acos() => 2.0 * ((1.0 - a) / 2.0).sqrt().asin()
    (a / b).acos() => (b * b - a * a).sqrt().atan2(a)
    (a / b).asin() => a.atan2((b * b - a * a).sqrt())
    a.acosh() => 2.0 * ((a - 1.0) / 2.0).sqrt().asinh()
    ((a * c + b * d) / ((a * a + b * b).sqrt() * (c * c + d * d).sqrt())).acos() => (a * d - b * c).abs().atan2(a * c + b * d)
    ((a * c + b * d) / ((a * a + b * b) * (c * c + d * d)).sqrt()).acos() => (a * d - b * c).abs().atan2(a * c + b * d)
    ((a * c + b * d) / (a.hypot(b) * c.hypot(d))).acos() => (a * d - b * c).abs().atan2(a * c + b * d)
    ((a * d + b * e + c * f) / ((a * a + b * b + c * c).sqrt() * (d * d + e * e + f * f).sqrt())).acos() => (b * f - c * e).hypot(c * d - a * f).hypot(a * e - b * d).atan2(a * d + b * e + c * f)
    ((a * d + b * e + c * f) / ((a * a + b * b + c * c) * (d * d + e * e + f * f)).sqrt()).acos() => (b * f - c * e).hypot(c * d - a * f).hypot(a * e - b * d).atan2(a * d + b * e + c * f)
    1.0 - (a.sin() * b.sin() + a.cos() * b.cos() * c.cos()) => 1.0 - (a - b).cos() + a.cos() * b.cos() * (1.0 - c.cos())

    (a * a + b * b).sqrt() => a.hypot(b)
    (a * a + 1.0).sqrt() => a.hypot(1.0)
    (a + b * b).sqrt() => a.sqrt().hypot(b)
    (a * b).sqrt() => a.sqrt() * b.sqrt()
    (a * a - b * b).sqrt() => (a.abs() - b.abs()).sqrt() * (a.abs() + b.abs()).sqrt()
    (a + b) / 2.0 => a / 2.0 + b / 2.0
    a * b / c => a * (b / c)
    a / (b * c) => a / b / c
    a * b * c => a * c * b
    (a + b) / c => a / c + b / c
    a / (b * b + c * c) => a / b.hypot(c) / b.hypot(c)
    (a * b).ln() => a.ln() + b.ln()
    (a / b).ln() => a.ln() - b.ln()
    a.exp().ln() => a
    a.exp() * b.exp() => (a + b).exp()
    a.exp() / b.exp() => (a - b).exp()
    a.exp() / (a.exp() + b) => 1.0 / (1.0 + b / a.exp())
    (a.exp() - 1.0) / (a.exp() + 1.0) => (a / 2.0).tanh()
    (a.exp() - (-a).exp()) / (a.exp() + (-a).exp()) => a.tanh()
    (1.0 + a.exp()).ln() => a.max(0.0) + (-a.abs()).exp().ln_1p()
    (a.exp() + b.exp()).ln() => a.max(b) + (-(a - b).abs()).exp().ln_1p()
    (a + b.exp()).ln() => a.ln().max(b) + (-(a.ln() - b).abs()).exp().ln_1p()
";

pub(super) static ALL: LazyLock<Vec<(Term, Term)>> = LazyLock::new(|| {
    let sides = RULES.lines().filter_map(|rule| rule.split_once("=>"));
    sides.map(|(left, right)| (Term::parse(left), Term::parse(right))).collect()
});

#[cfg(all(test, feature = "rug"))]
mod tests {
    use rug::Float;

    use super::*;
    use crate::math::mpfr::apply;

    fn exact(term: &Term, point: &[f64]) -> Float {
        match term {
            Term::Variable(number) => Float::with_val(300, point[*number]),
            Term::Literal(x) => Float::with_val(300, *x),
            Term::Apply(op, operands) => apply(*op, operands.iter().map(|x| exact(x, point))),
        }
    }

    /// For positive variables. What other signs do is found out for each suggestion, which then says it.
    #[test]
    fn every_rule_holds_in_mpfr() {
        assert_eq!(ALL.len(), RULES.lines().filter(|line| !line.trim().is_empty()).count());
        for (left, right) in ALL.iter() {
            let mut checked = 0;
            for case in 1..200 {
                let point = [2.0, 3.0, 5.0, 7.0, 11.0, 13.0]
                    .map(|prime: f64| 3.0 * (f64::from(case) * prime.sqrt()).fract());
                let (before, after) = (exact(left, &point), exact(right, &point));
                if before.is_finite() {
                    assert!((before - &after).abs() < 1e-70, "{left:?} at {point:?}");
                    checked += 1;
                }
            }
            assert!(checked > 20, "{left:?}");
        }
    }
}

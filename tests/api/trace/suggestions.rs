//! Each kind of suggestion, with its claim checked by doing as it says.

use num_traits::ToPrimitive;
use twofold::trace::__private::Op;
use twofold::trace::{self, Report, Traced, Traced32, Traced64};
use twofold::{Scalar, Twofold, stats};

use super::applied::Program;
use crate::common::Random;

fn report<T: Scalar>(compute: impl FnOnce() -> Traced<T>) -> Report {
    let (y, trace) = trace::record(compute);
    trace.explain(y)
}

/// `fixed` is what the program gives once it is changed.
#[track_caller]
fn assert_suggests<T: Scalar>(compute: impl FnOnce() -> Traced<T>, words: &[&str], fixed: T) {
    let (y, trace) = trace::record(compute);
    let (report, exact) = (trace.explain(y), trace.replay(y, 3000));
    let found = report
        .suggestions()
        .iter()
        .find(|found| words.iter().all(|word| found.text().contains(word)));
    let found = found.unwrap_or_else(|| panic!("no {words:?} in\n{report}"));
    let digits = |x: T| Twofold::measured(x, &exact).correct_digits();
    assert!(
        digits(fixed) >= found.digits_after() && digits(y.value()) <= found.digits_before(),
        "{} digits\n{report}",
        digits(fixed)
    );
    assert!(
        found.digits_after() >= found.digits_before() + 2 && found.location().file() == file!()
    );
    assert!(report.to_string().contains(&format!("help: {}", found.text())));
}

#[test]
fn formulas_are_rewritten() {
    let t = Traced64::from;
    let (x, big, huge) = (1e-11_f64, 1e15_f64, 3e200_f64);
    assert_suggests(
        || (t(x).exp() - 1.0) / x,
        &["`a.exp_m1()` gives 16 correct digits here", "a = 1e-11"],
        x.exp_m1() / x,
    );
    assert_suggests(|| (1.0 + t(x)).ln(), &["`a.ln_1p()`"], x.ln_1p());
    assert_suggests(
        || 1.0 - t(x).cos(),
        &["(a / 2.0).sin()"],
        2.0 * (x / 2.0).sin() * (x / 2.0).sin(),
    );
    assert_suggests(
        || (t(big) + 1.0).sqrt() - t(big).sqrt(),
        &["`1.0 / ((a + 1.0).sqrt() + a.sqrt())`"],
        1.0 / ((big + 1.0).sqrt() + big.sqrt()),
    );
    assert_suggests(
        || (t(big) + 1.0).ln() - t(big).ln(),
        &["`(1.0 / a).ln_1p()`"],
        (1.0 / big).ln_1p(),
    );
    assert_suggests(
        || (t(huge) * huge + t(4e200) * 4e200).sqrt(),
        &["`a.hypot(b)`"],
        huge.hypot(4e200),
    );
    assert_suggests(
        || (t(800.5).exp() + t(801.0).exp()).ln(),
        &["a.max(b)", "ln_1p"],
        801.0 + (-0.5_f64).exp().ln_1p(),
    );
    assert_suggests(
        || (1.0 - t(3e-16)).ln() / (1.0 + t(3e-16)).ln(),
        &["(-a).ln_1p()", "a.ln_1p()"],
        (-3e-16_f64).ln_1p() / 3e-16_f64.ln_1p(),
    );
    assert_suggests(|| t(1e16) + 1.5 - 1e16, &["in place of `a + b - a`"], 1.5);

    let [a, b, c, d] = [33_962.035, -30_438.8, 41_563.4, -37_251.629_f64];
    let determinant = a.mul_add(d, -(b * c)) - b.mul_add(c, -(b * c));
    assert_suggests(|| t(a) * d - t(b) * c, &["mul_add"], determinant);
    let [a, b, c, d] = [3.1, 4.3, 6.2, 8.600_001_f64];
    let angle = || {
        ((t(a) * c + t(b) * d) / ((t(a) * a + t(b) * b).sqrt() * (t(c) * c + t(d) * d).sqrt()))
            .acos()
    };
    assert!(report(angle).suggestions()[0].text().contains(".atan2("), "{}", report(angle));
}

#[test]
fn a_rewrite_for_one_sign_says_so() {
    let root = |b: f64| {
        let [a, b, c] = [1.5, b, 2.5].map(Traced64::from);
        (-b + (b * b - 4.0 * a * c).sqrt()) / (2.0 * a)
    };
    let fixed = -4.0 * 1.5 * 2.5 / ((1e16 - 15.0_f64).sqrt() + 1e8) / 3.0;
    assert_suggests(|| [root(-1e8), root(1e8)][1], &["but only where `a > 0.0`"], fixed);
}

#[test]
fn a_rewrite_that_harms_another_run_of_its_line_is_not_shown() {
    let gap = |a: f64, b: f64| Traced64::from(a).exp() - Traced64::from(b).exp();
    let has_rewrite =
        |report: Report| report.suggestions().iter().any(|found| found.text().contains("exp_m1"));
    assert!(has_rewrite(report(|| [gap(2.5, 1.25), gap(1.100_000_001, 1.1)][1])));
    assert!(!has_rewrite(report(|| [gap(2.5, -800.0), gap(1.100_000_001, 1.1)][1])));
    let less = |c: f64| Traced64::from(1e-11).exp() - c;
    assert!(!has_rewrite(report(|| [less(3.0), less(1.0)][1])));
}

#[test]
fn sums_and_dots_are_recognised() {
    let traced = |x: &[f64]| Vec::from_iter(x.iter().map(|&x| Traced64::from(x)));
    for len in [50_000, 400_000] {
        let x = Vec::from_iter((0..len).map(|i| [0.1, 0.7, 0.3][i % 3]));
        let words = [
            "`twofold::exact_sum`",
            if len == 50_000 { "50000 terms" } else { "judging by its last" },
        ];
        assert_suggests(|| traced(&x).into_iter().sum(), &words, twofold::exact_sum(&x));
    }
    let [x, y] = [1, 2].map(|seed| Random(seed).floats::<f64>(40, -2, 2));
    let b = twofold::exact_dot(&x, &y);
    let residual =
        twofold::matrix::exact_residual(twofold::matrix::Matrix::row_major(&x, 1, 40), &y, &[b])[0];
    let products =
        |x: &[f64], y: &[f64]| Vec::from_iter(traced(x).into_iter().zip(y).map(|(x, &y)| x * y));
    assert_suggests(
        || b - products(&x, &y).into_iter().sum::<Traced64>(),
        &["exact_residual"],
        residual,
    );
    let [x, y] = [[&x[..], &[b]].concat(), [&y[..], &[-0.999_999_9]].concat()];
    assert_suggests(
        || products(&x, &y).into_iter().sum(),
        &["exact_dot", "exact_product"],
        twofold::exact_dot(&x, &y),
    );

    let x = Vec::from_iter((0..60_000).map(|i| [0.1_f32, 0.7][i % 2]));
    let wide = x.iter().map(|&x| f64::from(x)).sum::<f64>() as f32;
    assert_suggests(
        || x.iter().map(|&x| Traced32::from(x)).sum(),
        &["an accumulator of `f64`"],
        wide,
    );
}

#[test]
fn variances_are_recognised_however_they_are_computed() {
    let x = Vec::from_iter(Random(3).floats::<f64>(200, -2, 0).into_iter().map(|x| x + 1e6));
    let by_squares = || {
        let (mut sum, mut squares) = (Traced64::from(0.0), Traced64::from(0.0));
        for x in x.iter().map(|&x| Traced64::from(x)) {
            sum += x;
            squares += x * x;
        }
        ((squares - sum * sum / 200.0) / 199.0).sqrt()
    };
    assert_suggests(
        by_squares,
        &["`twofold::stats::variance`", "200 numbers", "`ddof` of 1"],
        stats::variance(&x, 1).sqrt(),
    );

    let x = [&[1.5, 1.5, 1.5, 1.5, 3e6][..], &Random(4).floats(30, -2, 0)].concat();
    let rolling = |x: &[f64]| {
        let (mut mean, mut squares) = (Traced64::from(1.5), Traced64::from(0.0));
        for (&old, &new) in x.iter().zip(&x[4..]) {
            let (before, change) = (mean, Traced64::from(new) - old);
            mean += change / 4.0;
            squares += change * (new - mean + old - before);
        }
        squares / 4.0
    };
    assert_suggests(
        || rolling(&x),
        &["rolling_variance", "a window of 4"],
        stats::rolling_variance(&x, 4, 0).last().unwrap(),
    );
}

#[test]
fn a_number_that_only_equals_a_variance_is_none() {
    // Of 1, 2 and 3 the sample variance is 1, and so is this.
    let found = report(|| {
        let x = [1.0, 2.0, 3.0].map(Traced64::from);
        let [sum, squares] = [x, x.map(|x| x * x)]
            .map(|terms| terms.into_iter().fold(Traced64::from(0.1), |sum, x| sum + x));
        (squares - 8.1) / (sum - 0.1) + 1e7 / 3.0 - Traced64::from(0.1) - 1e7 / 3.0 + 0.1
    });
    assert!(found.correct_digits() < 14 && !found.to_string().contains("variance"), "{found}");
}

#[test]
fn a_variance_longer_than_the_replay_is_known_by_its_sums() {
    let x = Vec::from_iter(Random(3).floats::<f64>(100_000, -2, 0).into_iter().map(|x| x + 1e5));
    let by_squares = || {
        let (mut sum, mut squares) = (Traced64::from(0.0), Traced64::from(0.0));
        for x in x.iter().map(|&x| Traced64::from(x)) {
            sum += x;
            squares += x * x;
        }
        squares / 1e5 - (sum / 1e5) * (sum / 1e5)
    };
    assert_suggests(by_squares, &["stats::variance", "judging by"], stats::variance(&x, 0));
}

#[test]
fn a_clamp_mends_a_nan_of_rounding_and_nothing_replaces_one_that_was_meant() {
    let t = Traced64::from;
    // No rule undoes a tangent, so nothing better than the clamp is found.
    let x = (2..100).map(f64::from).find(|x| x.atan().tan() / x > 1.0).unwrap();
    let beside_one = |less: f64| t(x).atan().tan() / x - less;
    assert_suggests(|| 1.0 + beside_one(1e-20).acos(), &["`clamp(-1.0, 1.0)`"], 1.0);
    assert!(report(|| 1.0 + beside_one(-1e-20).acos()).suggestions().is_empty());
    assert!(report(|| t(-3.0000001).ln() - t(-3.0).ln()).suggestions().is_empty());
}

#[test]
fn the_constants_of_generic_code_are_no_inputs() {
    fn fraction<F: num_traits::Float>(x: F) -> F {
        F::one() - F::from(0.1).unwrap() * (F::from(10.0).unwrap() / (F::one() + x))
    }
    let found = report(|| fraction(Traced64::from(1e-10)));
    assert!((found.condition().unwrap() - 1.0).abs() < 1e-3 && found.limit().is_none(), "{found}");
}

#[test]
fn counters_truncations_and_far_origins_are_recognised() {
    let tenth = Traced64::from(1) / 10.0;
    let clock = || (0..30_000).fold(Traced64::from(0.0), |time, _| time + tenth);
    assert_suggests(clock, &["counting with an integer"], 30_000.0 * 0.1);
    let cents = || Traced64::from(29) / 100.0 * 100.0;
    assert_suggests(|| cents().trunc(), &["`round`", "whole"], 29.0);

    let on_branch = |compute: &dyn Fn() -> usize| {
        report(|| Traced64::from(compute())).suggestions()[0].text().to_owned()
    };
    assert!(
        on_branch(&|| cents().to_usize().unwrap()).starts_with("`round` gives 29 here, not 28")
    );
    let steps = || {
        std::iter::successors(Some(Traced64::from(0.0)), |&t| Some(t + tenth))
            .take_while(|&t| t < 1.0)
            .count()
    };
    assert!(on_branch(&steps).contains("takes the exact branch"));

    fn area<F: num_traits::Float>(points: &[[F; 2]]) -> F {
        let cross = |i: usize| {
            points[i][0] * points[(i + 1) % 5][1] - points[(i + 1) % 5][0] * points[i][1]
        };
        (0..5).fold(F::zero(), |sum, i| sum + cross(i))
    }
    let points = [[0.1, 0.2], [3.3, 0.7], [4.9, 2.1], [2.2, 5.3], [-0.7, 2.9]]
        .map(|[x, y]| [x + 5e6, y + 4e7]);
    let moved = points.map(|[x, y]| [x - points[0][0], y - points[0][1]]);
    assert_suggests(
        || area(&points.map(|point| point.map(Traced64::from))),
        &["moving the origin"],
        area(&moved),
    );
}

#[test]
fn an_ill_conditioned_problem_is_named_and_a_sound_one_gets_nothing() {
    let limited = report(|| "3.14159265358".parse::<Traced64>().unwrap().sin());
    let limit = limited.limit().unwrap_or_else(|| panic!("{limited}"));
    assert!(
        limited.suggestions().is_empty()
            && limit.contains("ill-conditioned")
            && limit.contains("3.14159265358"),
        "{limited}"
    );
    let sound = report(|| Traced64::from(0.7).exp() - 1.0);
    assert!(sound.suggestions().is_empty() && sound.limit().is_none());
}

type Step<F> = fn(F, F) -> F;

#[rustfmt::skip]
fn steps<F: num_traits::Float>() -> [(Op, Step<F>); 24] {
    use Op::*;
    [
        (Add, |a, b| a + b), (Sub, |a, b| a - b), (Sub, |a, b| a - b), (Sub, |a, b| a - b), (Mul, |a, b| a * b), (Div, |a, b| a / b),
        (Pow, F::powf), (Hypot, F::hypot), (Atan2, F::atan2), (Rem, |a, b| a % b), (Max, F::max), (Add, |a, b| a + b),
        (Sqrt, |a, _| a.sqrt()), (Exp, |a, _| a.exp()), (Ln, |a, _| a.ln()), (Sin, |a, _| a.sin()), (Cos, |a, _| a.cos()),
        (Tan, |a, _| a.tan()), (Acos, |a, _| a.acos()), (Tanh, |a, _| a.tanh()), (Cbrt, |a, _| a.cbrt()), (Floor, |a, _| a.floor()),
        (Neg, |a, _| -a), (Mul, |a, b| a * b),
    ]
}

/// The search for a fix goes through NaNs, infinities and the edges of domains. Each formula is applied
/// from its text, in plain floats.
#[test]
fn random_formulas_on_extreme_operands_get_only_real_gains() {
    fn count<T: Scalar + num_traits::Float>(random: &mut Random) -> usize {
        let extreme = crate::common::landmarks::<T>()[random.below(30)];
        let mut program = Program::<T> {
            inputs: vec![T::one(), extreme, random.float(-60, 60), random.float(-20, 2)],
            steps: Vec::new(),
        };
        let mut choices = Vec::new();
        for slots in 4..6 + random.below(8) {
            let choice = random.below(24);
            let operands = [slots - 1 - random.below(2), random.below(slots)];
            let op = steps::<T>()[choice].0;
            program.steps.push((op, operands[..op.arity()].into()));
            choices.push((choice, operands));
        }
        let (y, trace) = trace::record(|| {
            let mut numbers = Vec::from_iter(program.inputs.iter().map(|&x| Traced::<T>::from(x)));
            for &(choice, [a, b]) in &choices {
                numbers.push(steps()[choice].1(numbers[a], numbers[b]));
            }
            numbers[numbers.len() - 1]
        });
        let formulas =
            Vec::from_iter(program.fixes().into_iter().filter(|fix| !fix.replacements.is_empty()));
        for fix in &formulas {
            let exact = trace.replay(y, 5000);
            // MPFR's exponent has 30 bits, so it cannot tell what `exp(-4e12).ln()` is.
            if !exact.is_finite() && program.steps.iter().any(|step| step.0 == Op::Exp) {
                continue;
            }
            let [before, after] = [None, Some(fix)]
                .map(|fix| Twofold::measured(program.result(fix), &exact).correct_digits());
            let is_true =
                before <= fix.digits_before && after >= fix.digits_after && after >= before + 2;
            assert!(is_true, "{before} digits become {after}: {}\n{program:?}", fix.text);
        }
        formulas.len()
    }
    let random = &mut Random(5);
    let checked: usize = (0..6000).map(|_| count::<f64>(random) + count::<f32>(random)).sum();
    assert!(checked > 100, "only {checked} formulas were suggested");
}

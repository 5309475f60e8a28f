//! Suggestions for FPBench's programs, applied from their text and measured with MPFR.

use std::time::{Duration, Instant};

use rug::Float;
use twofold::trace::__private::{Fix, Op};
use twofold::trace::{self, Traced64};
use twofold::{Budget, Tf64};

use super::fpbench::{Case, Step, cases};
use super::search::ranges;
use crate::trace::applied::Program;

fn op(step: &Step) -> Option<Op> {
    let name = match &*step.name {
        "neg" => "negation",
        "log" => "ln",
        other => other,
    };
    Op::ALL.iter().copied().find(|op| op.name() == name)
}

/// The case's inputs come first, then its constants, and then its operations.
fn program(case: &Case, inputs: &[f64]) -> Program<f64> {
    let mut order = Vec::from_iter(0..case.steps.len());
    order.sort_by_key(|&step| (op(&case.steps[step]).is_some(), case.steps[step].name != "input"));
    let slot = |step: &usize| order.iter().position(|other| other == step).unwrap();
    let constants = case.steps.iter().filter(|step| step.name == "const").map(|step| step.constant);
    let operations = case
        .steps
        .iter()
        .filter_map(|step| Some((op(step)?, step.operands.iter().map(slot).collect())));
    Program {
        inputs: inputs.iter().copied().chain(constants).collect(),
        steps: operations.collect(),
    }
}

/// The digits before and after the best suggestion. Asserts the claims of all.
fn digits(case: &Case, inputs: &[f64], longest: &mut Duration) -> Option<([u32; 2], Vec<Fix>)> {
    let (y, trace) =
        trace::record(|| case.run_at(&Vec::from_iter(inputs.iter().map(|&x| Traced64::from(x)))));
    let exact: Float = Some(trace.replay(y, 5000)).filter(|exact| exact.to_f64().is_normal())?;
    let program = program(case, inputs);
    let digits = |fix| Tf64::measured(program.result(fix), &exact).correct_digits().min(16);
    let before = Some(digits(None)).filter(|&digits| digits <= 13)?;
    let (start, advice) = (Instant::now(), program.fixes_with(inputs.len()));
    *longest = start.elapsed().max(*longest);
    for fix in &advice {
        let is_true = !fix.replacements.is_empty()
            && digits(Some(fix)) >= fix.digits_after
            && before <= fix.digits_before;
        assert!(
            is_true,
            "{} at {inputs:?} goes from {before} to {}: {}",
            case.program,
            digits(Some(fix)),
            fix.text
        );
    }
    Some(([before, digits(advice.first())], advice))
}

fn worst_inputs<const N: usize>(cases: &[Case]) -> Vec<f64> {
    let search = trace::search(ranges::<N>(cases), |x| cases[0].run_at(&x)).skip_ill_conditioned();
    search.evaluations(5000).worst(Budget::relative(1e-8)).inputs().into()
}

#[test]
#[ignore = "needs TWOFOLD_CORPORA"]
fn most_unstable_programs_are_mended_and_no_claim_is_false() {
    let mut ill_conditioned = 0;
    let (mut unstable, mut mended, mut checked, mut longest) = (0, 0, 0, Duration::ZERO);
    for cases in cases().chunk_by(|a, b| a.program == b.program) {
        let searches = [
            worst_inputs::<1>,
            worst_inputs::<2>,
            worst_inputs::<3>,
            worst_inputs::<4>,
            worst_inputs::<5>,
            worst_inputs::<6>,
            worst_inputs::<7>,
            worst_inputs::<8>,
            worst_inputs::<9>,
        ];
        let (case, inputs) = (&cases[0], searches[cases[0].inputs.len() - 1](cases));
        checked += cases
            .iter()
            .filter_map(|case| digits(case, &case.inputs, &mut longest))
            .map(|(_, advice)| advice.len())
            .sum::<usize>();
        let (y, trace) = trace::record(|| {
            case.run_at(&Vec::from_iter(inputs.iter().map(|&x| Traced64::from(x))))
        });
        if let Some(([before @ 0..=8, after], advice)) = digits(case, &inputs, &mut longest) {
            // Such a problem accounts for most of its loss itself.
            if trace
                .explain(y)
                .condition()
                .is_some_and(|condition| 2.0 * condition.log10() > f64::from(16 - before))
                && after == before
            {
                ill_conditioned += 1;
                continue;
            }
            let is_mended = 2 * (after - before) >= 16 - before;
            (unstable, mended) = (unstable + 1, mended + usize::from(is_mended));
            let text = advice.first().map(|fix| &fix.text);
            println!(
                "{} {}: {}",
                if is_mended { "mended" } else { "MISSED" },
                case.program,
                text.unwrap_or(&format!("{inputs:?}"))
            );
        }
    }
    println!(
        "{mended} of {unstable} mended, and {ill_conditioned} ill-conditioned; {checked} more suggestions checked; the longest took {longest:.0?}"
    );
    assert!(
        mended >= 27 && unstable - mended <= 4 && checked > 800,
        "docs/evidence.md has other figures"
    );
}

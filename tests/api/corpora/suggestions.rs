//! Suggestions for FPBench's programs, applied from their text and measured with MPFR.

use std::collections::HashMap;
use std::time::{Duration, Instant};

use rug::Float;
use twofold::trace::__private::{Advice, Carried, Fix, Graph, Leaf, Naming, Op, Term};
use twofold::trace::{self, Traced64};
use twofold::{Budget, Tf64};

use super::fpbench::{Case, Step, cases};
use super::search::ranges;

struct Steps;

impl Naming for Steps {
    fn place(&self, site: u64) -> String {
        format!("step {site}")
    }
}

fn op(step: &Step) -> Option<Op> {
    let name = match &*step.name {
        "neg" => "negation",
        "log" => "ln",
        other => other,
    };
    Op::ALL.iter().copied().find(|op| op.name() == name)
}

fn plain(op: Op, x: &[f64]) -> f64 {
    let (a, b) = (x[0], x[x.len().min(2) - 1]);
    macro_rules! of_one {
        ($($op:ident $method:ident)*) => {
            match op {
                $(Op::$op => a.$method(),)*
                Op::Add => a + b,
                Op::Sub => a - b,
                Op::Mul => a * b,
                Op::Div => a / b,
                Op::Neg => -a,
                Op::MulAdd => a.mul_add(b, x[2]),
                Op::Pow => a.powf(b),
                Op::Hypot => a.hypot(b),
                Op::Atan2 => a.atan2(b),
                Op::Max => a.max(b),
                other => panic!("{other:?}"),
            }
        };
    }
    of_one!(Abs abs Sqrt sqrt Exp exp ExpM1 exp_m1 Ln ln Ln1p ln_1p Sin sin Cos cos Tan tan Atan atan Sinh sinh Tanh tanh)
}

fn evaluate(term: &Term, variables: &HashMap<usize, f64>) -> f64 {
    match term {
        Term::Variable(number) => variables[number],
        Term::Literal(x) => *x,
        Term::Apply(op, operands) => {
            plain(*op, &Vec::from_iter(operands.iter().map(|x| evaluate(x, variables))))
        }
    }
}

/// Asserts that `before` is what the program says at `slot`.
fn bind(
    before: &Term,
    case: &Case,
    slot: usize,
    values: &[f64],
    variables: &mut HashMap<usize, f64>,
) {
    let step = &case.steps[slot];
    match before {
        Term::Variable(number) => assert_eq!(
            variables.entry(*number).or_insert(values[slot]).to_bits(),
            values[slot].to_bits()
        ),
        Term::Literal(x) => assert_eq!(*x, values[slot]),
        // The graph leaves out an addition of 0.
        _ if step.name == "-"
            && case.steps[step.operands[1]].name == "const"
            && values[step.operands[1]] == 0.0 =>
        {
            bind(before, case, step.operands[0], values, variables)
        }
        Term::Apply(wanted, operands) => {
            assert_eq!(op(step), Some(*wanted), "{}", case.program);
            operands
                .iter()
                .zip(&step.operands)
                .for_each(|(term, &slot)| bind(term, case, slot, values, variables));
        }
    }
}

/// The value of every step, in plain floats.
fn run(case: &Case, inputs: &[f64], fix: Option<&Fix>) -> Vec<f64> {
    let (mut inputs, mut values) = (inputs.iter(), Vec::new());
    for (slot, step) in case.steps.iter().enumerate() {
        values.push(match op(step) {
            Some(op) => plain(op, &Vec::from_iter(step.operands.iter().map(|&slot| values[slot]))),
            None if step.name == "input" => *inputs.next().unwrap(),
            None => step.constant,
        });
        if let Some(found) =
            fix.iter().flat_map(|fix| &fix.replacements).find(|found| found.site == slot as u64)
        {
            let mut variables = HashMap::new();
            bind(&Term::parse(&found.before), case, slot, &values, &mut variables);
            values[slot] = evaluate(&Term::parse(&found.after), &variables);
        }
    }
    values
}

/// Each step is a place of its own, as it would be in Rust.
fn advice(case: &Case, inputs: &[f64]) -> Advice {
    let (mut graph, mut nodes) = (Graph::default(), Vec::new());
    for ((site, step), value) in (0..).zip(&case.steps).zip(run(case, inputs, None)) {
        nodes.push(match op(step) {
            Some(op) => graph.step(
                op,
                &Vec::from_iter(step.operands.iter().map(|&slot| nodes[slot])),
                value.into(),
                false,
                site,
            ),
            None => graph.leaf(
                Carried::exact(value),
                false,
                if step.name == "input" { Leaf::Variable(site) } else { Leaf::Given },
                site,
            ),
        });
    }
    Advice::on_result(&graph, nodes[nodes.len() - 1], &Steps)
}

/// The digits before and after the best suggestion. Asserts the claims of all.
fn digits(case: &Case, inputs: &[f64], longest: &mut Duration) -> Option<([u32; 2], Advice)> {
    let (y, trace) =
        trace::record(|| case.run_at(&Vec::from_iter(inputs.iter().map(|&x| Traced64::from(x)))));
    let exact: Float = Some(trace.replay(y, 5000)).filter(|exact| exact.to_f64().is_normal())?;
    let digits = |fix| {
        Tf64::measured(*run(case, inputs, fix).last().unwrap(), &exact).correct_digits().min(16)
    };
    let before = Some(digits(None)).filter(|&digits| digits <= 13)?;
    let (start, advice) = (Instant::now(), advice(case, inputs));
    *longest = start.elapsed().max(*longest);
    for fix in &advice.fixes {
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
    Some(([before, digits(advice.fixes.first())], advice))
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
            .map(|(_, advice)| advice.fixes.len())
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
            let text = advice.fixes.first().map(|fix| &fix.text).or(advice.limit.as_ref());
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
    assert!(unstable >= 30 && 100 * mended >= 70 * unstable && checked > 300);
}

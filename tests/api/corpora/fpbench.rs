//! FPBench's straight-line programs, with exact results from MPFR.

use num_traits::Float;
use twofold::trace::{Traced64, Verdict};
use twofold::{Budget, Tf64};

use crate::common::bits;

const BUDGET: Budget = Budget::relative(1e-12);

pub struct Case {
    pub program: String,
    pub steps: Vec<Step>,
    pub inputs: Vec<f64>,
    exact: [f64; 2],
}

#[derive(Clone)]
pub struct Step {
    pub name: String,
    pub operands: Vec<usize>,
    pub constant: f64,
}

impl Step {
    fn parse(text: &str) -> Self {
        let words: Vec<&str> = text.split(' ').collect();
        let operands = words[1..].iter().filter_map(|word| word.parse().ok()).collect();
        Self {
            name: words[0].into(),
            operands,
            constant: words.get(1).map_or(0.0, |word| word.parse().unwrap()),
        }
    }
}

impl Case {
    fn run<F: Float>(&self) -> F {
        self.run_at(&self.inputs.iter().map(|&x| F::from(x).unwrap()).collect::<Vec<F>>())
    }

    pub fn run_at<F: Float>(&self, inputs: &[F]) -> F {
        let (mut inputs, mut slots) = (inputs.iter(), Vec::<F>::with_capacity(self.steps.len()));
        for Step { name, operands, constant } in &self.steps {
            let slot = |word: usize| slots[operands[word - 1]];
            slots.push(match name.as_str() {
                "input" => *inputs.next().unwrap(),
                "const" => F::from(*constant).unwrap(),
                "+" => slot(1) + slot(2),
                "-" => slot(1) - slot(2),
                "*" => slot(1) * slot(2),
                "/" => slot(1) / slot(2),
                "pow" => slot(1).powf(slot(2)),
                "neg" => -slot(1),
                "sqrt" => slot(1).sqrt(),
                "exp" => slot(1).exp(),
                "log" => slot(1).ln(),
                "sin" => slot(1).sin(),
                "cos" => slot(1).cos(),
                "tan" => slot(1).tan(),
                "atan" => slot(1).atan(),
                other => panic!("{}: unknown step {other}", self.program),
            });
        }
        slots[slots.len() - 1]
    }

    fn true_error(&self) -> f64 {
        (self.exact[0] - self.run::<f64>()) + self.exact[1]
    }

    fn is_over(&self, relative: f64) -> bool {
        self.true_error().abs() > relative * self.exact[0].abs()
    }
}

pub fn cases() -> Vec<Case> {
    let (mut cases, mut program, mut steps) = (Vec::new(), String::new(), Vec::new());
    for line in super::read("fpbench.txt").lines() {
        match line.split_once(' ') {
            Some(("program", name)) => (program, steps) = (name.into(), Vec::new()),
            Some(("step", step)) => steps.push(Step::parse(step)),
            Some(("case", case)) => {
                let mut inputs: Vec<f64> = case
                    .split_whitespace()
                    .filter(|&word| word != "=")
                    .map(|word| word.parse().unwrap())
                    .collect();
                let exact = inputs.split_off(inputs.len() - 2).try_into().unwrap();
                cases.push(Case { program: program.clone(), steps: steps.clone(), inputs, exact });
            }
            _ => assert!(line.is_empty(), "unknown line {line}"),
        }
    }
    cases
}

fn finite_cases() -> Vec<Case> {
    cases().into_iter().filter(|case| case.run::<f64>().is_finite()).collect()
}

#[test]
#[ignore = "needs TWOFOLD_CORPORA"]
fn values_are_plain_and_estimates_are_rarely_off() {
    assert_eq!(cases().len(), 6960);
    assert!(cases().iter().all(|case| bits(case.run::<Tf64>().value()) == bits(case.run::<f64>())));
    let cases = finite_cases();
    let is_close = |case: &&Case| {
        let allowed = 0.01 * case.true_error().abs() + 1e-20 * case.exact[0].abs();
        (case.run::<Tf64>().error() - case.true_error()).abs() <= allowed
    };
    let off = cases.len() - cases.iter().filter(is_close).count();
    let overruns: Vec<&Case> = cases.iter().filter(|case| case.is_over(2e-12)).collect();
    let missed: Vec<&str> = overruns
        .iter()
        .filter(|case| case.run::<Tf64>().check(BUDGET).is_ok())
        .map(|case| case.program.as_str())
        .collect();
    println!(
        "{off} of {} estimates off; {} of {} overruns missed",
        cases.len(),
        missed.len(),
        overruns.len()
    );
    missed.chunk_by(|a, b| a == b).for_each(|same| println!("{:4} in {}", same.len(), same[0]));
    assert!(
        overruns.len() == 880
            && off * 100 <= cases.len() * 2
            && missed.len() * 100 <= overruns.len() * 11
    );
}

#[test]
#[ignore = "needs TWOFOLD_CORPORA"]
fn no_verdict_is_wrong_and_few_are_unknown() {
    let (cases, mut unknown) = (finite_cases(), [0; 2]);
    for case in &cases {
        let truth = if case.is_over(1e-12) { Verdict::Exceeded } else { Verdict::Within };
        let judgement = twofold::trace::judge(|| case.run::<Traced64>());
        let verdicts = [case.run::<Traced64>().verdict(BUDGET), judgement.verdict(BUDGET)];
        for (verdict, unknown) in verdicts.into_iter().zip(&mut unknown) {
            match verdict {
                Verdict::Unknown => *unknown += 1,
                verdict => assert_eq!(verdict, truth, "{} at {:?}", case.program, case.inputs),
            }
        }
    }
    println!("of {} verdicts, unknown by the running bound and judged: {unknown:?}", cases.len());
    assert!(unknown[0] * 100 <= cases.len() * 4 && unknown[1] <= unknown[0]);
}

#[cfg(feature = "rug")]
#[test]
#[ignore = "needs TWOFOLD_CORPORA"]
fn replay_settles_every_case() {
    for case in finite_cases() {
        let (y, trace) = twofold::trace::record(|| case.run::<Traced64>());
        let exact = trace.replay(y, 2000);
        assert_eq!(exact.to_f64(), case.exact[0], "{} at {:?}", case.program, case.inputs);
        assert_eq!(
            Tf64::measured(y.value(), &exact).check(BUDGET).is_err(),
            case.is_over(1e-12),
            "{}",
            case.program
        );
    }
}

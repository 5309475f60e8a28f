//! Random programs over the whole table, run as twofolds, traced, and in MPFR.

use rug::Float;
use twofold::trace::{self, Traced, Verdict};
use twofold::{Budget, Twofold};

use crate::common::*;
use crate::oracle::unrounded;
use crate::table::{Row, Tabled};

test_both_widths!(the_uncertainty_bounds_the_miss, contributions_add_up_and_replay_agrees);

const PRECISION: u32 = 2400;

struct Program<'a, T> {
    inputs: Vec<Twofold<T>>,
    steps: Vec<(&'a Row<T>, [usize; 3])>,
}

impl<'a, T: Tabled> Program<'a, T> {
    /// Half of the steps are `+ - * /`, so that results cancel.
    fn new(random: &mut Random, table: &'a [Row<T>], (low, high): (i32, i32)) -> Self {
        let input = |_| match random.below(6) {
            0 => random.twofold(low, high),
            1 => Twofold::exact(float(random.between(-3, 3).into())),
            _ => Twofold::exact(random.float(low, high)),
        };
        let inputs: Vec<_> = (0..3).map(input).collect();
        let step = |slots: usize| {
            let choices = if random.below(2) == 0 { 4 } else { table.len() };
            (
                &table[random.below(choices)],
                [2, slots, slots].map(|reach| slots - 1 - random.below(reach)),
            )
        };
        Self { inputs, steps: (3..13).map(step).collect() }
    }

    fn run<X: Clone>(
        &self,
        input: impl Fn(Twofold<T>) -> X,
        form: impl Fn(&Row<T>) -> fn([X; 3]) -> X,
    ) -> Vec<X> {
        let mut slots: Vec<X> = self.inputs.iter().map(|&x| input(x)).collect();
        for (row, operands) in &self.steps {
            slots.push(form(row)(operands.map(|slot| slots[slot].clone())));
        }
        slots
    }

    /// Stops before a number so large that MPFR's trigonometry would take minutes. A zero has
    /// the plain program's sign, as `uncertainty` documents.
    fn exactly(&self) -> Vec<Float> {
        let mut slots: Vec<Float> =
            self.inputs.iter().map(|&x| Float::with_val(PRECISION, unrounded(x))).collect();
        let plain = self.run(Twofold::value, |row| row.plain);
        for (row, operands) in &self.steps {
            let result = (row.exact)(operands.map(|slot| slots[slot].clone()));
            if result.get_exp().is_some_and(|exponent| exponent.abs() > 5000) {
                break;
            }
            let zero = if plain[slots.len()].is_zero() { wide(plain[slots.len()]) } else { 0.0 };
            slots.push(if result.is_zero() { Float::with_val(PRECISION, zero) } else { result });
        }
        slots
    }

    fn describe(&self) -> String {
        let steps: Vec<_> = self.steps.iter().map(|(row, operands)| (row.name, operands)).collect();
        format!("{:?} {steps:?}", self.inputs)
    }
}

fn the_uncertainty_bounds_the_miss<T: Tabled>() {
    let (mut random, table, (low, high)) = (Random(41), T::table(), exponent_range::<T>());
    let (mut verdicts, budget) = ([0; 3], Budget::ulps(4));
    for range in [(-3, 3), (-30, 30), (low, low / 2), (low, high)].into_iter().cycle().take(8000) {
        let program = Program::new(&mut random, &table, range);
        let (traced, twofolds) =
            (program.run(Traced::from, |row| row.traced), program.run(|x| x, |row| row.twofold));
        for (slot, exact) in program.exactly().iter().enumerate() {
            let y = traced[slot];
            assert_same(y.twofold(), twofolds[slot]);
            verdicts[y.verdict(budget) as usize] += 1;
            if y.uncertainty().is_finite() && *exact != wide(y.value()) {
                let oracle_noise = exact.clone().abs() >> (PRECISION - 200);
                let miss = (unrounded(y.twofold()) - exact).abs() - oracle_noise;
                assert!(
                    miss <= wide(y.uncertainty()),
                    "slot {slot} of {}: {traced:?}, exactly {:.35e}",
                    program.describe(),
                    exact
                );
                let truth = Twofold::measured(y.value(), exact).check(budget);
                let wrong = if truth.is_ok() { Verdict::Exceeded } else { Verdict::Within };
                assert_ne!(y.verdict(budget), wrong, "slot {slot} of {}", program.describe());
            }
        }
    }
    assert!(verdicts[0] > verdicts[2] && verdicts[1] > 1000, "{verdicts:?}");
}

fn contributions_add_up_and_replay_agrees<T: Tabled>() {
    let (mut random, table) = (Random(42), T::table());
    for _ in 0..3000 {
        let program = Program::new(&mut random, &table, (-3, 3));
        let (traced, trace) = trace::record(|| program.run(Traced::from, |row| row.traced));
        let exact = program.exactly();
        let (y, exact) = (traced[exact.len() - 1], &exact[exact.len() - 1]);
        if y.uncertainty().is_finite() && y.is_finite() {
            let report = trace.explain(y);
            let contributions = report.sources().iter().map(|source| source.contribution());
            let (total, gross) =
                contributions.fold((0.0, 0.0), |(total, gross), x| (total + x, gross + x.abs()));
            let allowed = 1e-5 * gross + wide(y.uncertainty());
            assert!(
                (total - wide(y.error())).abs() <= allowed,
                "{}: {traced:?}\n{report}",
                program.describe()
            );
            let miss = (unrounded(y.twofold()) - exact).abs() - 1e-300;
            assert!(miss <= wide(trace.uncertainty(y)), "{}", program.describe());
            let difference = (trace.replay(y, PRECISION) - exact).abs();
            assert!(
                difference <= wide(y.uncertainty()) * 1e-100 + 1e-300,
                "{}",
                program.describe()
            );
        }
    }
}

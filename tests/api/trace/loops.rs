//! Random programs with loops and branches, judged against the same programs in MPFR.
//!
//! `TWOFOLD_PROGRAMS` sets how many there are of each width.

use rug::Float;
use twofold::trace::{self, Traced, Verdict};
use twofold::{Budget, Twofold};

use crate::common::*;
use crate::table::{Row, Tabled};

test_both_widths!(no_verdict_is_wrong);

const REGISTERS: usize = 5;

struct Statement<'a, T> {
    row: &'a Row<T>,
    target: usize,
    operands: [usize; 3],
    /// It runs only if the first of these registers is below the second.
    guard: Option<[usize; 2]>,
}

struct Program<'a, T> {
    inputs: [T; REGISTERS],
    body: Vec<Statement<'a, T>>,
    turns: usize,
}

impl<'a, T: Tabled> Program<'a, T> {
    fn new(random: &mut Random, table: &'a [Row<T>]) -> Self {
        let reach = [1, 1, 8, 2 * precision::<T>()][random.below(4)];
        let inputs = [(); REGISTERS].map(|()| random.float(-reach, reach));
        let (length, has_guards) = (2 + random.below(7), random.below(2) == 0);
        let statement = |_| {
            let choices = if random.below(4) == 0 { table.len() } else { 4 };
            let [target, a, b, c, left, right] = [(); 6].map(|()| random.below(REGISTERS));
            let guard = (has_guards && random.below(4) == 0).then_some([left, right]);
            Statement { row: &table[random.below(choices)], target, operands: [a, b, c], guard }
        };
        let body = (0..length).map(statement).collect();
        Self { inputs, body, turns: [1, 3, 10, 40][random.below(4)] }
    }

    /// `apply` may give up.
    fn run<X: Clone + PartialOrd>(
        &self,
        input: impl Fn(T) -> X,
        apply: impl Fn(&Row<T>, [X; 3]) -> Option<X>,
    ) -> Option<X> {
        let mut registers = self.inputs.map(input);
        for statement in (0..self.turns).flat_map(|_| &self.body) {
            if statement.guard.is_none_or(|[left, right]| registers[left] < registers[right]) {
                let operands = statement.operands.map(|register| registers[register].clone());
                registers[statement.target] = apply(statement.row, operands)?;
            }
        }
        Some(registers[self.body[self.body.len() - 1].target].clone())
    }

    /// Gives up where the result hangs on the sign of a zero or on a NaN, or would take minutes.
    fn exactly(&self, bits: u32) -> Option<Float> {
        let apply = |row: &Row<T>, operands: [Float; 3]| {
            let is_signed = ["signum", "copysign", "atan2"].contains(&row.name);
            let result = (!is_signed || !operands.iter().any(Float::is_zero))
                .then(|| (row.exact)(operands))?;
            (result.is_zero() || result.get_exp()?.abs() < 1200).then_some(result)
        };
        self.run(|x| Float::with_val(bits, wide(x)), apply)
    }

    fn describe(&self) -> String {
        let body = self.body.iter().map(|s| (s.guard, s.target, s.row.name, s.operands));
        format!("{:?}, {} turns of {:?}", self.inputs, self.turns, Vec::from_iter(body))
    }
}

fn no_verdict_is_wrong<T: Tabled>() {
    let count = std::env::var("TWOFOLD_PROGRAMS").map_or(10_000, |count| count.parse().unwrap());
    let (mut random, table, mut verdicts, mut wrong) = (Random(44), T::table(), [0; 3], Vec::new());
    for _ in 0..count {
        let program = Program::new(&mut random, &table);
        let Some(exact) = program.exactly(320) else { continue };
        let judgement =
            trace::judge(|| program.run(Traced::from, |row, x| Some((row.traced)(x))).unwrap());
        verdicts[judgement.verdict(Budget::ulps(4)) as usize] += 1;
        let is_wrong = |exact: Float| {
            let truth = Twofold::measured(judgement.value(), &exact);
            [Budget::ulps(4), Budget::relative(1e-3)].into_iter().any(|budget| {
                let wrong =
                    if truth.check(budget).is_ok() { Verdict::Exceeded } else { Verdict::Within };
                judgement.verdict(budget) == wrong
            })
        };
        // The oracle's own rounding can decide a tie, so it must give one number at other precisions.
        let is_confirmed = || {
            let again = [2999, 5000, 9001].map(|bits| program.exactly(bits));
            let rounded = again.each_ref().map(|exact| exact.as_ref().map(Float::to_f64));
            rounded == [rounded[0]; 3] && again.into_iter().all(|exact| exact.is_some_and(is_wrong))
        };
        if is_wrong(exact) && is_confirmed() {
            wrong.push(format!("{}: {judgement:?}", program.describe()));
        }
    }
    println!("within, exceeded, unknown: {verdicts:?}");
    assert!(wrong.is_empty(), "{} wrong:\n{}", wrong.len(), wrong[..wrong.len().min(9)].join("\n"));
    assert!(verdicts[0] > 4 * verdicts[2] && verdicts[1] > count / 40, "{verdicts:?}");
}

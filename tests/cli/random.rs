//! Random programs with loops and branches, in both widths, against MPFR along the same branches.
#![cfg(feature = "rug")]

use std::collections::{BTreeMap, BTreeSet};

use rug::Float;

use crate::workspace::Workspace;

const PROGRAMS: usize = 2000;
const VARIABLES: usize = 5;
const BITS: u32 = 12_000;
/// A difference that has cancelled so many bits is a true zero.
const NOISE_BITS: i32 = 11_000;

struct Random(u64);

impl Random {
    fn below(&mut self, end: usize) -> usize {
        self.0 =
            self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (self.0 >> 33) as usize % end
    }

    /// A short decimal. Many are orders apart, or nothing would be absorbed.
    fn decimal(&mut self, is_single: bool) -> String {
        let span = [1, 1, 4, 12, if is_single { 18 } else { 60 }][self.below(5)];
        let exponent = self.below(2 * span + 1) as isize - span as isize;
        format!(
            "{}{}.{}e{exponent}",
            ["", "", "-"][self.below(3)],
            1 + self.below(9),
            self.below(100)
        )
    }
}

enum Statement {
    /// The variable at the first index gets the operation of those at the other two.
    Assign(&'static str, [usize; 3]),
    /// It is the first variable, plus the second, less the first.
    Regain([usize; 3]),
    Literal(usize, String),
    IfLess([usize; 2], Vec<Self>, Vec<Self>),
    Repeat(usize, Vec<Self>),
}

fn block(random: &mut Random, length: usize, depth: usize, is_single: bool) -> Vec<Statement> {
    #[rustfmt::skip]
    const OPERATIONS: [&str; 22] = [
        "+", "+", "+", "+", "-", "-", "-", "-", "*", "*", "*", "/", "/", "max", "hypot", "sqrt", "abs", "ln", "exp", "sin", "atan", "floor",
    ];
    let mut statement = |_| {
        let indices = [(); 3].map(|()| random.below(VARIABLES));
        match random.below(if depth == 0 { 10 } else { 13 }) {
            0 => Statement::Regain(indices),
            1 => Statement::Literal(indices[0], random.decimal(is_single)),
            10 => Statement::Repeat(2 + random.below(6), block(random, 3, depth - 1, is_single)),
            11.. => {
                let [then, otherwise] =
                    [2, 1].map(|length| block(random, length, depth - 1, is_single));
                Statement::IfLess([indices[0], indices[1]], then, otherwise)
            }
            _ => Statement::Assign(OPERATIONS[random.below(OPERATIONS.len())], indices),
        }
    };
    (0..length).map(&mut statement).collect()
}

fn source(block: &[Statement]) -> String {
    let text = |statement: &Statement| match statement {
        Statement::Assign(op @ ("+" | "-" | "*" | "/"), [to, a, b]) => {
            format!("v{to} = v{a} {op} v{b};")
        }
        Statement::Assign(op @ ("max" | "hypot"), [to, a, b]) => {
            format!("v{to} = v{a}.{op}(v{b});")
        }
        Statement::Assign(op, [to, a, _]) => format!("v{to} = v{a}.{op}();"),
        Statement::Regain([to, a, b]) => format!("v{to} = (v{a} + v{b}) - v{a};"),
        Statement::Literal(to, decimal) => format!("v{to} = v{to} * {decimal};"),
        Statement::IfLess([a, b], then, otherwise) => {
            format!("if v{a} < v{b} {{ {} }} else {{ {} }}", source(then), source(otherwise))
        }
        Statement::Repeat(times, body) => format!("for _ in 0..{times} {{ {} }}", source(body)),
    };
    block.iter().map(text).collect()
}

/// Both runs of a program. The plain one is MPFR's too, at the float's precision and range.
struct Oracle {
    plain: Vec<f64>,
    exact: Vec<Float>,
    is_single: bool,
    has_flipped: bool,
    /// Whether a number has left even MPFR's range, or the reach of its precision.
    is_lost: bool,
}

fn applied(op: &str, a: Float, b: &Float) -> Float {
    match op {
        "+" => a + b,
        "-" => a - b,
        "*" => a * b,
        "/" => a / b,
        "max" => a.max(b),
        "hypot" => a.hypot(b),
        "sqrt" => a.sqrt(),
        "abs" => a.abs(),
        "ln" => a.ln(),
        "exp" => a.exp(),
        "sin" => a.sin(),
        "atan" => a.atan(),
        _ => a.floor(),
    }
}

impl Oracle {
    fn rounded(&self, x: &Float) -> f64 {
        if self.is_single { x.to_f32().into() } else { x.to_f64() }
    }

    fn exactly(&mut self, op: &str, a: &Float, b: &Float) -> Float {
        self.is_lost |=
            [a, b].iter().any(|x| x.get_exp().is_some_and(|exponent| exponent.abs() > 1500));
        if self.is_lost {
            return a.clone();
        }
        let near = Float::with_val(BITS - 500, a);
        let result =
            applied(op, if op == "floor" { Float::with_val(BITS, near) } else { a.clone() }, b);
        let size = if op == "ln" { Some(0) } else { a.get_exp() };
        let is_noise =
            result.get_exp().zip(size).is_some_and(|(own, size)| own < size - NOISE_BITS);
        self.is_lost |= op == "exp" && a.is_finite() && !result.is_normal();
        if is_noise && op != "exp" { Float::new(BITS) } else { result }
    }

    /// The plain functions are the system's, which need not round correctly.
    fn step(&mut self, op: &str, to: usize, a: (f64, Float), b: (f64, Float)) {
        macro_rules! plain {
            ($x:expr, $y:expr) => {
                match op {
                    "+" => $x + $y,
                    "-" => $x - $y,
                    "*" => $x * $y,
                    "/" => $x / $y,
                    "max" => $x.max($y),
                    "hypot" => $x.hypot($y),
                    "sqrt" => $x.sqrt(),
                    "abs" => $x.abs(),
                    "ln" => $x.ln(),
                    "exp" => $x.exp(),
                    "sin" => $x.sin(),
                    "atan" => $x.atan(),
                    _ => $x.floor(),
                }
            };
        }
        self.plain[to] =
            if self.is_single { plain!(a.0 as f32, b.0 as f32).into() } else { plain!(a.0, b.0) };
        self.exact[to] = self.exactly(op, &a.1, &b.1);
    }

    fn get(&self, index: usize) -> (f64, Float) {
        (self.plain[index], self.exact[index].clone())
    }

    /// A true overflow or underflow is right.
    fn as_compared(&self, index: usize) -> Float {
        let (plain, exact) = self.get(index);
        if (plain == 0.0 || plain.is_infinite()) && self.rounded(&exact) == plain {
            Float::with_val(BITS, plain)
        } else {
            exact
        }
    }

    fn run(&mut self, block: &[Statement]) {
        for statement in block {
            match *statement {
                Statement::Assign(op, [to, a, b]) => self.step(op, to, self.get(a), self.get(b)),
                Statement::Regain([to, a, b]) => {
                    let before = self.get(a);
                    self.step("+", to, self.get(a), self.get(b));
                    self.step("-", to, self.get(to), before);
                }
                Statement::Literal(to, ref decimal) => {
                    let exact = Float::with_val(BITS, Float::parse(decimal).unwrap());
                    self.step("*", to, self.get(to), (self.rounded(&exact), exact));
                }
                Statement::IfLess([a, b], ref then, ref otherwise) => {
                    let is_less = self.plain[a] < self.plain[b];
                    let [a, b] = [a, b].map(|index| self.as_compared(index));
                    self.has_flipped |= is_less != (self.exactly("-", &a, &b) < 0);
                    self.run(if is_less { then } else { otherwise });
                }
                Statement::Repeat(times, ref body) => (0..times).for_each(|_| self.run(body)),
            }
        }
    }

    /// Whether the first variable is within the budget, if that is not too close to call.
    fn is_within(&self) -> Option<bool> {
        let (plain, exact) = self.get(0);
        let nearest = self.rounded(&exact);
        if nearest == plain || nearest.is_nan() && plain.is_nan() {
            return Some(true);
        }
        let share = ((exact.clone() - plain) / exact).abs().to_f64()
            / if self.is_single { 1e-5 } else { 1e-12 };
        (!(0.999..1.001).contains(&share)).then_some(share < 1.0)
    }
}

#[test]
fn no_verdict_is_wrong_and_hardly_any_unknown() {
    let seed = std::env::var("TWOFOLD_SEED").map_or(1, |seed| seed.parse().unwrap());
    let mut random = Random(seed);
    let mut main = String::new();
    let mut oracles = Vec::new();
    while oracles.len() < PROGRAMS {
        let is_single = oracles.len() % 2 == 1;
        let inputs = [(); VARIABLES].map(|()| random.decimal(is_single));
        let mut program = block(&mut random, 10, 2, is_single);
        program.push(Statement::Assign(
            ["-", "+", "*"][random.below(3)],
            [0, random.below(VARIABLES), random.below(VARIABLES)],
        ));
        let parsed = |text: &String| {
            if is_single { text.parse::<f32>().unwrap().into() } else { text.parse().unwrap() }
        };
        let plain: Vec<f64> = inputs.iter().map(parsed).collect();
        let exact = plain.iter().map(|&x| Float::with_val(BITS, x)).collect();
        let mut oracle = Oracle { plain, exact, is_single, has_flipped: false, is_lost: false };
        oracle.run(&program);
        // Most programs that meet a NaN end with one, which says little.
        if oracle.is_lost || oracle.exact[0].is_nan() && random.below(8) > 0 {
            continue;
        }
        let ty = if is_single { "f32" } else { "f64" };
        let start = format!(
            "let [mut v0, mut v1, mut v2, mut v3, mut v4] = {inputs:?}.map(given::<{ty}>);"
        );
        main += &format!(
            "fn p{}() {{ {start} {} println!(\"{{v0:?}}\") }}\n",
            oracles.len(),
            source(&program)
        );
        oracles.push(oracle);
    }
    let calls: String = (0..PROGRAMS).map(|index| format!("p{index}();")).collect();
    let given = "fn given<T: std::str::FromStr>(text: &str) -> T { text.parse().ok().unwrap() }";
    let user = Workspace::with_main(
        "random",
        &format!("#![allow(unused)] {main}{given} fn main() {{ {calls} }}"),
    );
    let (_, report) = user.reported("--relative 1e-12 --relative-f32 1e-5");

    let rows = |field: &str| report[field].as_array().unwrap().iter();
    let index = |row: &serde_json::Value| row["line"].as_u64().unwrap() as usize - 1;
    let with_event = |kind: &str| {
        BTreeSet::from_iter(rows("events").filter(|event| event["kind"] == kind).map(index))
    };
    let (flipped, undecided) = (with_event("branch"), with_event("undecided"));
    let mut counts = BTreeMap::new();
    for result in rows("results") {
        let index = index(result);
        let oracle = &oracles[index];
        let verdict = match (
            result["unknown"] == 1 || undecided.contains(&index),
            result["over_budget"] == 1,
        ) {
            (true, _) => "unknown",
            (_, is_over)
                if oracle.is_within() == Some(is_over)
                    || oracle.has_flipped != flipped.contains(&index) =>
            {
                "wrong"
            }
            (_, true) => "exceeded",
            (_, false) => "within",
        };
        if matches!(verdict, "wrong" | "unknown") {
            let line = main.lines().nth(index).unwrap();
            println!(
                "{verdict}: {line}\n  should be {:e}, flipped: {}; {}",
                oracle.exact[0].to_f64(),
                oracle.has_flipped,
                result["worst"]
            );
        }
        *counts.entry(verdict).or_insert(0) += 1;
    }
    println!("{counts:?}, {} with an unstable branch", flipped.len());
    assert!(counts.values().sum::<usize>() == PROGRAMS && counts["exceeded"] > PROGRAMS / 20);
    assert!(
        !counts.contains_key("wrong")
            && counts.get("unknown").is_none_or(|&unknown| unknown * 500 < PROGRAMS)
    );
}

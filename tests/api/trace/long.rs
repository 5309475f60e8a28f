//! Verdicts on long computations, against their replay in MPFR.

use twofold::Budget;
use twofold::trace::{self, Traced32, Traced64, Verdict};

use super::workloads::*;
use crate::oracle::miss;

const BUDGET: Budget = Budget::relative(1e-9);

type Program = (&'static str, fn(usize) -> Traced64, [usize; 2]);

fn pendulum(steps: usize) -> Traced64 {
    let (mut angle, mut speed) = (Traced64::from(1.0), Traced64::from(0.0));
    for _ in 0..steps {
        speed -= (angle.sin() + 0.001 * speed.abs() * speed / speed.hypot(1.0)) * 0.01;
        angle = (angle + speed * 0.01).min(2.0) % 7.0;
    }
    angle
}

#[test]
fn sound_programs_are_within_with_a_tight_bound_that_covers_the_miss() {
    let programs: [Program; 10] = [
        ("oscillator", oscillator, [10_000, 100_000]),
        ("heat", heat, [100, 1000]),
        ("conjugate gradients", conjugate_gradients, [20, 200]),
        ("LU", lu, [50, 100]),
        ("QR", qr, [50, 100]),
        ("SVD", svd, [5, 10]),
        ("matrix product", matrix_product, [10, 20]),
        ("n bodies", n_body, [20, 40]),
        ("FFT", fft, [256, 4096]),
        ("pendulum", pendulum, [1000, 20_000]),
    ];
    for (name, program, sizes) in programs {
        for size in sizes {
            let (y, trace) = trace::record(|| program(size));
            let (bound, miss) = (trace.uncertainty(y), miss(y.twofold(), &trace.replay(y, 300)));
            let judgement = trace::judge(|| program(size));
            let figures = [y.uncertainty(), bound, judgement.uncertainty(), miss]
                .map(|x| x / y.value().abs());
            println!(
                "{name} {size}: running, tape, judged, miss: {figures:.1?}",
                figures = figures.map(f64::log10)
            );
            assert!(miss <= bound && bound <= y.uncertainty(), "{name} {size}");
            assert!(figures[1] < 1e-20 && figures[2] < 1e-20, "{name} {size}");
            assert_eq!(judgement.verdict(BUDGET), Verdict::Within, "{}", judgement.report());
            assert!(name == "SVD" || trace.verdict(y, BUDGET) == Verdict::Within, "{name} {size}");
        }
    }
}

#[test]
fn single_precision_gets_a_verdict_too() {
    for program in
        [|| oscillator::<Traced32>(10_000), || lu(50), || qr(50), || heat(100), || svd(5)]
    {
        let judgement = trace::judge(program);
        assert_eq!(
            judgement.verdict(Budget::relative(1e-3)),
            Verdict::Within,
            "{}",
            judgement.report()
        );
    }
}

#[test]
fn lorenzs_system_is_never_judged_wrongly_as_it_diverges() {
    let lorenz = |steps: usize| {
        let [mut x, mut y, mut z] = [1.0; 3].map(Traced64::from);
        for _ in 0..steps {
            let slopes = [10.0 * (y - x), x * (28.0 - z) - y, x * y - 8.0 / 3.0 * z];
            [x, y, z] = [x + 0.001 * slopes[0], y + 0.001 * slopes[1], z + 0.001 * slopes[2]];
        }
        x
    };
    let mut verdicts = Vec::new();
    for steps in (10_000..=130_000).step_by(20_000) {
        let (x, trace) = trace::record(|| lorenz(steps));
        let exact = trace.replay(x, 400);
        assert!(miss(x.twofold(), &exact) <= trace.uncertainty(x), "{steps}");
        let is_within = twofold::Tf64::measured(x.value(), &exact).check(BUDGET).is_ok();
        let verdict = trace.verdict(x, BUDGET);
        assert_ne!(verdict, if is_within { Verdict::Exceeded } else { Verdict::Within }, "{steps}");
        verdicts.push(verdict);
    }
    verdicts.dedup();
    assert_eq!(verdicts, [Verdict::Within, Verdict::Exceeded, Verdict::Unknown]);
}

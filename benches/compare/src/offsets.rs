//! Correctly rounded sums and dots, beside the twofold kernels.

use twofold::{Backend, ExactAccumulator};

use crate::data::{Data, LEVELS, ORDINARY, Real, backends, halves};
use crate::timing::{Rival, by_columns, figure, heading, least, race, rival, row};

/// Several slices, since a sum that happens to be a tie takes a second pass.
fn on_each<'a, T, R>(slices: &'a [&'a [T]], call: impl Fn(&[T]) -> R + 'a) -> Rival<'a> {
    rival(slices, move |slices| slices.iter().for_each(|x| drop(std::hint::black_box(call(x)))))
}

/// The range over the ordinary distributions.
fn over_twofold<T: Real>() {
    // By back end, function and level.
    let mut ratios = vec![[const { [const { Vec::new() }; 4] }; 3]; backends().count()];
    for (_, sample) in ORDINARY {
        let data = Data::<T>::new(LEVELS[3].1, sample);
        for (level, (_, bytes)) in LEVELS.into_iter().enumerate() {
            // Each is repeated, so that it stays in its cache.
            let (count, repeats) = if bytes > 1 << 20 { (1, 1) } else { (16, 32) };
            let distinct = data.terms(count * bytes).chunks(bytes / size_of::<T>());
            let slices = &Vec::from_iter(distinct.flat_map(|x| std::iter::repeat_n(x, repeats)));
            for (backend, ratios) in backends().zip(&mut ratios) {
                let mut rivals = vec![
                    on_each(slices, move |x| backend.exact_sum(x)),
                    on_each(slices, move |x| backend.sum(x)),
                    on_each(slices, move |x| backend.exact_dot(halves(x).0, halves(x).1)),
                    on_each(slices, move |x| backend.dot(halves(x).0, halves(x).1)),
                ];
                rivals.extend((backend == Backend::detect()).then(|| on_each(slices, accumulated)));
                let times = race(rivals);
                ratios[0][level].push(times[0] / times[1]);
                ratios[1][level].push(times[2] / times[3]);
                ratios[2][level].extend(times.get(4).map(|time| time / times[1]));
            }
        }
    }
    let range = |ratios: &Vec<f64>| {
        format!(
            "{} to {}",
            figure(least(ratios)),
            figure(ratios.iter().copied().fold(0.0, f64::max))
        )
    };
    for (backend, ratios) in backends().zip(ratios) {
        let named = ["exact_sum", "exact_dot", "add_slice"].into_iter().zip(ratios);
        for (name, ratios) in named.filter(|(_, ratios)| !ratios[0].is_empty()) {
            row(&format!("`{name}`, {}, {backend}", T::NAME), ratios.iter().map(range));
        }
    }
}

fn accumulated<T: Real>(x: &[T]) -> T {
    let mut sum = ExactAccumulator::new();
    sum.add_slice(x);
    sum.total()
}

/// The share of a range of exponents that the scale has reached, along the slice.
type Course = fn(f64) -> f64;

const SCALES: [(&str, Course); 4] = [
    ("grows", |along| along),
    ("shrinks", |along| 1.0 - along),
    ("jumps once", |along| along.round()),
    ("jumps up and down, 16 times", |along| (along * 16.0).floor() % 2.0),
];

/// For sums and for dots, in L1 and in L2.
fn changing_scales<T: Real>(exponents: f64) -> [Vec<f64>; 2] {
    [LEVELS[0].1, LEVELS[1].1].map(|bytes| {
        let data = Data::<T>::uniform(2 * bytes);
        let (x, y) = data.factors(2 * bytes);
        let ratio = |(_, share): (&str, Course)| {
            let mut index = 0.0;
            let scaled = Data::<T>::new(bytes, |random| {
                index += 1.0;
                let exponent = exponents * (share((index / x.len() as f64).min(0.9999)) - 0.5);
                ORDINARY[2].1(random) * exponent.exp2()
            });
            let scaled = scaled.terms(bytes);
            let times = race([
                rival(scaled, twofold::exact_sum),
                rival(x, twofold::exact_sum),
                rival(scaled, |x| twofold::exact_dot(x, y)),
                rival(x, |x| twofold::exact_dot(x, y)),
            ]);
            (times[0] / times[1]).max(times[2] / times[3])
        };
        SCALES.map(ratio).into()
    })
}

pub fn run() {
    heading(
        "Time over `sum` or `dot`, across five ordinary distributions",
        LEVELS.map(|level| level.0),
    );
    over_twofold::<f64>();
    over_twofold::<f32>();

    let caption = "Time over ordinary data, the worse of sum and dot, if the scale";
    heading(caption, ["f64, L1", "f64, L2", "f32, L1", "f32, L2"]);
    let columns = [changing_scales::<f64>(600.0), changing_scales::<f32>(80.0)].concat();
    by_columns(SCALES.map(|scale| scale.0), &columns);
}

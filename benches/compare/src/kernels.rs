//! The slice kernels over the fastest plain loop, on short slices, and off alignment.

use twofold::{Backend, Twofold};

use crate::data::{Data, LEVELS, Real, backends, halves};
use crate::plain;
use crate::timing::{by_columns, figures, heading, least, race, rival};

const KERNELS: [&str; 4] = ["sum", "sum_fast", "dot", "dot_fast"];
/// The operations of each kernel's step.
const OPERATIONS: [f64; 4] = [7.0, 4.0, 8.0, 5.0];

pub fn over_plain() {
    for backend in backends() {
        let columns = LEVELS.map(|(level, _)| level).into_iter().chain(["% of the pipes' bound"]);
        heading(&format!("Time over the fastest plain loop, both on {backend}"), columns);
        over_plain_in::<f64>(backend);
        over_plain_in::<f32>(backend);
    }
}

fn over_plain_in<T: Real>(backend: Backend) {
    let data = Data::<T>::uniform(LEVELS[3].1);
    let ours = |bytes| {
        [
            rival(data.terms(bytes), move |x| backend.sum(x)),
            rival(data.terms(bytes), move |x| backend.sum_fast(x)),
            rival(data.factors(bytes), move |(x, y)| backend.dot(x, y)),
            rival(data.factors(bytes), move |(x, y)| backend.dot_fast(x, y)),
        ]
    };
    let ratios = |(_, bytes)| {
        let plain_sums = plain::candidates(backend, [data.terms(bytes)]);
        let plain_dots = plain::candidates::<T, 2>(backend, data.factors(bytes).into());
        let times = race(ours(bytes).into_iter().chain(plain_sums).chain(plain_dots));
        let plain = [least(&times[4..7]), least(&times[7..])];
        (0..4).map(|kernel| times[kernel] / plain[kernel / 2]).collect()
    };
    let mut columns: Vec<Vec<f64>> = LEVELS.map(ratios).into();
    let bytes = LEVELS[0].1;
    let times = race(ours(bytes).into_iter().chain([rival(backend, plain::compute_only)]));
    let steps = |kernel: usize| (bytes / 64 / (1 + kernel / 2)) as f64;
    let bound =
        |kernel: usize| times[4] / plain::OPERATIONS as f64 * OPERATIONS[kernel] * steps(kernel);
    columns.push((0..4).map(|kernel| 100.0 * bound(kernel) / times[kernel]).collect());
    by_columns(KERNELS.map(|kernel| format!("`{kernel}`, {}", T::NAME)), &columns);
}

pub fn short_slices() {
    const LENGTHS: [usize; 9] = [8, 16, 32, 33, 39, 47, 63, 100, 1000];
    fn in_width<T: Real>() {
        let data = Data::<T>::uniform(8000);
        let ratio = |length: usize| {
            let x = data.terms(length * size_of::<T>());
            let times =
                race([rival(x, twofold::sum), rival(x, |x| x.iter().copied().sum::<Twofold<T>>())]);
            times[0] / times[1]
        };
        figures(T::NAME, LENGTHS.map(ratio));
    }
    heading("Time of `sum` over that of the twofold iterator sum, by length", LENGTHS);
    in_width::<f64>();
    in_width::<f32>();
}

pub fn misaligned() {
    heading(
        "The worst time at 8, 16, 32 or 48 bytes past a cache line over the aligned time, f64",
        LEVELS.map(|(level, _)| level),
    );
    let data = Data::<f64>::uniform(LEVELS[3].1);
    for backend in backends() {
        let ratios = |(_, bytes)| {
            let rivals = [0, 1, 2, 4, 6].map(|shift| {
                let x = data.shifted(bytes, shift);
                [
                    rival(x, move |x| backend.sum(x)),
                    rival(x, move |x| backend.sum_fast(x)),
                    rival(halves(x), move |(x, y)| backend.dot(x, y)),
                ]
            });
            let times = race(rivals.into_iter().flatten());
            let worst = |kernel: usize| {
                (1..5).map(|shift| times[3 * shift + kernel] / times[kernel]).fold(0.0, f64::max)
            };
            (0..3).map(worst).collect()
        };
        by_columns(
            KERNELS[..3].iter().map(|kernel| format!("`{kernel}`, {backend}")),
            &LEVELS.map(ratios),
        );
    }
}

pub fn special_terms() {
    fn in_width<T: Real>(backend: Backend) {
        let data = Data::<T>::uniform(LEVELS[2].1);
        let ratios = |&(_, bytes): &(&str, usize)| {
            let x = data.terms(bytes);
            let mut gappy = Data::<T>::uniform(bytes);
            gappy.terms_mut(bytes).iter_mut().step_by(1000).for_each(|term| *term = T::nan());
            let pairs = Vec::from_iter(x.iter().map(|&x| Twofold::exact(x) * x));
            let times = race([
                rival(x, move |x| backend.sum(x)),
                rival(gappy.terms(bytes), move |x| backend.sum(x)),
                rival(&pairs[..], move |x| backend.sum(x)),
                rival(halves(x), move |(x, y)| backend.dot(x, y)),
                rival(halves(&pairs), move |(x, y)| backend.dot(x, y)),
            ]);
            vec![times[1] / times[0], times[2] / times[0], times[4] / times[3]]
        };
        let names = ["`sum`, a NaN in every thousand", "`sum` of twofolds", "`dot` of twofolds"];
        let names = names.map(|name| format!("{name}, {}, {backend}", T::NAME));
        by_columns(names, &Vec::from_iter(LEVELS[..3].iter().map(ratios)));
    }
    heading("Time over as many ordinary plain terms", LEVELS[..3].iter().map(|level| level.0));
    for backend in backends() {
        in_width::<f64>(backend);
        in_width::<f32>(backend);
    }
}

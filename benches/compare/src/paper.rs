//! Table 1 of Latkin's paper: every method, style, width and cache level.

use rug::Float;
use twofold::Backend;

use crate::data::{Data, LEVELS, Real, halves};
use crate::plain;
use crate::textbook::{DIRECT, FAST, KAHAN, RIGOROUS, STYLES, styles};
use crate::timing::{Rival, by_columns, figures, heading, race, rival};

type Entries<'a> = Vec<(String, Rival<'a>)>;

fn method<'a, X: Copy + 'a, R>(
    name: &str,
    textbook: [Rival<'a>; 3],
    input: X,
    tuned: impl Fn(Backend, X) -> R + Copy + 'a,
) -> Entries<'a> {
    let textbook = STYLES.map(String::from).into_iter().zip(textbook);
    let tuned = Backend::available()
        .map(|on| (format!("tuned, {on}"), rival(input, move |input| tuned(on, input))));
    textbook.chain(tuned).map(|(style, rival)| (format!("{name}, {style}"), rival)).collect()
}

fn sums<T: Real>(x: &[T]) -> Vec<Entries<'_>> {
    vec![
        method("direct", styles::<DIRECT, T, T, 1>([x]), x, Backend::direct_sum),
        method("Kahan", styles::<KAHAN, T, T, 1>([x]), x, Backend::kahan_sum),
        method("fast", styles::<FAST, T, T, 1>([x]), x, Backend::sum_fast),
        method("rigorous", styles::<RIGOROUS, T, T, 1>([x]), x, Backend::sum),
    ]
}

fn dots<T: Real>(data: &[T]) -> Vec<Entries<'_>> {
    let (x, y) = halves(data);
    vec![
        method("direct", styles::<DIRECT, T, T, 2>([x, y]), (x, y), |on, (x, y)| {
            on.direct_dot(x, y)
        }),
        method("Kahan", styles::<KAHAN, T, T, 2>([x, y]), (x, y), |on, (x, y)| on.kahan_dot(x, y)),
        method("fast", styles::<FAST, T, T, 2>([x, y]), (x, y), |on, (x, y)| on.dot_fast(x, y)),
        method("rigorous", styles::<RIGOROUS, T, T, 2>([x, y]), (x, y), |on, (x, y)| on.dot(x, y)),
    ]
}

fn single_sums(x: &[f32]) -> Vec<Entries<'_>> {
    sums(x)
        .into_iter()
        .chain([method("wide", styles::<DIRECT, f64, f32, 1>([x]), x, Backend::wide_sum)])
        .collect()
}

fn single_dots(data: &[f32]) -> Vec<Entries<'_>> {
    let (x, y) = halves(data);
    let wide = method("wide", styles::<DIRECT, f64, f32, 2>([x, y]), (x, y), |on, (x, y)| {
        on.wide_dot(x, y)
    });
    dots(data).into_iter().chain([wide]).collect()
}

fn table<T: Real + bytemuck::Pod>(factors: usize, methods: fn(&[T]) -> Vec<Entries<'_>>) {
    let data = Data::<T>::uniform(LEVELS[3].1);
    let name = ["Sum", "Dot"][factors - 1];
    heading(
        &format!("{name} of {}, in terms a nanosecond", T::NAME),
        LEVELS.map(|(level, _)| level),
    );
    let mut names = Vec::new();
    let columns = LEVELS.map(|(_, bytes)| {
        let x = data.terms(bytes);
        let ceiling = (String::from("read only"), rival(x, plain::read_only));
        let rivals: Vec<Rival<'_>>;
        (names, rivals) = methods(x).into_iter().flatten().chain([ceiling]).unzip();
        race(rivals).iter().map(|time| 1e-9 * (x.len() / factors) as f64 / time).collect()
    });
    by_columns(names, &columns);
}

pub fn run() {
    table::<f64>(1, sums);
    table::<f64>(2, dots);
    table::<f32>(1, single_sums);
    table::<f32>(2, single_dots);

    let data = Data::<f64>::uniform(LEVELS[0].1);
    let x = data.terms(LEVELS[0].1);
    let mut factor = Float::new(53);
    let times = race([
        rival(Backend::detect(), plain::compute_only),
        rival(x, |x| x.iter().fold(Float::new(113), |sum, &x| sum + x)),
        rival(halves(x), |(x, y)| {
            x.iter().zip(y).fold(Float::new(113), |sum, (&x, &y)| {
                rug::Assign::assign(&mut factor, x);
                sum + Float::with_val(113, &factor * y)
            })
        }),
    ]);
    let operations = 1e-9 * (8 * plain::OPERATIONS) as f64 / times[0];
    heading("Bound by arithmetic, in f64 terms a nanosecond; twice that for f32", ["sum", "dot"]);
    for (name, counts) in [
        ("direct", [1.0, 2.0]),
        ("Kahan", [4.0, 5.0]),
        ("fast", [4.0, 5.0]),
        ("rigorous", [7.0, 8.0]),
    ] {
        figures(&format!("compute only, {name}"), counts.map(|count| operations / count));
    }
    figures(
        "MPFR at 113 bits",
        [1e-9 * x.len() as f64 / times[1], 0.5e-9 * x.len() as f64 / times[2]],
    );
}

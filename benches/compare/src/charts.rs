//! The two charts of the docs.

use std::path::Path;

use accurate::traits::SumWithAccumulator;
use plotters::prelude::*;
use twofold::{Backend, classic};

use crate::data::{self, Data};
use crate::plain;
use crate::timing::{least, race, rival};

/// Okabe and Ito's colours, which colour-blind readers can tell apart.
const COLOURS: [RGBColor; 6] = [
    RGBColor(90, 90, 90),
    RGBColor(230, 159, 0),
    RGBColor(0, 114, 178),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(213, 94, 0),
];

struct Axis {
    title: &'static str,
    range: std::ops::Range<f64>,
    label: fn(&f64) -> String,
}

/// Each point is an abscissa, with an ordinate for each of `names`.
fn draw(
    file: &str,
    title: &str,
    [x, y]: [Axis; 2],
    names: &[&str],
    points: &[(f64, Vec<f64>)],
    legend: SeriesLabelPosition,
) -> Result<(), Box<dyn std::error::Error>> {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../docs").join(file);
    let area = SVGBackend::new(&path, (760, 420)).into_drawing_area();
    area.fill(&WHITE)?;
    let font = ("sans-serif", 17);
    let mut chart = ChartBuilder::on(&area)
        .caption(title, ("sans-serif", 21))
        .margin(12)
        .margin_right(30)
        .x_label_area_size(45)
        .y_label_area_size(70)
        .build_cartesian_2d(x.range, y.range)?;
    chart
        .configure_mesh()
        .max_light_lines(0)
        .bold_line_style(BLACK.mix(0.1))
        .label_style(font)
        .x_desc(x.title)
        .y_desc(y.title)
        .x_label_formatter(&x.label)
        .y_label_formatter(&y.label)
        .draw()?;
    for (index, (name, colour)) in names.iter().zip(COLOURS).enumerate() {
        let style = colour.stroke_width(2);
        let line = LineSeries::new(points.iter().map(|(x, ys)| (*x, ys[index])), style);
        chart
            .draw_series(line)?
            .label(*name)
            .legend(move |(x, y)| PathElement::new([(x, y), (x + 20, y)], style));
    }
    chart
        .configure_series_labels()
        .position(legend)
        .label_font(font)
        .background_style(WHITE.mix(0.9))
        .draw()?;
    area.present()?;
    println!("wrote docs/{file}");
    Ok(())
}

fn throughput() -> Result<(), Box<dyn std::error::Error>> {
    let data = Data::<f64>::uniform(1 << 29);
    let point = |power: u32| {
        let x = data.terms(1 << power);
        let others = [
            rival(x, twofold::sum_fast),
            rival(x, twofold::sum),
            rival(x, twofold::exact_sum),
            rival(x, |x| x.iter().sum::<f64>()),
            rival(x, |x| x.iter().copied().sum_with_accumulator::<accurate::sum::Sum2<f64>>()),
        ];
        let times = race(plain::candidates(Backend::detect(), [x]).into_iter().chain(others));
        let times = [least(&times[..3])].into_iter().chain(times[3..].iter().copied());
        (f64::from(power), times.map(|time| (1e-9 * x.len() as f64 / time).log2()).collect())
    };
    let size = |power: &f64| {
        format!("{} {}", 1 << (*power as u32 % 10), ["KiB", "MiB"][*power as usize / 20])
    };
    let axes = [
        Axis { title: "size of the slice", range: 10.0..29.0, label: size },
        Axis {
            title: "terms a nanosecond",
            range: -1.0..8.0,
            label: |power| power.exp2().to_string(),
        },
    ];
    let names = [
        "fastest plain SIMD loop",
        "sum_fast",
        "sum",
        "exact_sum",
        "std's plain sum",
        "accurate's Sum2",
    ];
    draw(
        "throughput.svg",
        "Speed of an f64 sum",
        axes,
        &names,
        &Vec::from_iter((10..=29).map(point)),
        SeriesLabelPosition::UpperRight,
    )
}

fn accuracy() -> Result<(), Box<dyn std::error::Error>> {
    const TRIALS: usize = 15;
    let mut random = data::random();
    let mut trial = |bits: i32| {
        let (x, y) = data::cancelling(&mut random, 500, bits.into());
        let (v, exact) = (data::split_products(&x, &y), data::exact_dot(&x, &y));
        let sums = [
            v.iter().sum(),
            twofold::sum_fast(&v).corrected(),
            twofold::sum(&v).corrected(),
            twofold::exact_sum(&v),
            classic::kahan_sum(&v),
        ];
        let condition = v.iter().map(|x| x.abs()).sum::<f64>() / exact.to_f64().abs();
        (
            condition.log10(),
            sums.map(|sum| data::relative_error(sum, &exact).log10().clamp(-18.0, 0.0)),
        )
    };
    let point = |bits: i32| {
        let trials = [(); TRIALS].map(|()| trial(bits));
        let median = |mut figures: [f64; TRIALS]| {
            *figures.select_nth_unstable_by(TRIALS / 2, f64::total_cmp).1
        };
        (
            median(trials.map(|trial| trial.0)),
            (0..5).map(|method| median(trials.map(|trial| trial.1[method]))).collect(),
        )
    };
    let label = |power: &f64| format!("1e{power}");
    let axes = [
        Axis { title: "condition number", range: 0.0..40.0, label },
        Axis { title: "relative error, capped at 1", range: -18.0..0.5, label },
    ];
    let names = ["plain sum", "sum_fast, corrected", "sum, corrected", "exact_sum", "Kahan"];
    draw(
        "accuracy.svg",
        "Error of a sum of 1000 f64",
        axes,
        &names,
        &Vec::from_iter((0..=120).step_by(6).map(point)),
        SeriesLabelPosition::MiddleRight,
    )
}

pub fn run() {
    throughput().and_then(|()| accuracy()).expect("the charts can be written to docs");
}

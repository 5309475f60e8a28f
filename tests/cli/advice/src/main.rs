//! Faults whose reports could mislead, or leave out what one needs next.

use std::hint::black_box;

fn given(text: &str) -> f64 {
    text.parse().unwrap()
}

/// `x / (1 + x)` in disguise.
fn fraction(x: f64) -> f64 {
    1.0 - 0.1 * (10.0 / (1.0 + x))
}

fn one_less(share: f64) -> f64 {
    1.0 - share
}

struct Decay {
    rate: f64,
}

impl Decay {
    fn lost(&self, time: f64, steps: u32) -> f64 {
        one_less((-self.rate * time * f64::from(steps)).exp())
    }
}

fn wave(frequency: f64, time: f64) -> f64 {
    (frequency * time).sin()
}

fn two_faults(a: f64, b: f64) -> f64 {
    let first = (1.0 + a) - 1.0;
    let second = (1.0 + b) - 1.0;
    first * second
}

fn centroid(corners: &[[f64; 2]]) -> f64 {
    let (mut area, mut moment) = (0.0, 0.0);
    for (index, [x, y]) in corners.iter().enumerate() {
        let [next_x, next_y] = corners[(index + 1) % corners.len()];
        let cross = x * next_y - next_x * y;
        area += cross;
        moment += (x + next_x) * cross;
    }
    moment / (3.0 * area)
}

fn nearly_one(x: f64, y: f64) -> f64 {
    let length = (x * x + y * y).sqrt();
    (x * x + y * y) / (length * length) - given("1e-20")
}

struct Console;

impl log::Log for Console {
    fn enabled(&self, _: &log::Metadata<'_>) -> bool {
        true
    }

    fn log(&self, record: &log::Record<'_>) {
        println!("{}", record.args());
    }

    fn flush(&self) {}
}

fn main() {
    match &*std::env::args().nth(1).unwrap() {
        "constants" => println!("{}", fraction(given("1e-10"))),
        "way" => println!("{}", Decay { rate: given("3e-7") }.lost(given("2e-5"), 3)),
        "ill" => println!("{}", wave(given("1.1"), given("3e11"))),
        "causes" => {
            for [a, b] in [["1e-13", "0.5"], ["0.5", "1e-11"]] {
                println!("{}", two_faults(given(a), given(b)));
            }
        }
        "nan" => {
            let readings = [100000000.0, 100000000.1, 100000000.2];
            let mean = readings.iter().sum::<f64>() / 3.0;
            let variance = readings.iter().map(|x| x * x).sum::<f64>() / 3.0 - mean * mean;
            println!("{}", variance.sqrt());
        }
        "clamp" => {
            let cosine = nearly_one(given("2"), given("3"));
            println!("{}", 1.0 + cosine.acos());
        }
        "pole" => println!("{}", 1.0 / ((given("1e17") + 1.0) - given("1e17"))),
        "late" => {
            let sum: f32 = (0..300_000).map(|i| 1000.0 + (i % 7) as f32 / 8.0).sum();
            black_box((0..70_000).map(f64::from).sum::<f64>());
            println!("{sum}");
        }
        "thread" => {
            let growth = |x: f64| x.exp() - 1.0;
            println!("{}", std::thread::spawn(move || growth(given("1e-12"))).join().unwrap());
        }
        "series" => {
            for x in ["1e-1", "1e-3", "1e-6", "1e-9", "1e-12"].map(|x| fraction(given(x))).iter() {
                println!("{x}");
            }
        }
        "centroid" => {
            let east = ["5000000.1", "5000003.3", "5000004.9", "5000002.2"].map(given);
            let north = ["40000000.2", "40000000.7", "40000002.1", "40000005.3"].map(given);
            println!("{}", centroid(&[0, 1, 2, 3].map(|index| [east[index], north[index]])));
        }
        "log" => {
            log::set_logger(&Console).unwrap();
            log::set_max_level(log::LevelFilter::Info);
            log::info!("{}", fraction(given("1e-10")));
        }
        mode => panic!("no mode {mode}"),
    }
}

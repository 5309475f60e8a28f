//! Whole programs in each number type.

#[path = "../../../tests/api/trace/workloads.rs"]
mod workloads;

use twofold::trace::{self, Traced64};
use twofold::{Budget, Tf64};

use self::workloads::*;
use crate::timing::{figures, heading, race, rival};

type Forms = (fn(usize) -> f64, fn(usize) -> Tf64, fn(usize) -> Traced64);

macro_rules! programs {
    ($($name:literal $program:ident $size:literal,)*) => {
        [$(($name, ($program as _, $program as _, $program as _), $size)),*]
    };
}

pub fn run() {
    let programs: [(&str, Forms, usize); 9] = programs![
        "oscillator, 10,000 steps" oscillator 10_000,
        "heat equation, 100 steps" heat 100,
        "conjugate gradients, 20 iterations" conjugate_gradients 20,
        "LU, order 50" lu 50,
        "QR, order 50" qr 50,
        "SVD, order 5" svd 5,
        "matrix product, order 32" matrix_product 32,
        "n bodies, 100" n_body 100,
        "FFT, 1,024 points" fft 1024,
    ];
    let columns = [
        "`Tf64` ÷ `f64`",
        "`Traced64` ÷ `Tf64`",
        "`record` ÷ `Tf64`",
        "verdict ÷ `record`",
        "uncertainty ÷ `record`",
        "`record` ÷ `f64`",
    ];
    heading("Ratios of times", columns);
    let mut products = [1.0; 6];
    for (name, (plain, twofold, traced), size) in programs {
        let times = race([
            rival(size, plain),
            rival(size, twofold),
            rival(size, traced),
            rival(size, |size| trace::record(|| traced(size))),
            rival(size, |size| trace::judge(|| traced(size)).verdict(Budget::relative(1e-9))),
            rival(size, |size| trace::judge(|| traced(size)).uncertainty()),
        ]);
        let ratios = [(1, 0), (2, 1), (3, 1), (4, 3), (5, 3), (3, 0)]
            .map(|(of, over)| times[of] / times[over]);
        products.iter_mut().zip(ratios).for_each(|(product, ratio)| *product *= ratio);
        figures(name, ratios);
    }
    figures(
        "geometric mean",
        products.map(|product: f64| product.powf(1.0 / programs.len() as f64)),
    );
}

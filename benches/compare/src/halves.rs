//! Half precision, beside as many `f32` and beside numkong.

use half::{bf16, f16};
use numkong::{Dot, ReduceMoments};
use rand::RngExt;
use rand_distr::StandardNormal;
use twofold::stats;
use twofold::widened::{self, Half};

use crate::data::{self, halves};
use crate::timing::{by_columns, heading, race, rival};

fn ratios<H: Half, K: Dot + ReduceMoments>(
    len: usize,
    narrow: fn(f32) -> H,
    theirs: fn(f32) -> K,
) -> Vec<f64> {
    let random = &mut data::random();
    let singles = Vec::from_iter((0..len).map(|_| random.sample::<f32, _>(StandardNormal)));
    let (x, k) = (
        Vec::from_iter(singles.iter().map(|&x| narrow(x))),
        Vec::from_iter(singles.iter().map(|&x| theirs(x))),
    );
    let t = race([
        rival(&x[..], twofold::exact_sum),
        rival(&singles[..], twofold::exact_sum),
        rival(halves(&x), |(x, y)| twofold::exact_dot(x, y)),
        rival(halves(&singles), |(x, y)| twofold::exact_dot(x, y)),
        rival(&x[..], |x| stats::variance(x, 1)),
        rival(&singles[..], |x| stats::variance(x, 1)),
        rival(&x[..], widened::exact_sum),
        rival(halves(&k), |(x, y)| K::dot(x, y)),
        rival(&k[..], |x| K::reduce_moments(x, size_of::<K>())),
    ]);
    [(0, 1), (6, 1), (2, 3), (4, 5), (2, 7), (4, 8)].map(|(over, under)| t[over] / t[under]).into()
}

pub fn run() {
    numkong::configure_thread();
    heading("Time on normal data", ["f16 in L2", "from RAM", "bf16 in L2", "from RAM"]);
    let lens = [1 << 16, 1 << 27];
    let columns = [
        lens.map(|len| ratios(len, f16::from_f32, numkong::f16::from_f32)),
        lens.map(|len| ratios(len, bf16::from_f32, numkong::bf16::from_f32)),
    ];
    let rows = [
        "`exact_sum` over that of as many `f32`",
        "the same, rounded to `f32`",
        "`exact_dot` likewise",
        "`variance` likewise",
        "`exact_dot` over numkong's plain dot",
        "`variance` over numkong's plain moments",
    ];
    by_columns(rows, &columns.concat());
}

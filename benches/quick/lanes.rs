//! Expressions over slices: a plain loop, a loop of `Tf64`, and lanes on each back end.

use std::cell::RefCell;
use std::hint::black_box;

use twofold::Backend;
use twofold::lanes::Lanes;
use twofold::prelude::*;

use crate::timing::{Rival, figures, heading, race, rival};

const IN_CACHE: usize = 8192;
const IN_RAM: usize = 1 << 24;
const A: f64 = 1.7;

fn backends() -> impl Iterator<Item = Backend> {
    Backend::available()
}

fn data(len: usize, seed: f64) -> Vec<f64> {
    (0..len).map(|k| 1.5 + (k as f64 + seed).sqrt().sin()).collect()
}

/// The times of a plain loop, of a loop of `Tf64`, and of lanes on each back end.
macro_rules! times {
    ($len:expr, $make:expr, |$($x:ident),*| $formula:expr) => {{
        $(let $x: Vec<f64> = $make($len);)*
        let (plain, out) = (RefCell::new(vec![0.0; $len]), RefCell::new(vec![Tf64::default(); $len]));
        let loops = [
            rival((), |()| {
                $(let $x = &black_box(&$x)[..$len];)*
                for (index, out) in plain.borrow_mut()[..$len].iter_mut().enumerate() {
                    $(let $x = $x[index];)*
                    *out = $formula;
                }
            }),
            rival((), |()| {
                $(let $x = &black_box(&$x)[..$len];)*
                for (index, out) in out.borrow_mut()[..$len].iter_mut().enumerate() {
                    $(let $x = Tf64::from($x[index]);)*
                    *out = $formula;
                }
            }),
        ];
        let lanes = backends().map(|backend| {
            rival(backend, |backend| backend.lanes_map_into(&mut out.borrow_mut(), ($(&$x,)*), |($($x,)*)| $formula))
        });
        race(loops.into_iter().chain(lanes))
    }};
}

fn columns(first: &str) -> impl Iterator<Item = String> {
    [first.to_owned()].into_iter().chain(backends().map(|backend| backend.to_string()))
}

fn over_plain(name: &str, times: &[f64]) {
    figures(name, times[1..].iter().map(|time| time / times[0]));
}

pub fn run() {
    in_cache();
    from_ram();
    sums();
    special_data();
}

fn in_cache() {
    heading(&format!("Time over a plain loop, on {IN_CACHE} `f64`"), columns("loop of `Tf64`"));
    let mut seeds = (0..).map(f64::from);
    let mut make = |len| data(len, 99.0 * seeds.next().unwrap_or_default());
    over_plain("`a * x + y`", &times!(IN_CACHE, make, |x, y| A * x + y));
    over_plain(
        "`(x - y)²`",
        &times!(IN_CACHE, make, |x, y| {
            let d = x - y;
            d * d
        }),
    );
    let polynomial = times!(IN_CACHE, make, |x| [0.2, 0.3, 0.4, 0.5, 0.6]
        .into_iter()
        .fold(0.1 * x + 0.7, |sum, c| sum * x + c));
    over_plain("a polynomial of degree 6", &polynomial);
    over_plain(
        "`x / (s·√s)`, `s = x² + y²`",
        &times!(IN_CACHE, make, |x, y| {
            let s = x * x + y * y;
            x / (s * s.sqrt())
        }),
    );
    over_plain("`x.powi(3).max(y)`", &times!(IN_CACHE, make, |x, y| x.powi(3).max(y)));
    over_plain("`x.exp() * y`", &times!(IN_CACHE, make, |x, y| x.exp() * y));
    heading(
        "Nanoseconds a call, `a * x + y`",
        ["plain".to_owned()].into_iter().chain(columns("loop of `Tf64`")),
    );
    figures("100 elements", times!(100, make, |x, y| A * x + y).iter().map(|time| 1e9 * time));
}

fn from_ram() {
    heading(&format!("Time over a plain loop, on {IN_RAM} `f64`"), backends());
    let [x, y] = [0.5, 0.7].map(|seed| data(IN_RAM + 2 * ROW, seed));
    let [tracked_x, tracked_y] = [&x, &y].map(|x| twofold::lanes::map(&x[..IN_RAM], |x| x / 3.0));
    let (plain, out) =
        (RefCell::new(vec![0.0; IN_RAM]), RefCell::new(vec![Tf64::default(); IN_RAM]));
    let against = |name: &str, plain: Rival<'_>, call: &dyn Fn(Backend, &mut [Tf64])| {
        let lanes = backends()
            .map(|backend| rival(backend, |backend| call(backend, &mut out.borrow_mut())));
        over_plain(name, &race([plain].into_iter().chain(lanes)));
    };
    let axpy = || {
        rival((&x, &y), |(x, y)| {
            plain.borrow_mut().iter_mut().zip(x).zip(y).for_each(|((out, x), y)| *out = A * x + y)
        })
    };
    let formula = |(x, y): (Lanes<f64>, Lanes<f64>)| A * x + y;
    against("`a * x + y`", axpy(), &|on, out| {
        on.lanes_map_into(out, (&x[..IN_RAM], &y[..IN_RAM]), formula)
    });
    against("the same of twofolds", axpy(), &|on, out| {
        on.lanes_map_into(out, (&tracked_x, &tracked_y), formula)
    });
    let in_place =
        rival(&x, |x| plain.borrow_mut().iter_mut().zip(x).for_each(|(y, x)| *y += A * x));
    against("`y += a * x` of twofolds", in_place, &|on, out| {
        on.lanes_update(out, &tracked_x, |y, x| y + A * x)
    });

    /// The length of a row of the grid.
    const ROW: usize = 4096;
    let [n, w, c, e, s] = [0, ROW - 1, ROW, ROW + 1, 2 * ROW].map(|shift| &x[shift..][..IN_RAM]);
    let stencil = rival((), |()| {
        let out = &mut plain.borrow_mut()[..IN_RAM];
        (0..IN_RAM).for_each(|i| out[i] = n[i] + w[i] + e[i] + s[i] - 4.0 * c[i]);
    });
    against("a five-point stencil", stencil, &|on, out| {
        on.lanes_map_into(out, (n, w, c, e, s), |(n, w, c, e, s)| n + w + e + s - 4.0 * c)
    });
}

fn sum_times(x: &[f64], y: &[f64]) -> Vec<f64> {
    let plain =
        rival((x, y), |(x, y)| x.iter().zip(y).map(|(x, y)| (x - y) * (x - y)).sum::<f64>());
    let tracked = rival((x, y), |(x, y)| {
        x.iter().twofold().zip(y).map(|(x, y)| (x - y) * (x - y)).sum::<Tf64>()
    });
    let lanes = backends().map(|on| {
        rival((x, y), move |both| {
            on.lanes_sum(both, |(x, y)| {
                let d = x - y;
                d * d
            })
        })
    });
    race([plain, tracked].into_iter().chain(lanes))
}

fn sums() {
    heading("Time over std's plain `map` and `sum`", columns("iterator of `Tf64`"));
    for len in [IN_CACHE, IN_RAM] {
        over_plain(
            &format!("`(x - y)²`, {len} terms"),
            &sum_times(&data(len, 0.5), &data(len, 99.0)),
        );
    }
    heading("`iter.exact_sum()` over std's plain sum", ["`iter()`", "`iter().map(..)`"]);
    for len in [100, IN_CACHE, IN_RAM] {
        let x = &data(len, 0.5);
        let times = race([
            rival(x, |x| x.iter().sum::<f64>()),
            rival(x, |x| x.iter().exact_sum()),
            rival(x, |x| x.iter().map(|x| x * x).sum::<f64>()),
            rival(x, |x| x.iter().map(|x| x * x).exact_sum()),
        ]);
        figures(&format!("{len} terms"), [times[1] / times[0], times[3] / times[2]]);
    }
}

fn special_data() {
    heading("Time over that on ordinary data", backends());
    let ordinary = data(IN_CACHE, 0.5);
    let with = |is_special: fn(usize) -> bool, special: f64| {
        Vec::from_iter(
            ordinary.iter().enumerate().map(|(k, &x)| if is_special(k) { special } else { x }),
        )
    };
    let zeros = with(|k| k.wrapping_mul(0x9e37_79b9) >> 13 & 1 == 1, 0.0);
    let out = RefCell::new(vec![Tf64::default(); IN_CACHE]);
    for (name, special) in
        [("half zeros", zeros), ("a NaN in every thousand", with(|k| k % 1000 == 0, f64::NAN))]
    {
        let ratio = |call: &dyn Fn(&[f64])| {
            let times = race([&ordinary, &special].map(|x| rival(&x[..], call)));
            times[1] / times[0]
        };
        let map = |on: Backend| {
            ratio(&|x| on.lanes_map_into(&mut out.borrow_mut(), (x, x), |(x, y)| A * x + y))
        };
        figures(&format!("`a * x + y`, {name}"), backends().map(map));
        let sum = |on: Backend| ratio(&|x| _ = black_box(on.lanes_sum(x, |x| (x * x + x).sqrt())));
        figures(&format!("the sum of `√(x² + x)`, {name}"), backends().map(sum));
    }
}

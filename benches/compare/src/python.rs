//! Every statistic beside numpy, pandas and polars, on the same million values and on one thread.

use std::io::{BufRead, BufReader, Write};
use std::process::{Command, Stdio};

use rand::RngExt;
use rand_distr::StandardNormal;
use twofold::stats::*;

use crate::data;
use crate::timing::{Rival, figure, heading, race, rival, row};

const LEN: usize = 1_000_000;

/// The outputs go into a new vector, as the others' do.
fn series<'a, I: Iterator<Item = f64>>(outputs: impl Fn() -> I + 'a) -> Rival<'a> {
    rival((), move |()| outputs().collect::<Vec<_>>())
}

pub fn run() {
    let random = &mut data::random();
    let [x, y] = &[(); 2]
        .map(|()| Vec::from_iter((0..LEN).map(|_| random.sample::<f64, _>(StandardNormal))));
    let gappy =
        &Vec::from_iter(x.iter().map(|&x| if random.random_bool(0.05) { f64::NAN } else { x }));
    let mut python = Command::new("python3")
        .args(["-c", include_str!("peers.py"), &LEN.to_string()])
        .envs(["POLARS_MAX_THREADS", "OPENBLAS_NUM_THREADS"].map(|name| (name, "1")))
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .expect("python3 is installed");
    let (mut requests, mut answers) =
        (python.stdin.take().unwrap(), BufReader::new(python.stdout.take().unwrap()).lines());
    let needs = "python3 has numpy, pandas and polars";
    [x, y, gappy]
        .iter()
        .for_each(|data| requests.write_all(bytemuck::cast_slice(data)).expect(needs));

    heading("Their time over ours", ["ours, ns a value", "numpy", "pandas", "polars"]);
    let statistics = [
        ("exact_sum", rival(&x[..], twofold::exact_sum)),
        ("mean", rival(&x[..], mean)),
        ("norm", rival(&x[..], norm)),
        ("variance", rival(x, |x| variance(x, 1))),
        ("std_dev", rival(x, |x| std_dev(x, 1))),
        ("covariance", rival(x, |x| covariance(x, y, 1))),
        ("correlation", rival(x, |x| correlation(x, y))),
        ("nan_sum", rival(&gappy[..], nan_sum)),
        ("nan_mean", rival(&gappy[..], nan_mean)),
        ("nan_variance", rival(gappy, |x| nan_variance(x, 1))),
        ("cumulative_sum", series(|| cumulative_sum(x))),
        ("rolling_sum", series(|| rolling_sum(x, 100))),
        ("rolling_mean", series(|| rolling_mean(x, 100))),
        ("rolling_variance", series(|| rolling_variance(x, 100, 1))),
        ("rolling_std_dev", series(|| rolling_std_dev(x, 100, 1))),
        ("rolling_covariance", series(|| rolling_covariance(x, y, 100, 1))),
        ("rolling_correlation", series(|| rolling_correlation(x, y, 100))),
        ("nan_rolling_sum", series(|| nan_rolling_sum(gappy, 100, 50))),
        ("nan_rolling_mean", series(|| nan_rolling_mean(gappy, 100, 50))),
        ("nan_rolling_variance", series(|| nan_rolling_variance(gappy, 100, 50, 1))),
        ("nan_rolling_std_dev", series(|| nan_rolling_std_dev(gappy, 100, 50, 1))),
    ];
    for (name, ours) in statistics {
        let time = race([ours])[0];
        writeln!(requests, "{name}").expect(needs);
        let answer = answers.next().expect(needs).unwrap();
        let theirs = answer.split(' ').map(|seconds| {
            seconds.parse().map_or("–".into(), |seconds: f64| figure(seconds / time))
        });
        row(&format!("`{name}`"), [figure(1e9 * time / LEN as f64)].into_iter().chain(theirs));
    }
    drop(requests);
    python.wait().unwrap();
}

//! Threads and the streaming accumulator, over the serial kernels.

use std::hint::black_box;

use twofold::{Accumulator, Backend};

use crate::data::Data;
use crate::plain;
use crate::timing::{by_columns, heading, race, rival};

pub fn run() {
    const KIB: [usize; 8] = [1, 64, 256, 1 << 10, 4 << 10, 8 << 10, 16 << 10, 512 << 10];
    let data = Data::<f64>::uniform(512 << 20);
    let speeds = |kib: usize| {
        let (terms, factors) = (data.terms(kib << 10), data.factors(kib << 10));
        let streamed = |first: usize| {
            rival(terms, move |x| {
                let mut sum = Accumulator::new();
                sum.add_slice(&x[..first]);
                x[first..].chunks(8 << 10).for_each(|chunk| sum.add_slice(chunk));
                sum.total()
            })
        };
        let serial = race([rival(terms, twofold::sum), streamed(0), streamed(5)]);
        // A race of their own, since threads spin for a while after their work.
        let parallel = race([
            rival(terms, twofold::sum),
            rival(terms, twofold::par_sum),
            rival(factors, |(x, y)| twofold::dot(x, y)),
            rival(factors, |(x, y)| twofold::par_dot(x, y)),
        ]);
        // Inside the pool, the threads stay awake from one call to the next.
        let awake =
            rayon::scope(|_| race([rival(terms, twofold::sum), rival(terms, twofold::par_sum)]));
        vec![
            awake[0] / awake[1],
            parallel[0] / parallel[1],
            parallel[2] / parallel[3],
            serial[0] / serial[1],
            serial[0] / serial[2],
        ]
    };
    let size =
        |kib: usize| if kib < 1024 { format!("{kib} KiB") } else { format!("{} MiB", kib >> 10) };
    heading(
        &format!("Speed over `sum` or `dot`, f64, {} threads", rayon::current_num_threads()),
        KIB.map(size),
    );
    let names = [
        "`par_sum`, called inside the pool",
        "`par_sum`",
        "`par_dot`",
        "`Accumulator`, 64 KiB chunks",
        "the same, off the block edges",
    ];
    by_columns(names, &KIB.map(speeds));

    let spin = |backend| (0..1000).map(|_| plain::compute_only(black_box(backend))).sum::<f64>();
    let times = race([
        rival(Backend::detect(), spin),
        rival(Backend::detect(), |backend| rayon::broadcast(|_| spin(backend))),
    ]);
    println!(
        "\nOn arithmetic alone, the threads reach {:.2} times one.",
        rayon::current_num_threads() as f64 * times[0] / times[1]
    );
}

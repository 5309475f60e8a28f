//! Threads and the streaming accumulator, over the serial kernels.

use twofold::Accumulator;

use crate::data::Data;
use crate::timing::{by_columns, heading, race, rival};

pub fn run() {
    const KIB: [usize; 8] = [1, 64, 256, 1 << 10, 2 << 10, 4 << 10, 16 << 10, 512 << 10];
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
        vec![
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
    let names =
        ["`par_sum`", "`par_dot`", "`Accumulator`, 64 KiB chunks", "the same, off the block edges"];
    by_columns(names, &KIB.map(speeds));
}

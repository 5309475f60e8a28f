//! A sum and a solver whose bits do not depend on the number of ranks. `examples/mpi/run` starts it.

mod reductions;
mod solver;

use std::hint::black_box;
use std::ops::Range;
use std::time::Instant;

use mpi::topology::SimpleCommunicator;
use mpi::traits::Communicator;

use crate::reductions::{Exact, Plain, Reduction};

const TERMS: usize = 1_000_000;

fn main() {
    let universe = mpi::initialize().expect("MPI starts only once");
    let world = universe.world();
    let terms: Vec<f64> = share(&world, TERMS).map(term).collect();
    let lines = [
        results("exact", &Exact(&world), &world, &terms),
        results("plain", &Plain(&world), &world, &terms),
        cost(&world, &terms[..1]),
        cost(&world, &terms[..100_000]),
    ];
    if world.rank() == 0 {
        println!("{}", lines.join("\n"));
    }
}

/// This rank's part of `0..count`.
fn share(world: &SimpleCommunicator, count: usize) -> Range<usize> {
    let start = |rank: i32| count * rank as usize / world.size() as usize;
    start(world.rank())..start(world.rank() + 1)
}

/// Of either sign, across six orders of magnitude.
fn term(index: usize) -> f64 {
    let hash = (index as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15) as i64;
    hash as f64 / (1_u128 << (53 + index % 20)) as f64
}

fn results(
    name: &str,
    reduction: &impl Reduction,
    world: &SimpleCommunicator,
    terms: &[f64],
) -> String {
    let sum = reduction.sum(terms);
    let solver::Solution { steps, energy } = solver::solve(world, reduction);
    format!(
        "{name}: sum {sum:e} ({:016x}), energy {energy:e} ({:016x}) after {steps} steps",
        sum.to_bits(),
        energy.to_bits()
    )
}

fn cost(world: &SimpleCommunicator, x: &[f64]) -> String {
    let microseconds = |reduction: &dyn Reduction| {
        let batch = |_| {
            let start = Instant::now();
            (0..20).for_each(|_| _ = black_box(reduction.dot(black_box(x), x)));
            start.elapsed().as_secs_f64() * 1e6 / 20.0
        };
        (0..20).map(batch).fold(f64::INFINITY, f64::min)
    };
    let (exact, plain) = (microseconds(&Exact(world)), microseconds(&Plain(world)));
    format!("cost of a dot of {} a rank: exact {exact:.1} µs, plain {plain:.1} µs", x.len())
}

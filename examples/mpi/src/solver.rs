//! Conjugate gradients on a tridiagonal system, whose rows are shared among the ranks.

use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, CommunicatorCollectives};

use crate::reductions::Reduction;
use crate::{share, term};

const ORDER: usize = 20_000;
const DIAGONAL: f64 = 2.05;

pub struct Solution {
    pub steps: usize,
    /// `b·x`.
    pub energy: f64,
}

pub fn solve(world: &SimpleCommunicator, reduction: &impl Reduction) -> Solution {
    let b: Vec<f64> = share(world, ORDER).map(term).collect();
    let (mut x, mut residual, mut direction) = (vec![0.0; b.len()], b.clone(), b.clone());
    let mut squared = reduction.dot(&b, &b);
    let (goal, mut steps) = (1e-16 * squared, 0);
    while squared > goal {
        let image = multiply(world, &direction);
        let length = squared / reduction.dot(&direction, &image);
        x.iter_mut().zip(&direction).for_each(|(x, step)| *x += length * step);
        residual.iter_mut().zip(&image).for_each(|(r, step)| *r -= length * step);
        let previous = std::mem::replace(&mut squared, reduction.dot(&residual, &residual));
        direction.iter_mut().zip(&residual).for_each(|(p, r)| *p = r + squared / previous * *p);
        steps += 1;
    }
    Solution { steps, energy: reduction.dot(&b, &x) }
}

/// This rank's rows of the matrix times `v`. Each row is computed alike, whichever rank has it.
fn multiply(world: &SimpleCommunicator, v: &[f64]) -> Vec<f64> {
    let (rank, mut ends) = (world.rank() as usize, vec![0.0; 2 * world.size() as usize]);
    world.all_gather_into(&[v[0], v[v.len() - 1]][..], &mut ends[..]);
    let before = if rank == 0 { 0.0 } else { ends[2 * rank - 1] };
    let after = ends.get(2 * rank + 2).copied().unwrap_or(0.0);
    let padded = [&[before], v, &[after]].concat();
    padded.windows(3).map(|row| DIAGONAL * row[1] - row[0] - row[2]).collect()
}

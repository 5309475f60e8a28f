//! Sums over all ranks, each by one all-reduce with MPI's built-in sum.

use mpi::collective::SystemOperation;
use mpi::topology::SimpleCommunicator;
use mpi::traits::CommunicatorCollectives;
use twofold::{ExactAccumulator, LIMBS};

pub trait Reduction {
    fn sum(&self, x: &[f64]) -> f64;
    fn dot(&self, x: &[f64], y: &[f64]) -> f64;
}

pub struct Exact<'a>(pub &'a SimpleCommunicator);

impl Exact<'_> {
    fn total(&self, add_share: impl FnOnce(&mut ExactAccumulator<f64>)) -> f64 {
        let (mut share, mut limbs) = (ExactAccumulator::new(), [0_i64; LIMBS]);
        add_share(&mut share);
        self.0.all_reduce_into(&share.to_limbs()[..], &mut limbs[..], SystemOperation::sum());
        ExactAccumulator::<f64>::from_limbs(&limbs).expect("every rank sent its limbs").total()
    }
}

impl Reduction for Exact<'_> {
    fn sum(&self, x: &[f64]) -> f64 {
        self.total(|share| share.add_slice(x))
    }

    fn dot(&self, x: &[f64], y: &[f64]) -> f64 {
        self.total(|share| share.add_products(x, y))
    }
}

pub struct Plain<'a>(pub &'a SimpleCommunicator);

impl Plain<'_> {
    fn total(&self, share: f64) -> f64 {
        let mut total = 0.0;
        self.0.all_reduce_into(&share, &mut total, SystemOperation::sum());
        total
    }
}

impl Reduction for Plain<'_> {
    fn sum(&self, x: &[f64]) -> f64 {
        self.total(x.iter().sum())
    }

    /// In eight lanes, which the compiler vectorises, so that the costs compare fairly.
    fn dot(&self, x: &[f64], y: &[f64]) -> f64 {
        let ((x_rows, x_rest), (y_rows, y_rest)) = (x.as_chunks::<8>(), y.as_chunks::<8>());
        let mut lanes = [0.0; 8];
        for (x, y) in x_rows.iter().zip(y_rows) {
            lanes = std::array::from_fn(|lane| lanes[lane] + x[lane] * y[lane]);
        }
        self.total(lanes.into_iter().chain(x_rest.iter().zip(y_rest).map(|(x, y)| x * y)).sum())
    }
}

//! Twofold sums and dots along an axis, over ndarray's plain ones.

use ndarray::{Array1, ArrayView2, Axis};
use twofold::TwofoldArray;

use crate::data::{Data, Real};
use crate::timing::{by_columns, heading, race, rival};

const SHAPES: [(usize, usize); 4] = [(2048, 2048), (256, 64), (1_000_000, 3), (500_000, 8)];

fn in_width<T: Real>() {
    let data = Data::<T>::uniform(32 << 20);
    let ratios = |shape: (usize, usize)| {
        let a =
            ArrayView2::from_shape(shape, data.terms(shape.0 * shape.1 * size_of::<T>())).unwrap();
        let along = |axis: Axis| {
            let (vector, lanes) =
                (Array1::from_iter(a.iter().copied().take(a.len_of(axis))), [a.t(), a][axis.0]);
            let times = race([
                rival(a, |a| a.twofold_sum_axis(axis)),
                rival(a, |a| a.sum_axis(axis)),
                rival(a, |a| a.twofold_dot_axis(&vector, axis)),
                rival(lanes, |lanes| lanes.dot(&vector)),
            ]);
            [times[0] / times[1], times[2] / times[3]]
        };
        [along(Axis(0)), along(Axis(1))].concat()
    };
    let names = ["sum, axis 0", "dot, axis 0", "sum, axis 1", "dot, axis 1"];
    by_columns(names.map(|name| format!("{name}, {}", T::NAME)), &SHAPES.map(ratios));
}

pub fn run() {
    let caption = "Time over ndarray's `sum_axis`, or its product of a matrix and a vector";
    heading(caption, SHAPES.map(|(rows, columns)| format!("{rows} × {columns}")));
    in_width::<f64>();
    in_width::<f32>();
}

use ndarray::{Array, Array2, Axis, NdFloat, ShapeBuilder, array, s};
use twofold::prelude::*;

use crate::common::*;

#[test]
fn reductions_have_the_bits_of_the_slices_at_any_stride() {
    let data = Random(30).floats::<f64>(5000 * 6, -20, 20);
    let rows = Array::from_shape_vec((6, 5000), data.clone()).unwrap();
    let columns = Array::from_shape_vec((6, 5000).f(), data).unwrap();
    let first = rows.row(0);
    let views = [
        rows.view(),
        rows.t(),
        columns.view(),
        rows.slice(s![..;-2, 1..;3]),
        rows.slice(s![.., ..0]),
    ];
    for view in views.into_iter().chain(first.broadcast((3, 5000))) {
        let other = Array2::from_shape_fn(view.dim(), |(i, j)| 1.0 / (1 + i + j) as f64);
        let [x, y] = [view, other.view()].map(|a| a.iter().copied().collect::<Vec<_>>());
        assert_same(view.twofold_sum(), twofold::sum(&x));
        assert_same(view.twofold_dot(&other), twofold::dot(&x, &y));
        for axis in [Axis(0), Axis(1)] {
            let vector = Array::from_shape_fn(view.len_of(axis), |i| 0.1 * i as f64);
            let sums = view.twofold_sum_axis(axis);
            let dots = [view.twofold_dot_axis(&other, axis), view.twofold_dot_axis(&vector, axis)];
            assert_eq!(sums.len(), view.len_of(Axis(1 - axis.0)));
            for (index, (x, y)) in view.lanes(axis).into_iter().zip(other.lanes(axis)).enumerate() {
                assert_same(sums[index], twofold::sum(&x.to_vec()));
                assert_same(dots[0][index], twofold::dot(&x.to_vec(), &y.to_vec()));
                assert_same(dots[1][index], twofold::dot(&x.to_vec(), &vector.to_vec()));
            }
        }
    }
}

#[test]
fn wrong_shapes_are_named() {
    let a = Array2::<f32>::zeros((2, 3));
    assert_eq!(panic_message(|| a.twofold_dot(&a.t())), "dot of unequal shapes: [2, 3] and [3, 2]");
    assert_eq!(
        panic_message(|| a.twofold_sum_axis(Axis(2))),
        "an array of 2 dimensions has no axis 2"
    );
    let message = panic_message(|| a.twofold_dot_axis(&a.row(0), Axis(0)));
    assert_eq!(message, "dot along axis 0 of unequal shapes: [2, 3] and [3]");
}

#[test]
fn twofolds_are_elements_and_scalars() {
    fn scaled_sum<F: NdFloat>(a: &Array2<F>, factor: F) -> F {
        (a * factor).sum()
    }
    let (a, two) = (array![[1e16, 1.0]].mapv(Tf64::from), Tf64::from(2));
    assert_pair(scaled_sum(&a, two), 2e16, 2.0);
    assert_pair((two - &a)[(0, 1)], 1.0, 0.0);
    assert_pair((two / a)[(0, 1)], 2.0, 0.0);
}

use ndarray::{Array, Array2, Axis, NdFloat, ShapeBuilder, array, s};
use twofold::prelude::*;
use twofold::{Scalar, stats};

use crate::common::*;

test_both_widths!(every_lane_has_the_bits_of_its_slice);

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

fn every_lane_has_the_bits_of_its_slice<T: Scalar>() {
    let mut random = Random(31);
    let shapes =
        [(1, 700, 3), (2, 3, 700), (1, 9000, 8), (3, 17, 37), (2, 260, 70), (1, 1, 5), (2, 0, 3)];
    let shapes = shapes.into_iter().chain([1, 2, 8, 16, 17, 23, 32].map(|short| (1, 19, short)));
    for (shape, odd) in shapes.flat_map(|shape| [(shape, false), (shape, true)]) {
        let [mut a, b] =
            [(); 2].map(|()| Array::from_shape_simple_fn(shape, || random.float::<T>(-9, 9)));
        let specials = [T::nan(), T::infinity(), T::max_value(), T::neg_zero(), least()];
        for x in a.iter_mut().filter(|_| odd) {
            *x = *specials.get(random.below(60)).unwrap_or(x);
        }
        let all: Vec<T> = a.slice(s![.., ..;2, ..]).iter().copied().collect();
        let half = a.slice(s![.., ..;2, ..]);
        assert_eq!(
            [half.exact_sum(), half.exact_mean(), half.exact_variance(0), half.exact_std_dev(1)]
                .map(bits),
            exact_statistics(&all)
        );
        for axis in (0..3).map(Axis) {
            let (sums, dots) = (a.twofold_sum_axis(axis), a.twofold_dot_axis(&b, axis));
            let vector = Array::from_shape_simple_fn(a.len_of(axis), || random.float::<T>(-9, 9));
            let shared = a.twofold_dot_axis(&vector, axis);
            let exact = [
                a.exact_sum_axis(axis),
                a.exact_mean_axis(axis),
                a.exact_variance_axis(axis, 0),
                a.exact_std_dev_axis(axis, 1),
            ];
            for ((index, &sum), (x, y)) in
                sums.indexed_iter().zip(a.lanes(axis).into_iter().zip(b.lanes(axis)))
            {
                assert_same(sum, twofold::sum(&x.to_vec()));
                assert_same(dots[index], twofold::dot(&x.to_vec(), &y.to_vec()));
                assert_same(shared[index], twofold::dot(&x.to_vec(), &vector.to_vec()));
                assert_eq!(
                    exact.each_ref().map(|lanes| bits(lanes[index])),
                    exact_statistics(&x.to_vec())
                );
            }
        }
    }
}

fn exact_statistics<T: Scalar>(x: &[T]) -> [Option<u64>; 4] {
    [twofold::exact_sum(x), stats::mean(x), stats::variance(x, 0), stats::std_dev(x, 1)].map(bits)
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

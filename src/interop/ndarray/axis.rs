//! Twofold sums along an axis. Long lanes that lie in one piece go to `sum`. Any others are
//! summed side by side: as short rows if they are packed, or else as the columns of a matrix.

use alloc::vec::Vec;
use core::ops::Range;

use ndarray::{Array, ArrayRef, ArrayView, ArrayView1, ArrayView2, Axis, Dimension, RemoveAxis, s};

use super::elements;
use crate::reduce::base::tree::split_point;
use crate::reduce::twofold::columns::Columns;
use crate::reduce::twofold::short_rows::ShortRows;
use crate::vector::precompiled;
use crate::{Scalar, Twofold};

/// A lane of this many bytes repays a call of its own.
const LONG_LANE: usize = 192;
/// The columns taken together have this many bytes in a row: a page, if they are read in place.
const ROW_BYTES: usize = 4096;
/// The rows that go into a lane while it is in a register. Each is a stream from memory.
const ROUNDS: usize = 8;

/// What the elements are multiplied by.
#[derive(Clone)]
pub(super) enum Factors<'a, T, D: Dimension> {
    None,
    /// The same for each lane.
    Shared(ArrayView1<'a, T>),
    Own(ArrayView<'a, T, D>),
}

type MatrixFactors<'a, T> = Factors<'a, T, ndarray::Ix2>;

pub(super) fn reduce<T: Scalar, D: RemoveAxis>(
    array: &ArrayRef<T, D>,
    factors: Factors<'_, T, D>,
    axis: Axis,
) -> Array<Twofold<T>, D::Smaller> {
    let shape = array.raw_dim().remove_axis(axis);
    let mut sums = Vec::with_capacity(shape.size());
    let reduce_matrix = precompiled!(reduce_matrix: fn(ArrayView2<'_, T>, MatrixFactors<'_, T>, &mut Vec<Twofold<T>>));
    let own = if let Factors::Own(own) = &factors { own } else { array };
    for_each_matrix([array, own], axis, |[matrix, own]| {
        let factors = match factors {
            Factors::None => Factors::None,
            Factors::Shared(vector) => Factors::Shared(vector.reborrow()),
            Factors::Own(_) => Factors::Own(own),
        };
        reduce_matrix(matrix, factors, &mut sums);
    });
    Array::from_shape_vec(shape, sums).expect("each lane has a sum")
}

/// Visits matrices whose columns are the lanes of arrays of one shape, in logical order.
pub(super) fn for_each_matrix<T, D: Dimension, const N: usize>(
    arrays: [&ArrayRef<T, D>; N],
    axis: Axis,
    mut visit: impl FnMut([ArrayView2<'_, T>; N]),
) {
    let order = Vec::from_iter(
        [axis.0].into_iter().chain((0..arrays[0].ndim()).filter(|&other| other != axis.0)),
    );
    descend(arrays.map(|array| array.view().into_dyn().permuted_axes(&order[..])), &mut visit);
}

fn descend<T, const N: usize>(
    mut views: [ndarray::ArrayViewD<'_, T>; N],
    visit: &mut impl FnMut([ArrayView2<'_, T>; N]),
) {
    match views[0].ndim() {
        1 => descend(views.map(|view| view.insert_axis(Axis(1))), visit),
        2 => visit(views.map(|view| view.into_dimensionality().expect("it has two axes"))),
        _ => {
            let mut merged = views.clone();
            if !views[0].is_empty()
                && merged.iter_mut().all(|view| view.merge_axes(Axis(1), Axis(2)))
            {
                return descend(merged.map(|view| view.remove_axis(Axis(1))), visit);
            }
            for index in 0..views[0].len_of(Axis(1)) {
                descend(views.each_mut().map(|view| view.index_axis(Axis(1), index)), visit);
            }
        }
    }
}

fn reduce_matrix<T: Scalar>(
    matrix: ArrayView2<'_, T>,
    factors: MatrixFactors<'_, T>,
    sums: &mut Vec<Twofold<T>>,
) {
    let alone = |column: usize| match &factors {
        Factors::None => elements::sum(&matrix.column(column)),
        Factors::Shared(vector) => elements::dot(&matrix.column(column), vector),
        Factors::Own(own) => elements::dot(&matrix.column(column), &own.column(column)),
    };
    let (len, count) = matrix.dim();
    let is_in_one_piece = |view: &ArrayView2<'_, T>| view.strides()[0] == 1;
    let are_in_one_piece = is_in_one_piece(&matrix)
        && match &factors {
            Factors::None => true,
            Factors::Shared(vector) => vector.is_standard_layout(),
            Factors::Own(own) => is_in_one_piece(own),
        };
    if len == 0 || are_in_one_piece && len * size_of::<T>() >= LONG_LANE {
        return sums.extend((0..count).map(alone));
    }
    let mut tiles = Tiles { columns: Columns::new(), copies: Default::default() };
    // Tiles that have to be copied stay in the first cache.
    let width = ROW_BYTES / size_of::<T>() / if matrix.strides()[1] == 1 { 1 } else { 8 };
    for first in (0..count).step_by(width) {
        let (range, done) = (first..count.min(first + width), sums.len());
        let factors = match &factors {
            Factors::Own(own) => Factors::Own(own.slice(s![.., range.clone()])),
            other => other.clone().reborrow(),
        };
        let tile = matrix.slice(s![.., range.clone()]);
        if reduce_packed(tile, &factors, sums).is_none() {
            tiles.reduce(tile, &factors, 0..len, sums);
        }
        if !sums[done..].iter().fold(true, |all, sum| all & sum.error.is_finite()) {
            let doubtful = range.zip(&mut sums[done..]).filter(|(_, sum)| !sum.error.is_finite());
            doubtful.for_each(|(column, sum)| *sum = alone(column));
        }
    }
}

/// Appends the sums, if each lane follows the last in memory. Long ones of that kind never get here.
fn reduce_packed<T: Scalar>(
    tile: ArrayView2<'_, T>,
    factors: &MatrixFactors<'_, T>,
    sums: &mut Vec<Twofold<T>>,
) -> Option<()> {
    let ((len, count), done) = (tile.dim(), sums.len());
    let first = (tile.reversed_axes().to_slice()?, len);
    let second = match factors {
        Factors::None => None,
        Factors::Shared(vector) => Some((vector.to_slice()?, 0)),
        Factors::Own(own) => Some((own.reversed_axes().to_slice()?, len)),
    };
    sums.resize(done + count, Twofold::default());
    let sums = &mut sums[done..];
    match second {
        None => ShortRows { factors: [first], len, sums }.run(),
        Some(second) => ShortRows { factors: [first, second], len, sums }.run(),
    }
    Some(())
}

impl<T> MatrixFactors<'_, T> {
    fn reborrow<'b>(self) -> MatrixFactors<'b, T>
    where
        Self: 'b,
    {
        match self {
            Self::None => Factors::None,
            Self::Shared(vector) => Factors::Shared(vector.reborrow()),
            Self::Own(own) => Factors::Own(own.reborrow()),
        }
    }
}

struct Tiles<T> {
    columns: Columns<T>,
    /// For rows that do not lie in one piece.
    copies: [Vec<T>; 2],
}

impl<T: Scalar> Tiles<T> {
    /// Appends the sum of each column over `rows`, by the tree of `sum`.
    fn reduce(
        &mut self,
        tile: ArrayView2<'_, T>,
        factors: &MatrixFactors<'_, T>,
        rows: Range<usize>,
        sums: &mut Vec<Twofold<T>>,
    ) {
        if rows.len() > Columns::<T>::BLOCK {
            let middle = rows.start + split_point(rows.len());
            self.reduce(tile, factors, rows.start..middle, sums);
            self.reduce(tile, factors, middle..rows.end, sums);
            let (width, end) = (tile.ncols(), sums.len());
            let (front, back) = sums[end - 2 * width..].split_at_mut(width);
            front.iter_mut().zip(back).for_each(|(front, back)| *front += *back);
            return sums.truncate(end - width);
        }
        self.columns.start(tile.ncols(), rows.len());
        let batch = ROUNDS * Columns::<T>::LANES;
        for first in rows.clone().step_by(batch) {
            self.add_batch(tile, factors, first..rows.end.min(first + batch));
        }
        sums.extend(self.columns.finish());
    }

    fn add_batch(
        &mut self,
        tile: ArrayView2<'_, T>,
        factors: &MatrixFactors<'_, T>,
        rows: Range<usize>,
    ) {
        let (width, [copy, other_copy]) = (tile.ncols(), &mut self.copies);
        let first = Rows::new(part(tile, &rows), copy);
        match factors {
            Factors::None => add_rows(&mut self.columns, [first], rows.len(), width),
            Factors::Own(own) => {
                let second = Rows::new(part(*own, &rows), other_copy);
                add_rows(&mut self.columns, [first, second], rows.len(), width);
            }
            Factors::Shared(vector) => {
                let factors = part(vector.insert_axis(Axis(1)), &rows);
                // Short rows are joined, so each element needs a factor of its own.
                let repeats = if width * size_of::<T>() < LONG_LANE { width } else { 1 };
                let repeated = factors.broadcast((rows.len(), repeats)).expect("it has one column");
                add_rows(
                    &mut self.columns,
                    [first, Rows::new(repeated, other_copy)],
                    rows.len(),
                    width,
                );
            }
        }
    }
}

fn part<'a, T>(matrix: ArrayView2<'a, T>, rows: &Range<usize>) -> ArrayView2<'a, T> {
    matrix.split_at(Axis(0), rows.end).0.split_at(Axis(0), rows.start).1
}

/// Rows that each lie in one piece.
enum Rows<'a, T> {
    /// One after the other, with their length.
    Joined(&'a [T], usize),
    Apart(ArrayView2<'a, T>),
}

impl<'a, T: Scalar> Rows<'a, T> {
    fn new(matrix: ArrayView2<'a, T>, copy: &'a mut Vec<T>) -> Self {
        let (rows, width) = matrix.dim();
        if let Some(elements) = matrix.to_slice() {
            return Self::Joined(elements, width);
        }
        if matrix.strides()[1] == 1 && width * size_of::<T>() >= LONG_LANE {
            return Self::Apart(matrix);
        }
        copy.resize(rows * width, T::zero());
        let mut target = ndarray::ArrayViewMut2::from_shape((rows, width), copy).expect("it fits");
        // The longer side goes in the inner loop.
        let outer = Axis(usize::from(rows > width));
        for (mut target, source) in target.axis_iter_mut(outer).zip(matrix.axis_iter(outer)) {
            ndarray::Zip::from(&mut target).and(&source).for_each(|slot, &x| *slot = x);
        }
        Self::Joined(copy, width)
    }

    /// Only joined rows can be taken several at a time.
    fn get(&self, first: usize, count: usize) -> &'a [T] {
        match *self {
            Self::Joined(elements, width) => &elements[first * width..][..count * width],
            Self::Apart(matrix) => {
                matrix.index_axis_move(Axis(0), first).to_slice().expect("it is in one piece")
            }
        }
    }
}

/// Deals at most `ROUNDS` rows to each lane.
fn add_rows<T: Scalar, const N: usize>(
    columns: &mut Columns<T>,
    factors: [Rows<'_, T>; N],
    rows: usize,
    width: usize,
) {
    let lanes = Columns::<T>::LANES;
    let mut add = |lane: usize, firsts: Range<usize>, count: usize| {
        let mut rounds = [[&[][..]; N]; ROUNDS];
        let used = firsts.len().div_ceil(lanes);
        for (round, first) in rounds.iter_mut().zip(firsts.step_by(lanes)) {
            *round = factors.each_ref().map(|rows| rows.get(first, count));
        }
        columns.add(lane, &rounds[..used]);
    };
    if factors.iter().all(|rows| matches!(*rows, Rows::Joined(_, len) if len == width)) {
        let whole = rows / lanes * lanes;
        add(0, 0..whole, lanes);
        add(0, whole..rows, rows - whole);
    } else {
        (0..lanes.min(rows)).for_each(|lane| add(lane, lane..rows, 1));
    }
}

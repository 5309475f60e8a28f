//! A borrowed dense matrix.

use core::fmt;
use core::ops::Range;

/// A dense matrix that borrows its elements.
///
/// ```
/// use twofold::matrix::Matrix;
///
/// let a = Matrix::row_major(&[1.0, 2.0, 3.0, 4.0, 5.0, 6.0], 2, 3);
/// assert_eq!((a.transposed().rows(), a.transposed().get(2, 0)), (3, 3.0));
/// ```
#[derive(Clone, Copy)]
pub struct Matrix<'a, T> {
    store: Store<'a, T>,
    /// The number of lines, and the length of each. A line lies in one piece.
    count: usize,
    len: usize,
    pub(crate) lines_are_rows: bool,
}

#[derive(Clone, Copy)]
enum Store<'a, T> {
    /// With the distance from one line to the next.
    Together(&'a [T], usize),
    /// With the elements to skip in each.
    Apart(&'a [&'a [T]], usize),
}

impl<'a, T: Copy> Matrix<'a, T> {
    /// The matrix whose rows follow each other in `data`.
    ///
    /// # Panics
    ///
    /// If `data` does not have `rows · columns` elements, naming all three.
    #[track_caller]
    pub fn row_major(data: &'a [T], rows: usize, columns: usize) -> Self {
        assert_fills(data.len(), rows, columns);
        // A single column lies in one piece too.
        let lines_are_rows = columns != 1;
        let (count, len) = if lines_are_rows { (rows, columns) } else { (1, rows) };
        Self { store: Store::Together(data, len), count, len, lines_are_rows }
    }

    /// The matrix whose columns follow each other in `data`.
    ///
    /// # Panics
    ///
    /// If `data` does not have `rows · columns` elements, naming all three.
    #[track_caller]
    pub fn column_major(data: &'a [T], rows: usize, columns: usize) -> Self {
        assert_fills(data.len(), rows, columns);
        Self::row_major(data, columns, rows).transposed()
    }

    /// The matrix with these rows of `columns` elements each, wherever they lie.
    ///
    /// # Panics
    ///
    /// If a row has another length, naming it.
    #[track_caller]
    pub fn of_rows(rows: &'a [&'a [T]], columns: usize) -> Self {
        if let Some(row) = rows.iter().position(|row| row.len() != columns) {
            panic!("row {row} has {} elements, not {columns}", rows[row].len());
        }
        Self { store: Store::Apart(rows, 0), count: rows.len(), len: columns, lines_are_rows: true }
    }

    /// The same elements with rows and columns swapped. Nothing is copied.
    #[must_use]
    pub fn transposed(self) -> Self {
        Self { lines_are_rows: !self.lines_are_rows, ..self }
    }

    /// The number of rows.
    #[inline(always)]
    pub fn rows(&self) -> usize {
        if self.lines_are_rows { self.count } else { self.len }
    }

    /// The number of columns.
    #[inline(always)]
    pub fn columns(&self) -> usize {
        if self.lines_are_rows { self.len } else { self.count }
    }

    /// One element.
    ///
    /// # Panics
    ///
    /// If it is outside the matrix.
    #[inline]
    #[track_caller]
    pub fn get(&self, row: usize, column: usize) -> T {
        let (rows, columns) = (self.rows(), self.columns());
        assert!(row < rows && column < columns, "({row}, {column}) is outside {rows} × {columns}");
        self.element(row, column)
    }

    /// [`Matrix::get`] for loops, where its message would keep it from being inlined.
    #[inline(always)]
    pub(crate) fn element(&self, row: usize, column: usize) -> T {
        if self.lines_are_rows { self.line(row)[column] } else { self.line(column)[row] }
    }

    #[inline(always)]
    pub(crate) fn line(&self, index: usize) -> &'a [T] {
        match self.store {
            Store::Together(data, stride) => &data[index * stride..][..self.len],
            Store::Apart(lines, skipped) => &lines[index][skipped..][..self.len],
        }
    }

    /// All elements: in one slice if the lines follow each other, and otherwise line by line.
    pub(crate) fn pieces(self) -> impl Iterator<Item = &'a [T]> {
        let whole = match self.store {
            Store::Together(data, stride) if stride == self.len => {
                Some(&data[..self.count * stride])
            }
            _ => None,
        };
        let lines = 0..if whole.is_some() { 0 } else { self.count };
        whole.into_iter().chain(lines.map(move |index| self.line(index)))
    }

    /// Neither range is empty.
    pub(crate) fn part(self, rows: Range<usize>, columns: Range<usize>) -> Self {
        let (lines, along) = if self.lines_are_rows { (rows, columns) } else { (columns, rows) };
        let store = match self.store {
            Store::Together(data, stride) => {
                Store::Together(&data[lines.start * stride + along.start..], stride)
            }
            Store::Apart(all, skipped) => Store::Apart(&all[lines.start..], skipped + along.start),
        };
        Self { store, count: lines.len(), len: along.len(), ..self }
    }

    #[inline(always)]
    pub(crate) fn row(self, row: usize) -> impl Iterator<Item = T> + Clone {
        (0..self.columns()).map(move |column| self.element(row, column))
    }
}

#[track_caller]
fn assert_fills(len: usize, rows: usize, columns: usize) {
    let fills = rows.checked_mul(columns) == Some(len);
    assert!(fills, "a {rows} × {columns} matrix cannot be made of {len} elements");
}

impl<T: Copy + fmt::Debug> fmt::Debug for Matrix<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let rows = (0..self.rows()).map(|row| alloc::vec::Vec::from_iter(self.row(row)));
        f.debug_list().entries(rows).finish()
    }
}

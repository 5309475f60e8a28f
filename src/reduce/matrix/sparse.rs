//! A borrowed sparse matrix.

use core::fmt;

/// A matrix in compressed sparse rows, which borrows its arrays.
///
/// Row `i` has the entries `row_starts[i]..row_starts[i + 1]`. They may come in any order, and those
/// with the same column add up.
///
/// ```
/// use twofold::matrix::{self, Sparse};
///
/// let a = Sparse::csr(3, &[0, 3, 3], &[0, 1, 2], &[1e16, 1.0, -1e16]);
/// assert_eq!(matrix::exact_apply(a, &[1.0; 3]), [1.0, 0.0]);
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Sparse<'a, T> {
    pub(crate) columns: usize,
    pub(crate) row_starts: &'a [usize],
    pub(crate) column_indices: &'a [usize],
    pub(crate) values: &'a [T],
}

impl<'a, T> Sparse<'a, T> {
    /// Checks the arrays, in time linear in their length.
    ///
    /// # Panics
    ///
    /// With the error of [`try_csr`](Self::try_csr).
    #[track_caller]
    pub fn csr(
        columns: usize,
        row_starts: &'a [usize],
        column_indices: &'a [usize],
        values: &'a [T],
    ) -> Self {
        match Self::try_csr(columns, row_starts, column_indices, values) {
            Ok(matrix) => matrix,
            Err(error) => panic!("{error}"),
        }
    }

    /// [`csr`](Self::csr), for arrays that may be wrong.
    ///
    /// # Errors
    ///
    /// Unless there are as many indices as values, the starts rise from 0 to that number, and every
    /// index is below `columns`.
    pub fn try_csr(
        columns: usize,
        row_starts: &'a [usize],
        column_indices: &'a [usize],
        values: &'a [T],
    ) -> Result<Self, MalformedCsr> {
        let (indices, entries) = (column_indices.len(), values.len());
        let flaw = match (row_starts.first(), row_starts.last()) {
            _ if indices != entries => Some(Flaw::Lengths { indices, entries }),
            (Some(&first), Some(&last)) if first != 0 || last != entries => {
                Some(Flaw::Ends { first, last, entries })
            }
            (None, _) => Some(Flaw::NoStarts),
            _ => row_starts.windows(2).position(|ends| ends[0] > ends[1]).map(Flaw::Falling),
        };
        let flaw = flaw.or_else(|| {
            let entry = column_indices.iter().position(|&index| index >= columns)?;
            let row = row_starts.partition_point(|&start| start <= entry) - 1;
            Some(Flaw::Outside { row, index: column_indices[entry], columns })
        });
        flaw.map_or(Ok(Self { columns, row_starts, column_indices, values }), |flaw| {
            Err(MalformedCsr(flaw))
        })
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.row_starts.len() - 1
    }

    /// The number of columns.
    pub fn columns(&self) -> usize {
        self.columns
    }
}

/// Why arrays are no matrix in compressed sparse rows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct MalformedCsr(Flaw);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Flaw {
    Lengths { indices: usize, entries: usize },
    NoStarts,
    Ends { first: usize, last: usize, entries: usize },
    Falling(usize),
    Outside { row: usize, index: usize, columns: usize },
}

impl fmt::Display for MalformedCsr {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("malformed CSR matrix: ")?;
        match self.0 {
            Flaw::Lengths { indices, entries } => {
                write!(f, "{indices} column indices for {entries} values")
            }
            Flaw::NoStarts => {
                f.write_str("the row starts are empty; they need one more than there are rows")
            }
            Flaw::Ends { first, last, entries } => write!(
                f,
                "the row starts go from {first} to {last}, not from 0 to the {entries} values"
            ),
            Flaw::Falling(row) => write!(f, "the row starts decrease after row {row}"),
            Flaw::Outside { row, index, columns } => {
                write!(f, "row {row} has the column index {index}, but there are {columns} columns")
            }
        }
    }
}

impl core::error::Error for MalformedCsr {}

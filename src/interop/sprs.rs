//! sprs: its compressed matrices times a vector.

use alloc::vec::Vec;
use core::ops::Deref;

use sprs::{CsMatBase, CsMatView, SpIndex};

use crate::Scalar;
use crate::matrix::methods::Sealed;
use crate::matrix::{ExactApply, Operand, Sparse};

/// sprs has checked the arrays already.
fn with_operand<T: Scalar>(
    a: CsMatView<'_, T>,
    entries: impl FnOnce(Operand<'_, T>) -> Vec<T>,
) -> Vec<T> {
    if a.is_csc() {
        return with_operand(a.to_csr().view(), entries);
    }
    let (columns, row_starts) = (a.cols(), &*a.proper_indptr());
    entries(Sparse { columns, row_starts, column_indices: a.indices(), values: a.data() }.into())
}

impl<T, I: SpIndex, P: SpIndex, Starts, Indices, Values> Sealed
    for CsMatBase<T, I, Starts, Indices, Values, P>
where
    Starts: Deref<Target = [P]>,
    Indices: Deref<Target = [I]>,
    Values: Deref<Target = [T]>,
{
}

macro_rules! exact_apply {
    ($($([$index:ty, $start:ty])*: |$a:ident| $view:expr;)*) => {$(
        exact_apply!(@each $([$index, $start] |$a| $view;)*);
    )*};
    (@each $([$index:ty, $start:ty] |$a:ident| $view:expr;)*) => {$(
        impl<T: Scalar, Starts, Indices, Values> ExactApply<T> for CsMatBase<T, $index, Starts, Indices, Values, $start>
        where
            Starts: Deref<Target = [$start]>,
            Indices: Deref<Target = [$index]>,
            Values: Deref<Target = [T]>,
        {
            type Column = Vec<T>;

            fn column_of(&self, entries: impl FnOnce(Operand<'_, T>) -> Vec<T>) -> Vec<T> {
                let $a = self;
                with_operand($view, entries)
            }
        }
    )*};
}

exact_apply! {
    [usize, usize]: |a| a.view();
    [u32, u32] [u32, usize] [i32, i32] [i32, usize] [u64, u64] [i64, i64]: |a| a.to_other_types::<usize, T, usize>().view();
}

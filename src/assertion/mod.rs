//! The assertions, and what lets them take closures and collections.
#![allow(clippy::result_large_err, reason = "a panic follows")]

#[cfg(feature = "std")]
pub mod computed;
pub mod elements;

/// A passing assertion is silent, unless what passed has its own method of this name.
#[doc(hidden)]
pub trait Pass {
    fn announce_pass(&self) {}
}

impl<X> Pass for X {}

/// Asserts that an error is within a [`Budget`](crate::Budget).
///
/// Give it a closure that computes a traced number. That is judged with its branches, and a failure
/// prints the lines at fault. It also takes a twofold or a traced number, which know of no branch,
/// or a search, whose pass prints how many inputs it tried.
///
/// In place of one number, given or computed, there may be slices, arrays, `Vec`s, tuples and options
/// of them, nested as you like. Each must hold, and a failure names the first that does not. One with no
/// number passes, unless rounding decided that a closure gave none.
///
/// Name one or more of `relative`, `absolute`, `ulps` and `digits`, of which any one must hold, or
/// pass a `Budget`. A format string and its arguments may follow.
///
/// ```
/// use twofold::prelude::*;
///
/// assert_error_within!(|| Traced64::from(1e-9).exp_m1(), relative = 1e-15);
///
/// let total: Tf64 = [0.1; 1000].into_iter().sum();
/// assert_error_within!(total, relative = 1e-12);
/// assert_error_within!(total, ulps = 4, absolute = 1e-9, "after {} terms", 1000);
/// assert_error_within!(total, Budget::digits(13));
///
/// assert_error_within!((total, vec![total / 3.0; 5]), digits = 13);
/// assert_error_within!(|| Some([1.0, 2.0].map(|x| Traced64::from(x).sqrt())), ulps = 1);
/// ```
///
/// A plain float has no error to check:
///
/// ```compile_fail,E0277
/// twofold::assert_error_within!([0.1 + 0.2_f64], relative = 1e-15);
/// ```
///
/// # Panics
///
/// At the caller's line, naming the expression, its value, error and correct digits, the budget,
/// and how far over it is.
#[macro_export]
macro_rules! assert_error_within {
    ($x:expr, $kind:ident = $limit:expr $(, $kinds:ident = $limits:expr)* $(,)?) => {
        $crate::assert_error_within!($x, $kind = $limit $(, $kinds = $limits)*, "")
    };
    ($x:expr, $kind:ident = $limit:expr, $($kinds:ident = $limits:expr,)* $format:literal $($arguments:tt)*) => {
        $crate::assert_error_within!(
            $x,
            $crate::Budget::$kind(f64::from($limit))$(.or($crate::Budget::$kinds(f64::from($limits))))*,
            $format $($arguments)*
        )
    };
    ($x:expr, $budget:expr $(,)?) => {
        $crate::assert_error_within!($x, $budget, "")
    };
    ($x:expr, $budget:expr, $format:literal $($arguments:tt)*) => {
        {
            #[allow(unused_imports)]
            use $crate::assertion_support::*;
            match $x.check($budget) {
                ::core::result::Result::Ok(passed) => passed.announce_pass(),
                ::core::result::Result::Err(exceeded) => ::core::panic!(
                    "`{}` failed its error budget: {}{}{}",
                    ::core::stringify!($x),
                    exceeded,
                    if $format.is_empty() { "" } else { "\n" },
                    ::core::format_args!($format $($arguments)*),
                ),
            }
        }
    };
}

/// [`assert_error_within!`], in builds with debug assertions only.
#[macro_export]
macro_rules! debug_assert_error_within {
    ($($arguments:tt)*) => {
        if ::core::cfg!(debug_assertions) {
            $crate::assert_error_within!($($arguments)*);
        }
    };
}

//! What the tracked copy that `cargo twofold` writes calls in place of `f32` and `f64`.
//!
//! It is no public interface: each command carries the version that it writes calls to.
//!
//! The generic code here is compiled in the user's crates, mostly without optimisation. So it only
//! computes the plain value, and leaves the rest to `shadow`, which is compiled here.
#![allow(missing_docs)]

mod assertion;
pub mod constant;
mod edge;
mod float_modules;
mod journal;
mod methods;
mod number;
mod results;
mod shadow;
mod traits;
mod watch;

pub use constant::{decimal, exact};
pub use edge::{Cast, Cross, Edge, In, Loan, Out, Unchanged, copy, enter, leave, loan};
pub use float_modules::{f32, f64, modules};
pub use number::{F32, F64, TrackedFloat};
pub use watch::{Statement, after, asserting, printing};

/// `v[0] += v[1]` on a `Vec` compiles only for the primitives, whose right side is evaluated first.
#[macro_export]
#[doc(hidden)]
macro_rules! __right_first {
    ($left:expr, $operator:tt, $right:expr) => {
        match $right {
            right => $left $operator right,
        }
    };
}

pub use __right_first as right_first;

/// What every module imports: a trait, and the types as single words for a macro that takes an `ident`.
pub mod names {
    pub use super::{F32 as __F32, F64 as __F64, Unchanged as __Unchanged};
}

#[cfg(feature = "num-complex")]
pub type Complex32 = num_complex::Complex<F32>;
#[cfg(feature = "num-complex")]
pub type Complex64 = num_complex::Complex<F64>;

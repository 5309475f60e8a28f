//! The traits of other crates, one crate a file. Each forwards to the inherent methods.

/// Applies a macro to `Twofold` and, where it exists, to `Traced`.
macro_rules! for_each_number {
    ($implement:ident) => {
        const _: () = {
            use $crate::Twofold;
            $implement!(Twofold);
        };
        #[cfg(feature = "std")]
        const _: () = {
            use $crate::trace::Traced;
            $implement!(Traced);
        };
    };
}

/// Trait methods that call the inherent method of the same name.
macro_rules! inherent {
    ($($($name:ident)*: $arguments:tt -> $output:ty;)*) => {
        $($(inherent!(@one $name $arguments -> $output);)*)*
    };
    (@one $name:ident($($argument:ident: $type:ty),*) -> $output:ty) => {
        #[inline(always)]
        #[track_caller]
        fn $name(self $(, $argument: $type)*) -> $output {
            Self::$name(self $(, $argument)*)
        }
    };
}

/// Methods given by an expression each.
macro_rules! methods {
    ($($name:ident($($arguments:tt)*) -> $output:ty = $body:expr;)*) => {$(
        #[inline(always)]
        #[track_caller]
        fn $name($($arguments)*) -> $output {
            $body
        }
    )*};
}

#[cfg(any(feature = "approx", feature = "simba"))]
mod approx;
#[cfg(any(feature = "proptest", feature = "quickcheck"))]
mod arbitrary;
#[cfg(feature = "bytemuck")]
mod bytemuck;
#[cfg(feature = "faer")]
mod faer;
#[cfg(feature = "nalgebra")]
mod nalgebra;
#[cfg(feature = "ndarray")]
pub(crate) mod ndarray;
#[cfg(feature = "num-complex")]
mod num_complex;
mod num_traits;
#[cfg(feature = "proptest")]
mod proptest;
#[cfg(feature = "quickcheck")]
mod quickcheck;
#[cfg(feature = "rand")]
mod rand;
#[cfg(feature = "rug")]
mod rug;
#[cfg(feature = "serde")]
mod serde;
#[cfg(feature = "simba")]
mod simba;
#[cfg(feature = "sprs")]
mod sprs;

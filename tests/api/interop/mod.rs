//! The traits of other crates.

#[cfg(feature = "approx")]
mod approx;
#[cfg(all(feature = "half", feature = "rug"))]
mod half;
#[cfg(all(
    feature = "std",
    any(feature = "faer", feature = "nalgebra", feature = "ndarray", feature = "sprs")
))]
mod matrices;
#[cfg(feature = "nalgebra")]
mod nalgebra;
#[cfg(feature = "ndarray")]
mod ndarray;
#[cfg(feature = "num-complex")]
mod num_complex;
#[cfg(feature = "std")]
mod num_traits;
#[cfg(feature = "proptest")]
mod proptest;
#[cfg(feature = "quickcheck")]
mod quickcheck;
#[cfg(all(feature = "rand", feature = "std"))]
mod rand;
#[cfg(feature = "rug")]
mod rug;
#[cfg(feature = "simba")]
mod simba;
#[cfg(any(feature = "serde", feature = "bytemuck"))]
mod stored;

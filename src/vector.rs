//! What the slice kernels need of the two plain float types.

use core::fmt::Debug;

use fearless_simd::{Simd, SimdFloat, SimdFloatElement, SimdSplit, f32x16, f64x8};

/// A type that has a form for each width of float.
pub trait Family {
    type Of<T: 'static>;
}

/// A part of `Scalar` that users cannot name.
pub trait Vectorial: Sized + 'static {
    /// `Self`, as the element of a vector. As a supertrait it would make `T::from` ambiguous.
    type Element: SimdFloatElement;
    /// A 64-byte vector, which a narrower CPU keeps in several registers.
    type Vector<S: Simd>: SimdFloat<S, Element = Self::Element> + SimdSplit<S, Split: SimdSplit<S>>;
    /// The elements of two such vectors.
    type Row: Copy + Debug + Default + AsRef<[Self]> + AsMut<[Self]> + Send + Sync;
    /// Those of eight.
    type Tile: Copy + AsRef<[Self]> + AsMut<[Self]>;

    const ZERO_TILE: Self::Tile;

    fn element(self) -> Self::Element;
    fn from_element(x: Self::Element) -> Self;
    fn elements(x: &[Self]) -> &[Self::Element];
    fn from_elements(x: &[Self::Element]) -> &[Self];
    fn raw_bits(self) -> u64;
    /// From as many of the low bits as the float has.
    fn from_raw_bits(bits: u64) -> Self;
    /// The slice in the place of its width, and `None` in the other.
    fn by_width(x: &[Self]) -> (Option<&[f32]>, Option<&[f64]>);
    /// The one of the two that has this width.
    fn of_this_width<F: Family>(both: (F::Of<f32>, F::Of<f64>)) -> F::Of<Self>;
}

macro_rules! vectorial {
    ($float:ident, $vector:ident, $position:tt) => {
        impl Vectorial for $float {
            type Element = Self;
            type Vector<S: Simd> = $vector<S>;
            type Row = [$float; 128 / size_of::<$float>()];
            type Tile = [$float; 512 / size_of::<$float>()];

            const ZERO_TILE: Self::Tile = [0.0; _];

            #[inline(always)]
            fn element(self) -> Self {
                self
            }
            #[inline(always)]
            fn from_element(x: Self) -> Self {
                x
            }
            #[inline(always)]
            fn elements(x: &[Self]) -> &[Self] {
                x
            }
            #[inline(always)]
            fn from_elements(x: &[Self]) -> &[Self] {
                x
            }
            #[inline(always)]
            fn raw_bits(self) -> u64 {
                self.to_bits().into()
            }
            #[inline(always)]
            fn from_raw_bits(bits: u64) -> Self {
                Self::from_bits(bits as _)
            }
            #[inline(always)]
            fn by_width(x: &[Self]) -> (Option<&[f32]>, Option<&[f64]>) {
                let mut both = (None, None);
                both.$position = Some(x);
                both
            }
            #[inline(always)]
            fn of_this_width<F: Family>(both: (F::Of<f32>, F::Of<f64>)) -> F::Of<Self> {
                both.$position
            }
        }
    };
}

vectorial!(f32, f32x16, 0);
vectorial!(f64, f64x8, 1);

/// The slice, if `I` is `T`.
#[inline(always)]
pub(crate) fn of_same_width<T: Vectorial, I: Vectorial>(x: &[I]) -> Option<&[T]> {
    struct Slices<'a>(core::marker::PhantomData<&'a ()>);
    impl<'a> Family for Slices<'a> {
        type Of<T: 'static> = Option<&'a [T]>;
    }
    T::of_this_width::<Slices<'_>>(I::by_width(x))
}

/// `function::<T>`, but compiled in this crate, which a debug build optimises while it does not
/// optimise the caller's. The build script says whether this is such a build.
#[cfg(all(precompiles, not(test)))]
macro_rules! precompiled {
    ($function:ident: $signature:ty) => {{
        struct Signature;
        impl $crate::vector::Family for Signature {
            type Of<T: 'static> = $signature;
        }
        type Pointer<T> = <Signature as $crate::vector::Family>::Of<T>;
        static SINGLE: Pointer<f32> = $function::<f32>;
        static DOUBLE: Pointer<f64> = $function::<f64>;
        T::of_this_width::<Signature>((SINGLE, DOUBLE))
    }};
}

/// In any other build, the caller compiles only the kernels that it uses.
#[cfg(not(all(precompiles, not(test))))]
macro_rules! precompiled {
    ($function:ident: $signature:ty) => {
        ($function::<T> as $signature)
    };
}

pub(crate) use precompiled;

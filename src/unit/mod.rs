//! The arithmetic of the formulas and the kernels, on a vector or on one plain float.

pub(crate) mod avx512;

use core::marker::PhantomData;
use core::ops::{Add, BitAnd, BitOr, Div, Mul, Neg, Not, Sub};

use fearless_simd::{Select, Simd, SimdBase, SimdFloat, SimdMask};

use crate::Scalar;
use crate::eft::product_minus;
use crate::scalar::Format;
use crate::vector::of_same_width;

/// Whether FMA pipes may stand idle beside the adders, as on AMD's Zen. Where the pipes are shared,
/// using them costs nothing.
const HAS_SPARE_FMA_PIPES: bool = cfg!(any(target_arch = "x86", target_arch = "x86_64"));

/// Operations on each of `WIDTH` lanes.
pub(crate) trait Unit: Copy {
    type Float: Scalar;
    type V: Copy
        + Add<Output = Self::V>
        + Sub<Output = Self::V>
        + Mul<Output = Self::V>
        + Div<Output = Self::V>
        + Neg<Output = Self::V>;
    /// A truth for each lane.
    type Mask: Copy
        + BitAnd<Output = Self::Mask>
        + BitOr<Output = Self::Mask>
        + Not<Output = Self::Mask>;

    const WIDTH: usize;
    /// Whether `product_plus` rounds once.
    const IS_FUSED: bool;
    /// Whether there are 32 registers rather than 16.
    #[cfg(feature = "alloc")]
    const HAS_MANY_REGISTERS: bool = cfg!(target_arch = "aarch64") || size_of::<Self::V>() == 64;

    fn by_lane(self, lane: impl FnMut(usize) -> Self::Float) -> Self::V;
    fn repeated(self, x: Self::Float) -> Self::V;
    fn lanes(v: &Self::V) -> &[Self::Float];
    /// `a·b + c`.
    fn product_plus(self, a: Self::V, b: Self::V, c: Self::V) -> Self::V;
    /// `a·b - c`, rounded once, for a `c` whose distance from the rounded product is a float.
    fn product_minus(self, a: Self::V, b: Self::V, c: Self::V) -> Self::V;
    fn magnitude(self, a: Self::V) -> Self::V;
    fn root(self, a: Self::V) -> Self::V;
    /// The greater of `most` and `|a|`. A NaN may be passed over, or may displace `most`.
    fn raised(self, most: Self::V, a: Self::V) -> Self::V;
    /// The lesser of `least` and `|a|`, likewise.
    fn lowered(self, least: Self::V, a: Self::V) -> Self::V;
    fn is_less(self, a: Self::V, b: Self::V) -> Self::Mask;
    fn is_at_most(self, a: Self::V, b: Self::V) -> Self::Mask;
    fn is_equal(self, a: Self::V, b: Self::V) -> Self::Mask;
    fn is_sign_negative(self, a: Self::V) -> Self::Mask;
    fn select(self, mask: Self::Mask, then: Self::V, otherwise: Self::V) -> Self::V;
    #[cfg_attr(not(feature = "std"), expect(dead_code, reason = "only lanes use it"))]
    fn all(self, mask: Self::Mask) -> bool;
    /// `a·b + c`, rounded once on any unit.
    fn fused(self, a: Self::V, b: Self::V, c: Self::V) -> Self::V;
    /// The lanes of `a` and `b` in turn.
    #[cfg_attr(not(feature = "std"), expect(dead_code, reason = "only lanes use it"))]
    fn zip(self, a: Self::V, b: Self::V) -> [Self::V; 2];
    /// `then` where `a` and `b` have the same bits, and `otherwise` elsewhere.
    fn if_same(self, a: Self::V, b: Self::V, then: Self::V, otherwise: Self::V) -> Self::V;
    /// `flags`, with the bits of `a` set.
    fn flag_bits(self, flags: Self::V, a: Self::V) -> Self::V;
    /// `flags`, with the bits set in which `a` and `b` differ.
    fn flag_changes(self, flags: Self::V, a: Self::V, b: Self::V) -> Self::V;
    fn has_any_bit(self, a: Self::V, bits: Self::Float) -> bool;
    /// `a` with 0 for each NaN, and the number of other lanes.
    fn without_nans(self, a: Self::V) -> (Self::V, usize);
    /// The even lanes of `a` and then `b`, and their odd lanes.
    fn unzip(self, a: Self::V, b: Self::V) -> [Self::V; 2];
    /// The wrapping sum of the bits of all lanes of all vectors.
    fn total_bits<const N: usize>(self, vectors: [Self::V; N]) -> u64;
    /// The sum of the lanes, by a balanced tree.
    fn total(self, a: Self::V) -> Self::Float;
    fn greatest(self, a: Self::V) -> Self::Float;
    fn least(self, a: Self::V) -> Self::Float;

    /// `then` where `a ≤ b`, and `otherwise` elsewhere, as at a NaN.
    #[inline(always)]
    fn if_at_most(self, a: Self::V, b: Self::V, then: Self::V, otherwise: Self::V) -> Self::V {
        self.select(self.is_at_most(a, b), then, otherwise)
    }
    #[inline(always)]
    fn is_finite(self, a: Self::V) -> Self::Mask {
        self.is_less(self.magnitude(a), self.splat(f64::INFINITY))
    }
    /// `a + b`, on the FMA pipes if they are spare.
    #[inline(always)]
    fn spare_add(self, a: Self::V, b: Self::V) -> Self::V {
        a + b
    }
    /// `a - b`, on the FMA pipes if they are spare.
    #[inline(always)]
    fn spare_sub(self, a: Self::V, b: Self::V) -> Self::V {
        a - b
    }
    /// [`two_sum`](crate::eft::two_sum), with half of its operations on the spare pipes.
    #[inline(always)]
    fn two_sum(self, a: Self::V, b: Self::V) -> (Self::V, Self::V) {
        let sum = a + b;
        let b_taken = sum - a;
        (sum, self.spare_sub(a, self.spare_sub(sum, b_taken)) + self.spare_sub(b, b_taken))
    }
    /// Whether this is the second vector of a row. An odd count of operations is shared evenly by
    /// sending one of them to the spare pipes on every other vector.
    #[inline(always)]
    fn is_second(self) -> bool {
        false
    }
    /// The larger and the smaller in magnitude, if one instruction gives each.
    #[inline(always)]
    fn ordered(self, _: Self::V, _: Self::V) -> Option<[Self::V; 2]> {
        None
    }

    #[inline(always)]
    fn splat(self, x: f64) -> Self::V {
        self.repeated(Self::Float::narrow(x))
    }
    /// The first elements, widened if they are narrower.
    fn load<I: Scalar>(self, elements: &[I]) -> Self::V;
    #[inline(always)]
    fn store(self, v: Self::V, elements: &mut [Self::Float]) {
        elements[..Self::WIDTH].copy_from_slice(Self::lanes(&v));
    }
}

#[derive(Clone, Copy)]
pub(crate) struct VectorUnit<T, S, V> {
    simd: S,
    one: V,
    is_second: bool,
    is_shuffling: bool,
    float: PhantomData<T>,
}

impl<T: Scalar, S: Simd, V: SimdFloat<S, Element = T::Element>> VectorUnit<T, S, V> {
    #[inline(always)]
    pub fn new(simd: S) -> Self {
        // The compiler would fold `a·1 + b` back into an addition if it could see the 1.
        let one = V::splat(simd, core::hint::black_box(T::one()).element());
        Self { simd, one, is_second: false, is_shuffling: false, float: PhantomData }
    }

    #[inline(always)]
    pub fn second(self) -> Self {
        Self { is_second: true, ..self }
    }

    /// A unit whose `unzip` leaves its lanes [shuffled](Self::shuffled), which halves its cost on AVX2.
    #[inline(always)]
    pub fn shuffling(self) -> Self {
        Self { is_shuffling: true, ..self }
    }

    /// Swaps the middle two quarters of every 32 bytes. Doing so again restores the order.
    #[inline(always)]
    pub fn shuffled(self, v: V) -> V {
        let quarter = 8 / size_of::<T>();
        self.by_lane(
            #[inline(always)]
            |lane| {
                let is_middle = matches!(lane / quarter % 4, 1 | 2);
                Self::lanes(&v)[if is_middle { lane ^ (3 * quarter) } else { lane }]
            },
        )
    }
}

impl<T: Scalar, S: Simd, V: SimdFloat<S, Element = T::Element>> Unit for VectorUnit<T, S, V> {
    type Float = T;
    type V = V;
    type Mask = V::Mask;

    const WIDTH: usize = V::LEN;
    const IS_FUSED: bool = true;

    #[inline(always)]
    fn by_lane(self, mut lane: impl FnMut(usize) -> T) -> V {
        V::from_fn(
            self.simd,
            #[inline(always)]
            |index| lane(index).element(),
        )
    }
    #[inline(always)]
    fn repeated(self, x: T) -> V {
        V::splat(self.simd, x.element())
    }
    #[inline(always)]
    fn load<I: Scalar>(self, elements: &[I]) -> V {
        let elements = &elements[..V::LEN];
        match of_same_width::<T, I>(elements) {
            Some(elements) => V::from_slice(self.simd, T::elements(elements)),
            None => self.by_lane(
                #[inline(always)]
                |lane| T::narrow(elements[lane].widen()),
            ),
        }
    }
    #[inline(always)]
    fn lanes(v: &V) -> &[T] {
        T::from_elements(v.as_slice())
    }
    #[inline(always)]
    fn product_plus(self, a: V, b: V, c: V) -> V {
        a.mul_add_precise(b, c)
    }
    #[inline(always)]
    fn product_minus(self, a: V, b: V, c: V) -> V {
        a.mul_sub_precise(b, c)
    }
    #[inline(always)]
    fn magnitude(self, a: V) -> V {
        a.abs()
    }
    #[inline(always)]
    fn root(self, a: V) -> V {
        a.sqrt()
    }
    #[inline(always)]
    fn raised(self, most: V, a: V) -> V {
        match avx512::choose::<{ avx512::GREATER_MAGNITUDE }, S, V>(self.simd, most, a) {
            Some(greater) => greater,
            None => most.max(a.abs()),
        }
    }
    #[inline(always)]
    fn lowered(self, least: V, a: V) -> V {
        least.min(a.abs())
    }
    #[inline(always)]
    fn is_less(self, a: V, b: V) -> V::Mask {
        a.simd_lt(b)
    }
    #[inline(always)]
    fn is_at_most(self, a: V, b: V) -> V::Mask {
        a.simd_le(b)
    }
    #[inline(always)]
    fn is_equal(self, a: V, b: V) -> V::Mask {
        a.simd_eq(b)
    }
    #[inline(always)]
    fn is_sign_negative(self, a: V) -> V::Mask {
        self.splat(1.0).copysign(a).simd_lt(self.splat(0.0))
    }
    #[inline(always)]
    fn select(self, mask: V::Mask, then: V, otherwise: V) -> V {
        mask.select(then, otherwise)
    }
    #[inline(always)]
    fn all(self, mask: V::Mask) -> bool {
        mask.all_true()
    }
    #[inline(always)]
    fn fused(self, a: V, b: V, c: V) -> V {
        a.mul_add_precise(b, c)
    }
    #[inline(always)]
    fn zip(self, a: V, b: V) -> [V; 2] {
        a.interleave(b).into()
    }
    #[inline(always)]
    fn if_same(self, a: V, b: V, then: V, otherwise: V) -> V {
        a.to_bits().simd_eq(b.to_bits()).select(then, otherwise)
    }
    #[inline(always)]
    fn flag_bits(self, flags: V, a: V) -> V {
        V::from_bits(flags.to_bits() | a.to_bits())
    }
    #[inline(always)]
    fn flag_changes(self, flags: V, a: V, b: V) -> V {
        match avx512::or_xor(self.simd, flags, a, b) {
            Some(flags) => flags,
            None => V::from_bits(flags.to_bits() | (a.to_bits() ^ b.to_bits())),
        }
    }
    #[inline(always)]
    fn has_any_bit(self, a: V, bits: T) -> bool {
        let masked = a.to_bits() & V::splat(self.simd, bits.element()).to_bits();
        masked.simd_eq(self.splat(0.0).to_bits()).any_false()
    }
    #[inline(always)]
    fn without_nans(self, a: V) -> (V, usize) {
        let is_number = a.simd_eq(a);
        (is_number.select(a, self.splat(0.0)), is_number.to_bitmask().count_ones() as usize)
    }
    #[inline(always)]
    fn unzip(self, a: V, b: V) -> [V; 2] {
        let (even, odd) = a.deinterleave(b);
        if self.is_shuffling { [self.shuffled(even), self.shuffled(odd)] } else { [even, odd] }
    }
    #[inline(always)]
    fn total_bits<const N: usize>(self, vectors: [V; N]) -> u64 {
        let mut total = vectors[0].to_bits();
        for vector in &vectors[1..] {
            total += vector.to_bits();
        }
        T::from_element(V::from_bits(SimdBase::splat(self.simd, total.reduce_sum()))[0]).raw_bits()
    }
    #[inline(always)]
    fn total(self, a: V) -> T {
        T::from_element(a.reduce_sum())
    }
    #[inline(always)]
    fn greatest(self, a: V) -> T {
        T::from_element(a.reduce_max())
    }
    #[inline(always)]
    fn least(self, a: V) -> T {
        T::from_element(a.reduce_min())
    }
    /// `a·1 ± b`, fused, has the bits of `a ± b`.
    #[inline(always)]
    fn spare_add(self, a: V, b: V) -> V {
        if HAS_SPARE_FMA_PIPES { a.mul_add_precise(self.one, b) } else { a + b }
    }
    #[inline(always)]
    fn spare_sub(self, a: V, b: V) -> V {
        if HAS_SPARE_FMA_PIPES { a.mul_sub_precise(self.one, b) } else { a - b }
    }
    #[inline(always)]
    fn is_second(self) -> bool {
        self.is_second
    }
    #[inline(always)]
    fn ordered(self, a: V, b: V) -> Option<[V; 2]> {
        let larger = avx512::choose::<{ avx512::LARGER }, S, V>(self.simd, a, b)?;
        Some([larger, avx512::choose::<{ avx512::SMALLER }, S, V>(self.simd, a, b)?])
    }
}

/// One float at a time. `FUSED` is for code that is compiled with FMA, which then need not ask the CPU.
#[derive(Clone, Copy)]
pub(crate) struct ScalarUnit<T, const FUSED: bool = false>(PhantomData<T>);

impl<T> ScalarUnit<T> {
    pub const NEW: Self = Self::ANY;
}

impl<T, const FUSED: bool> ScalarUnit<T, FUSED> {
    pub const ANY: Self = Self(PhantomData);
}

impl<T: Scalar, const FUSED: bool> Unit for ScalarUnit<T, FUSED> {
    type Float = T;
    type V = T;
    type Mask = bool;

    const WIDTH: usize = 1;
    const IS_FUSED: bool = false;

    #[inline(always)]
    fn by_lane(self, mut lane: impl FnMut(usize) -> T) -> T {
        lane(0)
    }
    #[inline(always)]
    fn repeated(self, x: T) -> T {
        x
    }
    #[inline(always)]
    fn load<I: Scalar>(self, elements: &[I]) -> T {
        T::narrow(elements[0].widen())
    }
    #[inline(always)]
    fn lanes(v: &T) -> &[T] {
        core::slice::from_ref(v)
    }
    #[inline(always)]
    fn product_plus(self, a: T, b: T, c: T) -> T {
        a * b + c
    }
    #[inline(always)]
    fn product_minus(self, a: T, b: T, c: T) -> T {
        if FUSED { a.mul_add(b, -c) } else { product_minus(a, b, c) }
    }
    #[inline(always)]
    fn magnitude(self, a: T) -> T {
        a.abs()
    }
    #[inline(always)]
    fn root(self, a: T) -> T {
        a.sqrt()
    }
    #[inline(always)]
    fn raised(self, most: T, a: T) -> T {
        if most > a.abs() { most } else { a.abs() }
    }
    #[inline(always)]
    fn lowered(self, least: T, a: T) -> T {
        if least < a.abs() { least } else { a.abs() }
    }
    #[inline(always)]
    fn is_less(self, a: T, b: T) -> bool {
        a < b
    }
    #[inline(always)]
    fn is_at_most(self, a: T, b: T) -> bool {
        a <= b
    }
    #[inline(always)]
    fn is_equal(self, a: T, b: T) -> bool {
        a == b
    }
    #[inline(always)]
    fn is_sign_negative(self, a: T) -> bool {
        a.is_sign_negative()
    }
    #[inline(always)]
    fn select(self, mask: bool, then: T, otherwise: T) -> T {
        core::hint::select_unpredictable(mask, then, otherwise)
    }
    #[inline(always)]
    fn all(self, mask: bool) -> bool {
        mask
    }
    #[inline(always)]
    fn fused(self, a: T, b: T, c: T) -> T {
        a.mul_add(b, c)
    }
    #[inline(always)]
    fn zip(self, a: T, b: T) -> [T; 2] {
        [a, b]
    }
    #[inline(always)]
    fn if_at_most(self, a: T, b: T, then: T, otherwise: T) -> T {
        if a <= b { then } else { otherwise }
    }
    #[inline(always)]
    fn if_same(self, a: T, b: T, then: T, otherwise: T) -> T {
        if a.raw_bits() == b.raw_bits() { then } else { otherwise }
    }
    #[inline(always)]
    fn flag_bits(self, flags: T, a: T) -> T {
        T::from_raw_bits(flags.raw_bits() | a.raw_bits())
    }
    #[inline(always)]
    fn flag_changes(self, flags: T, a: T, b: T) -> T {
        T::from_raw_bits(flags.raw_bits() | (a.raw_bits() ^ b.raw_bits()))
    }
    #[inline(always)]
    fn has_any_bit(self, a: T, bits: T) -> bool {
        a.raw_bits() & bits.raw_bits() != 0
    }
    #[inline(always)]
    fn without_nans(self, a: T) -> (T, usize) {
        (if a.is_nan() { T::zero() } else { a }, (!a.is_nan()).into())
    }
    #[inline(always)]
    fn unzip(self, a: T, b: T) -> [T; 2] {
        [a, b]
    }
    #[inline(always)]
    fn total_bits<const N: usize>(self, vectors: [T; N]) -> u64 {
        vectors.iter().fold(0, |total, x| total.wrapping_add(x.raw_bits()))
    }
    #[inline(always)]
    fn total(self, a: T) -> T {
        a
    }
    #[inline(always)]
    fn greatest(self, a: T) -> T {
        a
    }
    #[inline(always)]
    fn least(self, a: T) -> T {
        a
    }
}

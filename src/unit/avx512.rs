//! Two instructions of AVX-512 that the compiler does not choose by itself. Each function gives `None`
//! on any other back end.

use fearless_simd::{Simd, SimdFloat};

/// The operand that is smaller in magnitude. At a tie it is the one that `LARGER` leaves.
pub(crate) const SMALLER: i32 = 0b0110;
pub(crate) const LARGER: i32 = 0b0111;
/// `LARGER` without its sign.
pub(crate) const GREATER_MAGNITUDE: i32 = 0b1011;

/// `vrange`, which chooses between two floats by their magnitudes.
#[inline(always)]
#[allow(unused_variables, reason = "other targets lack the instruction")]
pub(crate) fn choose<const CHOICE: i32, S: Simd, V: SimdFloat<S>>(
    simd: S,
    a: V,
    b: V,
) -> Option<V> {
    #[cfg(target_arch = "x86_64")]
    if let Some(avx512) = x86::token::<S, V>(simd) {
        let (a, b) = (x86::bytes(avx512, a), x86::bytes(avx512, b));
        return Some(x86::vector(simd, x86::range::<CHOICE>(avx512, a, b, V::LEN == 16)));
    }
    None
}

/// `a | (b ^ c)` by `vpternlog`. The compiler would regroup a chain of these, and run out of registers.
#[inline(always)]
#[allow(unused_variables, reason = "other targets lack the instruction")]
pub(crate) fn or_xor<S: Simd, V: SimdFloat<S>>(simd: S, a: V, b: V, c: V) -> Option<V> {
    #[cfg(target_arch = "x86_64")]
    if let Some(avx512) = x86::token::<S, V>(simd) {
        let (a, b, c) = (x86::bytes(avx512, a), x86::bytes(avx512, b), x86::bytes(avx512, c));
        return Some(x86::vector(simd, x86::or_xor(avx512, a, b, c)));
    }
    None
}

/// Whether a two-sum is faster by `vrange`. It has one operation less, which counts where all share
/// two pipes, as on Intel's CPUs. AMD's have four, which Knuth's two-sum loads evenly.
#[inline(always)]
pub(crate) fn speeds_up_two_sum<S: Simd>(simd: S) -> bool {
    #[cfg(target_arch = "x86_64")]
    if simd.level().as_avx512().is_some() {
        return x86::is_intel();
    }
    let _ = simd;
    false
}

#[cfg(target_arch = "x86_64")]
mod x86 {
    use core::arch::x86_64::{
        __cpuid, _mm512_range_pd, _mm512_range_ps, _mm512_ternarylogic_epi64,
    };
    use core::sync::atomic::AtomicU32;
    use core::sync::atomic::Ordering::Relaxed;

    use fearless_simd::{
        Avx512, Bytes, Simd, SimdBase, SimdFloat, SimdInto, f32x16, f64x8, kernel, u8x64,
    };

    type Register = u8x64<Avx512>;

    #[inline(always)]
    pub fn token<S: Simd, V>(simd: S) -> Option<Avx512> {
        if const { size_of::<V>() == 64 } { simd.level().as_avx512() } else { None }
    }

    #[inline(always)]
    pub fn bytes<S: Simd, V: SimdFloat<S>>(avx512: Avx512, v: V) -> Register {
        u8x64::from_slice(avx512, v.to_bytes().as_slice())
    }

    #[inline(always)]
    pub fn vector<S: Simd, V: SimdFloat<S>>(simd: S, bytes: Register) -> V {
        V::from_bytes(SimdBase::from_slice(simd, bytes.as_slice()))
    }

    kernel!(
        #[inline(always)]
        pub fn range<const CHOICE: i32>(
            avx512: Avx512,
            a: Register,
            b: Register,
            is_single: bool,
        ) -> Register {
            if is_single {
                let (a, b) = (f32x16::from_bytes(a).into(), f32x16::from_bytes(b).into());
                f32x16::to_bytes(_mm512_range_ps::<CHOICE>(a, b).simd_into(avx512))
            } else {
                let (a, b) = (f64x8::from_bytes(a).into(), f64x8::from_bytes(b).into());
                f64x8::to_bytes(_mm512_range_pd::<CHOICE>(a, b).simd_into(avx512))
            }
        }
    );

    kernel!(
        #[inline(always)]
        pub fn or_xor(avx512: Avx512, a: Register, b: Register, c: Register) -> Register {
            const TRUTH_TABLE: i32 = 0xf0 | (0xcc ^ 0xaa);
            _mm512_ternarylogic_epi64::<TRUTH_TABLE>(a.into(), b.into(), c.into()).simd_into(avx512)
        }
    );

    #[inline(always)]
    pub fn is_intel() -> bool {
        /// The start of the vendor's name, once it is known.
        static VENDOR: AtomicU32 = AtomicU32::new(0);
        if VENDOR.load(Relaxed) == 0 {
            crate::hint::cold_path();
            // SAFETY: every x86-64 CPU has the instruction.
            #[allow(unsafe_code, unused_unsafe, reason = "older compilers declare it unsafe")]
            let leaf = unsafe { __cpuid(0) };
            VENDOR.store(leaf.ebx | 1, Relaxed);
        }
        VENDOR.load(Relaxed) == u32::from_le_bytes(*b"Genu")
    }
}

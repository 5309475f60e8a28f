//! The choice of instruction set.

use core::fmt;

use fearless_simd::{Fallback, Level, Simd};

/// An instruction set that the slice kernels can run on here. All give the same bits.
///
/// The free functions use [`Backend::detect`]. Name a back end only to test or time it.
///
/// ```
/// use twofold::Backend;
///
/// let v = [0.1; 1000];
/// for backend in Backend::available() {
///     assert_eq!(backend.sum(&v).error(), twofold::sum(&v).error(), "{backend}");
/// }
/// ```
#[derive(Clone, Copy)]
pub struct Backend(Level);

/// Code written once for every instruction set. `run` must be `#[inline(always)]`, or it is
/// compiled without the instruction set's features.
pub(super) trait Vectorised {
    type Output;

    fn run<S: Simd>(self, simd: S) -> Self::Output;
}

impl Backend {
    /// The fastest back end of this CPU. Without `std`, that of the build's target features.
    #[inline]
    pub fn detect() -> Self {
        Self(Level::try_detect().unwrap_or(Level::baseline()))
    }

    /// Every back end of this CPU, fastest first. The last is the portable one.
    pub fn available() -> impl Iterator<Item = Self> + Clone {
        let best = Self::detect().0;
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        let vector = [
            best.as_avx512().map(Level::Avx512),
            best.as_avx2().map(Level::Avx2),
            best.as_sse2().map(Level::Sse2),
        ];
        #[cfg(target_arch = "aarch64")]
        let vector = [best.as_neon().map(Level::Neon)];
        #[cfg(not(any(target_arch = "x86", target_arch = "x86_64", target_arch = "aarch64")))]
        let (vector, _): ([Option<Level>; 0], _) = ([], best);
        vector.into_iter().flatten().chain([Level::Fallback(Fallback::new())]).map(Self)
    }

    /// `"avx512"`, `"avx2"` (with FMA), `"sse2"`, `"neon"` or `"portable"`.
    pub fn name(self) -> &'static str {
        match self.0 {
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            Level::Avx512(_) => "avx512",
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            Level::Avx2(_) => "avx2",
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            Level::Sse2(_) | Level::Sse4_2(_) => "sse2",
            #[cfg(target_arch = "aarch64")]
            Level::Neon(_) => "neon",
            _ => "portable",
        }
    }

    /// Unlike `fearless_simd::dispatch!`, this never trades the level for one that the build's
    /// target features allow, and compiles no copy for SSE4.2, which has nothing to add here.
    #[inline(always)]
    pub(super) fn run<K: Vectorised>(self, kernel: K) -> K::Output {
        #[inline(always)]
        fn on<S: Simd, K: Vectorised>(simd: S, kernel: K) -> K::Output {
            simd.vectorize(
                #[inline(always)]
                move || kernel.run(simd),
            )
        }

        /// Keeps the baseline's code, with its large stack frame, out of the dispatcher.
        #[inline(never)]
        fn outlined<S: Simd, K: Vectorised>(simd: S, kernel: K) -> K::Output {
            on(simd, kernel)
        }

        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        if let Some(avx512) = self.0.as_avx512() {
            return on(avx512, kernel);
        } else if let Some(avx2) = self.0.as_avx2() {
            return on(avx2, kernel);
        } else if let Some(sse2) = self.0.as_sse2() {
            return outlined(sse2, kernel);
        }
        #[cfg(target_arch = "aarch64")]
        if let Some(neon) = self.0.as_neon() {
            return on(neon, kernel);
        }
        outlined(Fallback::new(), kernel)
    }
}

/// Whether `simd` may have FMA pipes that stand idle beside its adders, as AMD's Zen and Intel's
/// Golden Cove do. Where the pipes are shared, using them costs nothing.
#[inline(always)]
pub(super) fn has_spare_fma_pipes<S: Simd>(simd: S) -> bool {
    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    return simd.level().as_avx2().is_some();
    #[cfg(not(any(target_arch = "x86", target_arch = "x86_64")))]
    {
        let _ = simd;
        false
    }
}

impl PartialEq for Backend {
    fn eq(&self, other: &Self) -> bool {
        self.name() == other.name()
    }
}

impl Eq for Backend {}

impl fmt::Display for Backend {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl fmt::Debug for Backend {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

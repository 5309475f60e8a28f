//! The choice of instruction set.

use core::fmt;

use fearless_simd::{Level, Simd, SimdFloatElement};

use crate::Scalar;
use crate::unit::{ScalarUnit, Unit, VectorUnit};
use crate::vector::Vectorial;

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
pub struct Backend(Token);

/// Proof that the CPU has the instructions.
#[derive(Clone, Copy)]
enum Token {
    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    Avx512(fearless_simd::Avx512),
    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    Avx2(fearless_simd::Avx2),
    #[cfg(target_arch = "aarch64")]
    Neon(fearless_simd::Neon),
    Portable,
}

/// Work that any back end can do.
pub(crate) trait Vectorised {
    type Output;

    /// Must be `#[inline(always)]`, or it is compiled without the instruction set's features.
    #[allow(dead_code, reason = "some targets have no vector back end")]
    fn run<S: Simd>(&mut self, simd: S) -> Self::Output;

    /// The same on plain floats. Emulated vectors would add seconds to a user's debug build.
    fn run_portably(&mut self) -> Self::Output;
}

/// Work whose result does not depend on the number of lanes, so that it can take a register's worth.
pub(crate) trait AnyWidth {
    type Float: Scalar;
    type Output;

    /// Must be `#[inline(always)]` too.
    fn run_on<U: Unit<Float = Self::Float>>(&mut self, unit: U) -> Self::Output;
}

impl<K: AnyWidth> Vectorised for K {
    type Output = K::Output;

    #[inline(always)]
    fn run<S: Simd>(&mut self, simd: S) -> K::Output {
        type Register<T, S> = <<T as Vectorial>::Element as SimdFloatElement>::Native<S>;
        self.run_on(VectorUnit::<K::Float, S, Register<K::Float, S>>::new(simd))
    }

    #[inline(always)]
    fn run_portably(&mut self) -> K::Output {
        self.run_on(ScalarUnit::NEW)
    }
}

impl Backend {
    pub(crate) const PORTABLE: Self = Self(Token::Portable);

    /// The fastest back end of this CPU. Without `std`, that of the build's target features.
    // Inlined into a debug build, it would not be optimised.
    #[cfg_attr(debug_assertions, inline(never))]
    #[cfg_attr(not(debug_assertions), inline)]
    pub fn detect() -> Self {
        Self::available().next().unwrap_or(Self::PORTABLE)
    }

    /// Every back end of this CPU, fastest first. The last is the portable one.
    #[inline]
    pub fn available() -> impl Iterator<Item = Self> + Clone {
        #[allow(unused_variables, reason = "some targets have no vector back end")]
        let level = Level::try_detect().unwrap_or(Level::baseline());
        let tokens = [
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            level.as_avx512().map(Token::Avx512),
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            level.as_avx2().map(Token::Avx2),
            #[cfg(target_arch = "aarch64")]
            level.as_neon().map(Token::Neon),
            Some(Token::Portable),
        ];
        tokens.into_iter().flatten().map(Self)
    }

    /// `"avx512"`, `"avx2"` (with FMA), `"neon"` or `"portable"`.
    pub fn name(self) -> &'static str {
        match self.0 {
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            Token::Avx512(_) => "avx512",
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            Token::Avx2(_) => "avx2",
            #[cfg(target_arch = "aarch64")]
            Token::Neon(_) => "neon",
            Token::Portable => "portable",
        }
    }

    #[inline]
    pub(crate) fn is_portable(self) -> bool {
        matches!(self.0, Token::Portable)
    }

    /// Unlike `fearless_simd::dispatch!`, this never trades the back end for a better one that the
    /// build's target features allow, and compiles no copy for the instruction sets without FMA.
    #[inline(always)]
    pub(crate) fn run<K: Vectorised>(self, mut kernel: K) -> K::Output {
        // A copy would be read with wide loads, which stall on the stores that made the kernel.
        let kernel = &mut kernel;
        match self.0 {
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            Token::Avx512(simd) => simd.vectorize(
                #[inline(always)]
                move || kernel.run(simd),
            ),
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            Token::Avx2(simd) => simd.vectorize(
                #[inline(always)]
                move || kernel.run(simd),
            ),
            #[cfg(target_arch = "aarch64")]
            Token::Neon(simd) => simd.vectorize(
                #[inline(always)]
                move || kernel.run(simd),
            ),
            Token::Portable => outlined(kernel),
        }
    }
}

/// Keeps the portable code, with its large stack frame, out of the dispatcher.
#[inline(never)]
fn outlined<K: Vectorised>(kernel: &mut K) -> K::Output {
    kernel.run_portably()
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

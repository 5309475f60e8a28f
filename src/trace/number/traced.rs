//! The traced number: a twofold, a bound on what its error misses, and its place on a tape.

use core::cmp::Ordering;
use core::fmt;
use core::panic::Location;
use core::str::FromStr;

use crate::eft::ordered_two_sum;
use crate::math::Op;
use crate::number::RoundedUp;
use crate::number::decimal::is_exactly;
use crate::scalar::{least_subnormal, pow2};
use crate::trace::bound::branches::Asked;
use crate::trace::bound::estimate::Estimate;
use crate::trace::bound::uncertainty::{self};
use crate::trace::tape::origin::{Line, Origin};
use crate::trace::tape::recorder::{self, Mode};
use crate::trace::tape::steps::{Entry, Width};
use crate::tracked::{Question, Tracked, float_interface};
use crate::{ParseTwofoldError, Scalar, Twofold};

/// A [`Twofold`] that vouches for its error, and that a [recording](crate::trace::record) can follow.
///
/// It has the twofold's operators, functions and numeric traits, with the same values and errors.
/// Outside a recording it notes nothing, but still keeps its [`uncertainty`](Self::uncertainty).
///
/// ```
/// use twofold::Budget;
/// use twofold::trace::{Traced64, Verdict};
///
/// let x = Traced64::from(1e40);
/// let y = (x + 1.0).sqrt() - x.sqrt();
/// assert_eq!((y.value(), y.error()), (0.0, 0.0));
/// assert!(y.uncertainty() > 5e-21);
/// assert_eq!(y.verdict(Budget::relative(1e-12)), Verdict::Unknown);
/// ```
#[derive(Clone, Copy)]
pub struct Traced<T> {
    pub(crate) pair: Twofold<T>,
    /// Never NaN.
    pub(crate) uncertainty: f64,
    pub(crate) origin: Origin,
}

/// A traced `f64`.
pub type Traced64 = Traced<f64>;

/// A traced `f32`.
pub type Traced32 = Traced<f32>;

impl<T: Scalar> Traced<T> {
    /// An input that stands for exactly `value + error`. A report lists its error at this line.
    #[inline]
    #[track_caller]
    pub const fn new(value: T, error: T) -> Self {
        let origin = Origin::input(Location::caller());
        Self { pair: Twofold::new(value, error), uncertainty: 0.0, origin }
    }

    /// A float taken as exact: `from`, for constants.
    ///
    /// What was rounded on the way here is lost. `exact(1.0 / 3.0)` and `exact(std::f64::consts::PI)`
    /// are not a third and π; `Traced64::from(1) / 3.0` and `Traced64::PI` are.
    #[inline(always)]
    pub const fn exact(value: T) -> Self {
        Self { pair: Twofold::exact(value), uncertainty: 0.0, origin: Origin::CONSTANT }
    }

    /// The mathematical constants are below 8, so their errors are below 2^(2 - PRECISION).
    pub(crate) const fn rounded_constant(value: T, error: T) -> Self {
        let uncertainty = pow2(2 - 2 * T::PRECISION as i32);
        Self { pair: Twofold::new(value, error), uncertainty, origin: Origin::CONSTANT }
    }

    /// An input whose error was itself rounded.
    #[track_caller]
    pub(crate) fn rounded_input(x: Twofold<T>) -> Self {
        let uncertainty = (x.error.abs() * T::epsilon()).widen() + 2.0 * least_subnormal::<T>();
        Self { uncertainty: if x.is_known() { uncertainty } else { 0.0 }, ..x.into() }
    }

    /// The value and the error, without the uncertainty or the history.
    #[inline]
    pub const fn twofold(self) -> Twofold<T> {
        self.pair
    }

    /// What plain floating point computes.
    #[inline(always)]
    pub const fn value(self) -> T {
        self.pair.value
    }

    /// The exact result minus the value, to within the [uncertainty](Self::uncertainty), or NaN when
    /// that is unknown.
    #[inline(always)]
    pub fn error(self) -> T {
        self.pair.error()
    }

    /// A bound on `|exact - (value + error)|`, infinite if there is none.
    ///
    /// It covers the rounding, absorption and underflow of the error term and the limits of the
    /// functions. "Exact" means the same operations on real numbers, along the branches taken;
    /// an exact zero has the sign that the plain program gave it.
    pub fn uncertainty(self) -> T {
        let bound = if self.pair.is_known() { self.uncertainty } else { f64::INFINITY };
        let nearest = T::narrow(bound);
        if nearest.widen() < bound { nearest.float_above() } else { nearest }
    }

    /// [`Twofold::corrected`].
    pub fn corrected(self) -> T {
        self.pair.corrected()
    }

    /// [`Twofold::relative_error`], an estimate.
    pub fn relative_error(self) -> T {
        self.pair.relative_error()
    }

    /// [`Twofold::error_ulps`], an estimate.
    pub fn error_ulps(self) -> T {
        self.pair.error_ulps()
    }

    /// [`Twofold::correct_digits`], counting only digits that the uncertainty leaves certain.
    pub fn correct_digits(self) -> u32 {
        self.at_worst().correct_digits()
    }

    /// [`Twofold::stable_cmp`].
    pub fn stable_cmp(self, other: impl Into<Self>) -> Option<Ordering> {
        self.pair.stable_cmp(other.into().pair)
    }

    #[inline(always)]
    pub(crate) fn estimate(self) -> Estimate {
        Estimate { pair: self.pair.widen(), uncertainty: self.uncertainty }
    }

    /// An exact number that is an operation on the tape, so that derivatives can be taken by it.
    pub(crate) fn declared(value: T, line: Line) -> Self {
        let (x, kind) = (Self::exact(value), (Op::Convert, Width::of::<T>()));
        Self { origin: recorder::note_operation(kind, [x.entry()], x.pair.widen(), line), ..x }
    }

    #[inline(always)]
    fn entry(self) -> Entry {
        Entry { estimate: self.estimate(), origin: self.origin }
    }

    #[inline(always)]
    #[track_caller]
    pub(super) fn derived_in<const N: usize>(
        width: Width,
        op: Op,
        operands: [Traced64; N],
        result: Twofold<T>,
    ) -> Self {
        let (mut estimates, mut entries) = ([operands[0].estimate(); N], [operands[0].entry(); N]);
        for index in 1..N {
            (estimates[index], entries[index]) =
                (operands[index].estimate(), operands[index].entry());
        }
        let (mut pair, mut uncertainty) = (result, uncertainty::of(op, estimates, result));
        let (mode, mut origin) = (recorder::mode(), recorder::unrecorded());
        if mode != Mode::Off {
            crate::hint::cold_path();
            let line = Location::caller();
            origin = recorder::note_operation((op, width), entries, pair.widen(), line);
            if mode == Mode::Corrected {
                Self { pair, uncertainty, origin } =
                    Self::folded(pair, (uncertainty, origin), op, operands[0].value(), line);
            }
        }
        Self { pair, uncertainty, origin }
    }

    /// Moves the error into the value. A difference that is nothing but noise beside its `operand`
    /// becomes zero, so that a loop which waits for that still ends.
    #[cold]
    #[inline(never)]
    fn folded(
        pair: Twofold<T>,
        (uncertainty, origin): (f64, Origin),
        op: Op,
        operand: f64,
        line: Line,
    ) -> Self {
        recorder::check_patience();
        let unfolded = Self { pair, uncertainty, origin };
        let (value, error) = ordered_two_sum(pair.value, pair.error);
        let noise = uncertainty.min(operand.abs() * pow2(8 - 2 * T::PRECISION as i32));
        let pair = match op {
            Op::Add | Op::Sub if value != T::zero() && value.abs().widen() <= noise => {
                Twofold::default()
            }
            _ if value == pair.value || !value.is_finite() => return unfolded,
            // It may be the mark of an underflow, which is no number to go on with.
            _ if value.abs().widen() == least_subnormal::<T>() => return unfolded,
            _ => Twofold::new(value, error),
        };
        let uncertainty = uncertainty::of(Op::Fold, [unfolded.estimate()], pair);
        let origin = recorder::note_operation(
            (Op::Fold, Width::of::<T>()),
            [unfolded.entry()],
            pair.widen(),
            line,
        );
        Self { pair, uncertainty, origin }
    }

    /// The twofold with the largest relative error that the uncertainty allows.
    fn at_worst(self) -> Twofold<T> {
        let (Twofold { value, error }, uncertainty) = (self.pair, self.uncertainty());
        if uncertainty == T::zero() {
            return self.pair;
        }
        let [low, high] =
            [error - uncertainty, error + uncertainty].map(|e| Twofold::new(value, e));
        match low.relative_error().partial_cmp(&high.relative_error()) {
            Some(Ordering::Less) => high,
            Some(_) => low,
            None => Twofold::unknown(value),
        }
    }
}

impl Traced32 {
    /// Narrows an `f64`, a `Tf64` or a `Traced64`, adding the rounding to the error.
    #[track_caller]
    pub fn round_from(x: impl Into<Traced64>) -> Self {
        Self::converted(x.into())
    }
}

impl<T: Scalar> Tracked for Traced<T> {
    type Plain = T;
    type Wide = Traced64;
    type Single = Traced32;

    #[inline(always)]
    fn pair(self) -> Twofold<T> {
        self.pair
    }

    #[inline(always)]
    fn widened(self) -> Traced64 {
        Traced { pair: self.pair.widen(), uncertainty: self.uncertainty, origin: self.origin }
    }

    #[inline(always)]
    fn input(x: Twofold<T>) -> Self {
        Self::new(x.value, x.error)
    }

    #[inline(always)]
    fn constant(x: T) -> Self {
        Self::exact(x)
    }

    #[inline]
    fn integer_input(x: Twofold<T>) -> Self {
        let is_error_exact = x.error.abs().widen() < (1_u64 << T::PRECISION) as f64;
        if is_error_exact { Self::input(x) } else { Self::rounded_input(x) }
    }

    #[inline(always)]
    fn derived<const N: usize>(op: Op, operands: [Traced64; N], result: Twofold<T>) -> Self {
        Self::derived_in(Width::of::<T>(), op, operands, result)
    }

    #[inline]
    fn asked(self, question: Question, other: Self) -> (T, T) {
        let sides = [self.estimate(), other.estimate()];
        if recorder::mode() == Mode::Off || sides[0].is_exact() && sides[1].is_exact() {
            return (self.value(), other.value());
        }
        let asked = Asked::new(question, sides, T::IS_SINGLE);
        let [a, b] =
            recorder::note_question(&asked, [self.origin, other.origin], Location::caller());
        if recorder::mode() == Mode::Plain {
            (self.value(), other.value())
        } else {
            (T::narrow(a), T::narrow(b))
        }
    }
}

float_interface!(Traced);

impl<T: Scalar> Default for Traced<T> {
    fn default() -> Self {
        Self::exact(T::zero())
    }
}

/// An input that stands for exactly `value + error`.
impl<T: Scalar> From<Twofold<T>> for Traced<T> {
    #[inline]
    #[track_caller]
    fn from(x: Twofold<T>) -> Self {
        Self::new(x.value, x.error)
    }
}

impl<T: Scalar> From<Traced<T>> for Twofold<T> {
    fn from(x: Traced<T>) -> Self {
        x.pair
    }
}

/// Reads what a twofold reads. The uncertainty covers the digits that two floats cannot hold.
impl<T: Scalar> FromStr for Traced<T> {
    type Err = ParseTwofoldError;

    #[track_caller]
    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let x: Twofold<T> = text.parse()?;
        let is_whole = text.ends_with(']')
            || !x.value.is_finite()
            || x.error == T::zero() && is_exactly(text, x.value.widen());
        Ok(if is_whole { x.into() } else { Self::rounded_input(x) })
    }
}

macro_rules! formats {
    ($($format:ident)*) => {$(
        /// As a twofold prints. `{:#}` keeps to the digits that the uncertainty leaves certain.
        impl<T: Scalar> fmt::$format for Traced<T> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                fmt::$format::fmt(&if f.alternate() { self.at_worst() } else { self.pair }, f)
            }
        }
    )*};
}

formats!(Display LowerExp UpperExp);

/// `value[error]±uncertainty`, with the last rounded up.
impl<T: Scalar> fmt::Debug for Traced<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(&self.pair, f)?;
        write!(f, "±{}", RoundedUp(self.uncertainty().widen()))
    }
}

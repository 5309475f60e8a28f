//! A float's twin: its error, bound and blame, in four times its bytes.
//!
//! A twin holds a copy of its value, and counts only while that matches. So it can be moved blindly,
//! and memory that other code wrote reads as given. The sign is left out of the match, so negation
//! needs no code. A twin of zeros says "exact".

pub mod sides;

use twofold::Scalar;
use twofold::trace::__private::Carried;

use super::blame::Role;

/// Who computed a number, as far as a test is concerned.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Tier {
    /// The test itself, or nobody.
    Own,
    /// The code under test, and no test has seen it yet.
    Fresh,
    /// A helper of the test.
    Lent,
    /// It has been judged, or the test made it from one that has.
    Seen,
}

/// The parts of a twin that are not numbers: 37 bits, and above them a position in the ring.
#[derive(Clone, Copy, Default, PartialEq, Debug)]
pub struct Mark(u64);

impl Mark {
    pub const ID_BITS: u32 = 14;
    pub const EPOCHS: usize = 32;
    const ID: u64 = (1 << Self::ID_BITS) - 1;
    const IDENTITY_BITS: u32 = 35;
    const SINGLE: u64 = 1 << Self::IDENTITY_BITS;
    /// The twin was made without sight of the value, and so stands for any.
    const WILD: u64 = 1 << 36;
    const ALL: u64 = (1 << 37) - 1;
    /// Only the position's low bits are known. No number is wild, so its mark has that bit to spare.
    const SHORT: u64 = Self::WILD;
    const POSITION_SHIFT: u32 = 38;

    /// `stamp` is from [`Self::stamp_of`].
    #[inline(always)]
    pub fn new(source: u16, amplifier: u16, stamp: u8) -> Self {
        Self(u64::from(source) | u64::from(amplifier) << Self::ID_BITS | u64::from(stamp) << 28)
    }

    /// `epoch` tells a test's calls apart.
    #[inline(always)]
    pub const fn stamp_of(tier: Tier, epoch: usize) -> u8 {
        tier as u8 | (epoch as u8) << 2
    }

    /// The cause of much of the error; 0 for a constant or an exact number.
    #[inline(always)]
    pub fn source(self) -> u16 {
        (self.0 & Self::ID) as u16
    }

    /// The cause that magnified the error most, or 0.
    #[inline(always)]
    pub fn amplifier(self) -> u16 {
        (self.0 >> Self::ID_BITS & Self::ID) as u16
    }

    #[inline(always)]
    pub fn stamp(self) -> u8 {
        (self.0 >> 28) as u8 & 0x7f
    }

    #[inline(always)]
    pub fn tier(self) -> Tier {
        match self.stamp() & 3 {
            0 => Tier::Own,
            1 => Tier::Fresh,
            2 => Tier::Lent,
            _ => Tier::Seen,
        }
    }

    #[inline(always)]
    pub fn epoch(self) -> usize {
        usize::from(self.stamp() >> 2)
    }

    /// The source, the amplifier and the epoch, which a number keeps for life.
    #[inline(always)]
    pub fn identity(self) -> u64 {
        self.0 & (Self::SINGLE - 1) & !Self::new(0, 0, Tier::Seen as u8).0
    }

    /// Whether the mark is from the twin of an `f32`.
    pub fn is_single(self) -> bool {
        self.0 & Self::SINGLE != 0
    }

    pub fn with_tier(self, tier: Tier) -> Self {
        let changed =
            Self::new(self.source(), self.amplifier(), Self::stamp_of(tier, self.epoch()));
        Self(changed.0 | self.0 & (!Self::ALL | Self::SHORT))
    }

    /// With the position of the operation that made the number.
    #[inline(always)]
    pub fn at(self, position: usize) -> Self {
        Self(self.0 | (position as u64) << Self::POSITION_SHIFT)
    }

    #[inline(always)]
    pub fn position(self) -> usize {
        (self.0 >> Self::POSITION_SHIFT) as usize
    }

    /// So many low bits of the position are known.
    pub fn position_bits(self) -> u32 {
        if self.0 & Self::SHORT == 0 { POSITION_BITS } else { SHORT_POSITION_BITS }
    }
}

/// A position takes the place of a sample's last bits.
const POSITION_BITS: u32 = 26;
const SHORT_POSITION_BITS: u32 = 10;
const SINGLE_POSITION: u64 = (1 << SHORT_POSITION_BITS) - 1;
const DOUBLE_POSITION: u64 = (1 << POSITION_BITS) - 1;

/// A float with all that its twin says.
#[derive(Clone, Copy, Default, PartialEq, Debug)]
pub struct Number {
    pub carried: Carried,
    pub mark: Mark,
}

impl Number {
    #[inline(always)]
    pub fn given(value: f64) -> Self {
        Self { carried: Carried::exact(value), mark: Mark(0) }
    }

    pub fn is_inexact(&self) -> bool {
        self.carried.error != 0.0 || self.carried.radius != 0.0
    }

    /// Whether its bound leaves room for a true zero, with some to spare, since that bound is no proof.
    pub fn may_be_zero(&self) -> bool {
        (self.carried.value + self.carried.error).abs() <= 64.0 * self.carried.radius
    }

    /// Why its error is unknown, if it is.
    pub fn fault(&self) -> Option<Role> {
        (self.carried.radius == f64::INFINITY).then(|| Role::of_fault_code(self.mark.amplifier()))
    }

    /// Whether it has no twin to speak of.
    pub fn is_given(&self) -> bool {
        self.mark.0 & (Mark::SINGLE - 1) == 0
            && self.carried.error == 0.0
            && self.carried.radius == 0.0
    }
}

/// The top of a radius, rounded up, above a mark without its position. The twin of an `f64` ends in one.
#[derive(Clone, Copy, Default)]
#[repr(transparent)]
pub struct Tail(u64);

impl Tail {
    #[inline(always)]
    pub fn of(Number { carried, mark }: &Number) -> Self {
        let radius = ((carried.radius.to_bits() << 1) + Mark::ALL) & !Mark::ALL;
        Self(radius | mark.0 & Mark::ALL)
    }

    #[inline(always)]
    pub fn radius(self) -> f64 {
        f64::from_bits((self.0 & !Mark::ALL) >> 1)
    }

    #[inline(always)]
    pub fn mark(self) -> Mark {
        Mark(self.0 & Mark::ALL)
    }
}

/// The twin of four bytes.
pub type Granule = [u64; 2];

/// Stands above the bits in an [`unseen`] twin, so that nothing else passes for one when read out of place.
const UNSEEN_KEY: u64 = 0x7fc5_a5a5;

/// The twin of four bytes that may be a float or half of one, and whose error is unknown. Without
/// their `bits` it stands for any.
pub fn unseen(bits: Option<u32>, mark: Mark) -> Granule {
    let wild = if bits.is_some() { 0 } else { Mark::WILD };
    [
        u64::from(bits.unwrap_or(0)) | UNSEEN_KEY << 32,
        !Mark::ALL | Mark::SINGLE | wild | mark.0 & (Mark::SINGLE - 1),
    ]
}

/// The mark of an [`unseen`] twin that was made for these `bits`, or for any.
pub fn unseen_mark([first, last]: Granule, bits: u32) -> Option<Mark> {
    let is_match = last & Mark::WILD != 0 || (first as u32 ^ bits) << 1 == 0;
    let is_whole = may_be_unseen(last) && first >> 32 == UNSEEN_KEY;
    (is_whole && is_match).then_some(Mark(last & (Mark::SINGLE - 1)))
}

/// Whether the twin stands for any value, as that of a float which untracked code returned does.
pub fn is_wild([first, last]: Granule) -> bool {
    may_be_unseen(last) && first >> 32 == UNSEEN_KEY && last & Mark::WILD != 0
}

/// The twin of two bytes that were cut from a float. They have room for its `source` alone.
pub fn unseen_half(bits: u16, source: u16) -> u64 {
    !Mark::ALL | u64::from(source) << 16 | u64::from(bits)
}

/// The source in an [`unseen_half`] twin that was made for these `bits`, of either sign.
pub fn half_source(twin: u64, bits: u16) -> Option<u16> {
    let source = (twin >> 16 & Mark::ID) as u16;
    ((twin ^ unseen_half(bits, source)) & !0x8000 == 0).then_some(source)
}

#[inline(always)]
pub fn may_be_unseen(last_word: u64) -> bool {
    last_word >= !Mark::ALL
}

#[inline(always)]
fn unseen_or_given(value: f64, parts: &[(Granule, u32)]) -> Number {
    let mark_of = |&(granule, bits): &(Granule, u32)| {
        let of_half = |source| Mark::new(source, Role::Bits.fault_code(), Tier::Fresh as u8);
        unseen_mark(granule, bits).or(half_source(granule[1], (bits >> 16) as u16).map(of_half))
    };
    match parts.iter().find_map(mark_of) {
        Some(mark) => Number { carried: Carried::unknown(value), mark },
        None => Number::given(value),
    }
}

/// `f32` or `f64`, with the layout of its twin.
pub trait Width: Scalar {
    type Twin: Copy + Default + PartialEq + AsRef<[u64]>;

    /// `None` if the twin may be an [`unseen`] one.
    fn read_ordinary(self, twin: Self::Twin) -> Option<Number>;
    fn read_unseen(self, twin: Self::Twin) -> Number;
    #[inline(always)]
    fn read(self, twin: Self::Twin) -> Number {
        match self.read_ordinary(twin) {
            Some(number) => number,
            None => {
                twofold::trace::__private::cold_path();
                self.read_unseen(twin)
            }
        }
    }
    fn write(number: Number) -> Self::Twin;
    /// The value that a twin was made for.
    fn copy(twin: Self::Twin) -> Self;
}

/// Changes the copy of an `f64`, or its low half would match as an `f32`.
const DOUBLE_KEY: u64 = 0x5bd1_e995;

/// The value, the error, the sample, and the top of the radius beside the mark.
impl Width for f64 {
    type Twin = [u64; 4];

    #[inline(always)]
    fn read_unseen(self, [copy, error, sample, last]: [u64; 4]) -> Number {
        let bits = self.to_bits();
        unseen_or_given(
            self,
            &[([copy, error], bits as u32), ([sample, last], (bits >> 32) as u32)],
        )
    }

    #[inline(always)]
    fn read_ordinary(self, [copy, error, sample, last]: [u64; 4]) -> Option<Number> {
        let sign = self.to_bits() ^ DOUBLE_KEY ^ copy;
        if sign << 1 != 0 || last & Mark::SINGLE != 0 {
            return (!may_be_unseen(error.max(last))).then_some(Number::given(self));
        }
        let mark = Tail(last).mark().at((sample & DOUBLE_POSITION) as usize);
        let [error, sample] =
            [f64::from_bits(error ^ sign), f64::from_bits(sample & !DOUBLE_POSITION ^ sign)];
        let radius = Tail(last).radius();
        Some(Number { carried: Carried { value: self, error, radius, sample }, mark })
    }

    #[inline(always)]
    fn write(number @ Number { carried, mark }: Number) -> [u64; 4] {
        let last = Tail::of(&number).0 & !(Mark::SINGLE | Mark::SHORT);
        let sample = carried.sample.to_bits() & !DOUBLE_POSITION | mark.position() as u64;
        [carried.value.to_bits() ^ DOUBLE_KEY, carried.error.to_bits(), sample, last]
    }

    fn copy(twin: [u64; 4]) -> Self {
        Self::from_bits(twin[0] ^ DOUBLE_KEY)
    }
}

/// Samples lie far below their values. Scaled by this, they have the range of `f32`.
const SAMPLE_SCALE: f64 = (1_u64 << 32) as f64;

/// An `f32` has its position above the mark's other bits, and the sample above that.
const SINGLE_POSITION_SHIFT: u32 = 36;
const BELOW_SAMPLE: u64 = (1 << (SINGLE_POSITION_SHIFT + SHORT_POSITION_BITS)) - 1;

/// An error that is unknown, zero, or the whole value tells few numbers apart. So it is stored as this NaN,
/// whose payload says which it is, and has the rest of the position.
const BOXED: u32 = 0x7fd0_0000;
const BOXED_KIND_SHIFT: u32 = 16;

/// The value and the error, and the top of the sample beside the mark. The sample implies the radius.
impl Width for f32 {
    type Twin = Granule;

    #[inline(always)]
    fn read_unseen(self, twin: Granule) -> Number {
        unseen_or_given(self.into(), &[(twin, self.to_bits())])
    }

    #[inline(always)]
    fn read_ordinary(self, [first, last]: Granule) -> Option<Number> {
        let (value, sign) = (f64::from(self), self.to_bits() ^ first as u32);
        if may_be_unseen(last) {
            return None;
        }
        if sign << 1 != 0 || last & Mark::SINGLE == 0 {
            return Some(Number::given(value));
        }
        let mut error = f64::from(f32::from_bits((first >> 32) as u32 ^ sign));
        let sample =
            f64::from(f32::from_bits(((last & !BELOW_SAMPLE) >> 32) as u32 ^ sign)) / SAMPLE_SCALE;
        let radius = Carried::radius_of_sample::<f32>(sample);
        let mut mark = Mark(last & (Mark::WILD - 1))
            .at((last >> SINGLE_POSITION_SHIFT & SINGLE_POSITION) as usize);
        let payload = (first >> 32) as u32 ^ BOXED;
        if payload < 3 << BOXED_KIND_SHIFT {
            twofold::trace::__private::cold_path();
            error = [f64::NAN, 0.0, -value][(payload >> BOXED_KIND_SHIFT) as usize];
            mark = mark.at(usize::from(payload as u16) << SHORT_POSITION_BITS);
        } else {
            mark.0 |= Mark::SHORT;
        }
        Some(Number { carried: Carried { value, error, radius, sample }, mark })
    }

    #[inline(always)]
    fn write(Number { carried, mark }: Number) -> Granule {
        // A sample that cancelled by chance must not take the radius with it. An infinite radius gets
        // through here too.
        let least = carried.radius / Carried::radius_of_sample::<f32>(4.0);
        let sample = if carried.sample.abs() < least {
            least.copysign(carried.sample)
        } else {
            carried.sample
        };
        let sample = u64::from(((sample * SAMPLE_SCALE) as f32).to_bits()) << 32;
        let error = carried.error as f32;
        let mut first =
            u64::from((carried.value as f32).to_bits()) | u64::from(error.to_bits()) << 32;
        // It is rounded at random, so that many small steps still add up, and never to zero.
        let dither = (first << 33 >> 33 ^ first >> 32 << 33).wrapping_mul(0x9e37_79b9_7f4a_7c15)
            >> BELOW_SAMPLE.leading_zeros();
        let is_vanishing = (sample << 1 <= BELOW_SAMPLE << 1) & (carried.radius > 0.0);
        let sample = sample.wrapping_add(if is_vanishing { BELOW_SAMPLE + 1 } else { dither })
            & !BELOW_SAMPLE;
        let position = (mark.position() as u64 & SINGLE_POSITION) << SINGLE_POSITION_SHIFT;
        let kinds = [error.is_nan(), error == 0.0, error == -carried.value as f32];
        if (kinds[0] | kinds[1] | kinds[2]) && carried.radius > 0.0 && mark.0 & Mark::SHORT == 0 {
            let kind = kinds.iter().take_while(|&&is_it| !is_it).count() as u32;
            let boxed = BOXED
                | kind << BOXED_KIND_SHIFT
                | u32::from((mark.position() >> SHORT_POSITION_BITS) as u16);
            first = u64::from(first as u32) | u64::from(boxed) << 32;
        }
        [first, sample | position | Mark::SINGLE | mark.0 & (Mark::SINGLE - 1)]
    }

    fn copy(twin: Granule) -> Self {
        Self::from_bits(twin[0] as u32)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn number(value: f64) -> Number {
        let carried = Carried {
            value,
            error: 0.5_f64.powi(30),
            radius: 0.5_f64.powi(51),
            sample: 0.5_f64.powi(60),
        };
        Number { carried, mark: Mark::new(77, 16_383, Mark::stamp_of(Tier::Seen, 31)).at(1023) }
    }

    fn follows_its_value<W: Width>(value: W, other: W) {
        let (written, twin) = (number(value.widen()), W::write(number(value.widen())));
        let (read, negated) = (value.read(twin), (-value).read(twin));
        assert_eq!(
            (read.carried, read.mark.source(), read.mark.amplifier()),
            (written.carried, 77, 16_383)
        );
        assert_eq!((negated.carried.error, negated.mark.epoch()), (-written.carried.error, 31));
        assert_eq!(negated.mark.with_tier(Tier::Own).position(), 1023);
        assert!(other.read(twin).is_given() && W::zero().read(W::Twin::default()).is_given());
        let unknown = W::write(Number { carried: Carried::unknown(value.widen()), ..written });
        assert_eq!(value.read(unknown).carried.radius, f64::INFINITY);
        let carried = Carried { error: 0.0, ..written.carried };
        let far = (-value).read(W::write(Number { carried, mark: Mark::default().at(60_000_000) }));
        assert_eq!((far.carried.error, far.mark.position()), (0.0, 60_000_000));
    }

    #[test]
    fn a_twin_counts_for_its_value_of_either_sign_alone() {
        follows_its_value(1.5_f64, 1.5_f64.next_up());
        follows_its_value(1.5_f32, 1.5_f32.next_up());
    }

    #[test]
    fn half_a_double_is_no_single() {
        let carried = Carried::within::<f64>(0.1, f64::from_bits(0x3c00_0008_0000_0001), 0.0);
        let [copy, error, ..] = f64::write(Number { carried, ..number(0.1) });
        assert!(f32::from_bits(0.1_f64.to_bits() as u32).read([copy, error]).is_given());
    }

    #[test]
    fn either_half_of_a_double_can_be_unseen() {
        let ([a, b], bits) =
            (unseen(Some((0.1_f64.to_bits() >> 32) as u32), Mark::new(9, 0, 0)), 0.1_f64.to_bits());
        assert_eq!(0.1.read([bits, 0, a, b]).mark.source(), 9);
        assert!(0.3.read([bits, 0, a, b]).is_given());
        assert_eq!(1.5_f32.read([0, unseen_half(0x3fc0, 9)]).mark.source(), 9);
        assert!(2.5_f32.read([0, unseen_half(0x3fc0, 9)]).is_given());
        assert!(0.3_f32.read(unseen(None, Mark::default())).carried.error.is_nan());
    }
}

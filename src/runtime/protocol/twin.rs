//! A float's twin: its error, bound and blame, in four times its bytes.
//!
//! A twin holds a copy of its value, and counts only while that matches. So it can be moved blindly,
//! and memory that other code wrote reads as given. The sign is left out of the match, so negation
//! needs no code. A twin of zeros says "exact".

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

/// The 37 bits of a twin that are not numbers.
#[derive(Clone, Copy, Default, PartialEq, Debug)]
pub struct Mark(u64);

impl Mark {
    pub const ID_BITS: u32 = 14;
    pub const EPOCHS: usize = 32;
    const ID: u64 = (1 << Self::ID_BITS) - 1;
    const SINGLE: u64 = 1 << 35;
    /// The twin was made without sight of the value, and so stands for any.
    const WILD: u64 = 1 << 36;
    const ALL: u64 = (1 << 37) - 1;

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

    /// Both, for [`Self::of_blame`].
    #[inline(always)]
    pub fn blame(self) -> u32 {
        self.0 as u32 & 0x0fff_ffff
    }

    pub fn of_blame(blame: u32) -> Self {
        Self(u64::from(blame & 0x0fff_ffff))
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

    /// Whether the mark is from the twin of an `f32`.
    pub fn is_single(self) -> bool {
        self.0 & Self::SINGLE != 0
    }

    pub fn with_tier(self, tier: Tier) -> Self {
        Self::new(self.source(), self.amplifier(), Self::stamp_of(tier, self.epoch()))
    }
}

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

    /// Why its error is unknown, if it is.
    pub fn fault(&self) -> Option<Role> {
        (self.carried.radius == f64::INFINITY).then(|| Role::of_fault_code(self.mark.amplifier()))
    }

    /// Whether it has no twin to speak of.
    pub fn is_given(&self) -> bool {
        self.mark.0 & !Mark::SINGLE == 0 && self.carried.error == 0.0 && self.carried.radius == 0.0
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
    [u64::from(bits.unwrap_or(0)) | UNSEEN_KEY << 32, !Mark::ALL | Mark::SINGLE | wild | mark.0]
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

    fn read(self, twin: Self::Twin) -> Number;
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
    fn read(self, [copy, error, sample, last]: [u64; 4]) -> Number {
        let (bits, sign) = (self.to_bits(), self.to_bits() ^ DOUBLE_KEY ^ copy);
        if sign << 1 != 0 || last & Mark::SINGLE != 0 {
            if may_be_unseen(error) | may_be_unseen(last) {
                twofold::trace::__private::cold_path();
                return unseen_or_given(
                    self,
                    &[([copy, error], bits as u32), ([sample, last], (bits >> 32) as u32)],
                );
            }
            return Number::given(self);
        }
        let [error, sample] = [f64::from_bits(error ^ sign), f64::from_bits(sample ^ sign)];
        let radius = f64::from_bits((last & !Mark::ALL) >> 1);
        Number {
            carried: Carried { value: self, error, radius, sample },
            mark: Mark(last & Mark::ALL),
        }
    }

    #[inline(always)]
    fn write(Number { carried, mark }: Number) -> [u64; 4] {
        let rounded_up = ((carried.radius.to_bits() << 1) + Mark::ALL) & !Mark::ALL;
        let last = rounded_up | mark.0 & !Mark::SINGLE;
        [
            carried.value.to_bits() ^ DOUBLE_KEY,
            carried.error.to_bits(),
            carried.sample.to_bits(),
            last,
        ]
    }

    fn copy(twin: [u64; 4]) -> Self {
        Self::from_bits(twin[0] ^ DOUBLE_KEY)
    }
}

/// Samples lie far below their values. Scaled by this, they have the range of `f32`.
const SAMPLE_SCALE: f64 = (1_u64 << 32) as f64;

/// The value and the error, and the top of the sample beside the mark. The sample implies the radius.
impl Width for f32 {
    type Twin = Granule;

    #[inline(always)]
    fn read(self, [first, last]: Granule) -> Number {
        let (value, sign) = (f64::from(self), self.to_bits() ^ first as u32);
        if may_be_unseen(last) {
            twofold::trace::__private::cold_path();
            return unseen_or_given(value, &[([first, last], self.to_bits())]);
        }
        if sign << 1 != 0 || last & Mark::SINGLE == 0 {
            return Number::given(value);
        }
        let error = f64::from(f32::from_bits((first >> 32) as u32 ^ sign));
        let sample =
            f64::from(f32::from_bits(((last & !Mark::ALL) >> 32) as u32 ^ sign)) / SAMPLE_SCALE;
        let radius = Carried::radius_of_sample::<f32>(sample);
        Number { carried: Carried { value, error, radius, sample }, mark: Mark(last & Mark::ALL) }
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
        let first = u64::from((carried.value as f32).to_bits())
            | u64::from((carried.error as f32).to_bits()) << 32;
        [first, sample.wrapping_add(Mark::ALL / 2) & !Mark::ALL | Mark::SINGLE | mark.0]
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
        Number { carried, mark: Mark::new(77, 16_383, Mark::stamp_of(Tier::Seen, 31)) }
    }

    fn follows_its_value<W: Width>(value: W, other: W) {
        let (written, twin) = (number(value.widen()), W::write(number(value.widen())));
        let (read, negated) = (value.read(twin), (-value).read(twin));
        assert_eq!((read.carried, read.mark.blame()), (written.carried, written.mark.blame()));
        assert_eq!((negated.carried.error, negated.mark.epoch()), (-written.carried.error, 31));
        assert!(other.read(twin).is_given() && W::zero().read(W::Twin::default()).is_given());
        let unknown = W::write(Number { carried: Carried::unknown(value.widen()), ..written });
        assert_eq!(value.read(unknown).carried.radius, f64::INFINITY);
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

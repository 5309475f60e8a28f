//! The state of an exact sum as integers that add up element by element, with a check that does too.

use core::fmt;

use super::ExactAccumulator;
use super::dyadic::DIGITS;
use crate::Scalar;

/// The length of what [`ExactAccumulator::to_limbs`] gives, for either width: 1,168 bytes.
pub const LIMBS: usize = FIRST_DIGIT + DIGITS;

pub(crate) const VERSION: u32 = 1;
const MOST_PARTIES: i64 = 1 << 20;
/// A prime, small enough for that many checks to be added.
const MODULUS: i64 = (1 << 42) - 11;

/// The places of the limbs: the check, a 1 for each party, its version and width, each count in two
/// halves, and the digits.
const CHECK: usize = 0;
const PARTIES: usize = 1;
const FORMAT: usize = 2;
const FIRST_COUNT: usize = 3;
const FIRST_DIGIT: usize = FIRST_COUNT + 8;

/// Why stored or received state was refused.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct DamagedState(pub(crate) &'static str);

impl DamagedState {
    pub(crate) const CHECK: Self = Self("its check does not match");
    pub(crate) const RANGE: Self = Self("a part is out of range");
    pub(crate) const VERSION: Self = Self("its version is not 1");
    pub(crate) const WIDTH: Self = Self("it is of the other float type");
}

impl fmt::Display for DamagedState {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "not the state of an exact sum: {}", self.0)
    }
}

impl core::error::Error for DamagedState {}

impl<T: Scalar> ExactAccumulator<T> {
    /// Integers whose element-wise sum, over up to 2^20 accumulators, stands for their merge.
    ///
    /// So one all-reduce with MPI's built-in integer sum gives every rank the same exact total. The
    /// limbs carry a version, the float type, the number of parties and a check.
    ///
    /// ```
    /// use twofold::ExactAccumulator;
    ///
    /// let [first, second] = [[1e17, 0.25], [-1e17, 0.5]]
    ///     .map(|share| ExactAccumulator::<f64>::from_iter(share).to_limbs());
    /// let limbs: Vec<i64> = first.iter().zip(second).map(|(a, b)| a + b).collect();
    /// assert_eq!(ExactAccumulator::<f64>::from_limbs(&limbs)?.total(), 0.75);
    /// # Ok::<(), twofold::DamagedState>(())
    /// ```
    pub fn to_limbs(&self) -> [i64; LIMBS] {
        let (mut limbs, mut finite) = ([0; LIMBS], self.finite.clone());
        finite.carry();
        (limbs[PARTIES], limbs[FORMAT]) = (1, format::<T>());
        for (halves, count) in limbs[FIRST_COUNT..].chunks_mut(2).zip(self.counts) {
            halves.copy_from_slice(&[count & 0xffff_ffff, count >> 32]);
        }
        for (limb, digit) in limbs[FIRST_DIGIT..].iter_mut().zip(finite.digits) {
            *limb = digit as i64;
        }
        limbs[CHECK] = check(&limbs[PARTIES..]);
        limbs
    }

    /// The merge of the accumulators whose [limbs](Self::to_limbs) were added up.
    ///
    /// # Errors
    ///
    /// If `limbs` is not such a sum, from 1 to 2^20 accumulators of this float type.
    pub fn from_limbs(limbs: &[i64]) -> Result<Self, DamagedState> {
        let require = |is_so: bool, otherwise| if is_so { Ok(()) } else { Err(otherwise) };
        require(limbs.len() == LIMBS, DamagedState("it does not have 146 limbs"))?;
        let parties = limbs[PARTIES];
        require(parties >= 1, DamagedState("it has no parties"))?;
        require(parties <= MOST_PARTIES, DamagedState("it has more than 2^20 parties"))?;
        require(limbs[CHECK].rem_euclid(MODULUS) == check(&limbs[PARTIES..]), DamagedState::CHECK)?;
        require((0..parties * MODULUS).contains(&limbs[CHECK]), DamagedState::CHECK)?;
        require((limbs[FORMAT] / parties) >> 8 == i64::from(VERSION), DamagedState::VERSION)?;
        require(limbs[FORMAT] == parties * format::<T>(), DamagedState::WIDTH)?;
        let fits = |limb: &i64| limb.unsigned_abs() < (parties as u64) << 32;
        require(limbs[FIRST_COUNT..].iter().all(fits), DamagedState::RANGE)?;

        let mut sum = Self::new();
        for (count, halves) in sum.counts.iter_mut().zip(limbs[FIRST_COUNT..].chunks(2)) {
            let whole = i128::from(halves[0]) + (i128::from(halves[1]) << 32);
            *count = whole.clamp(i64::MIN.into(), i64::MAX.into()) as i64;
        }
        for (digit, &limb) in sum.finite.digits.iter_mut().zip(&limbs[FIRST_DIGIT..]) {
            *digit = limb.into();
        }
        sum.finite.carry();
        require(sum.finite.is_in_range(), DamagedState::RANGE).map(|()| sum)
    }
}

fn format<T>() -> i64 {
    (i64::from(VERSION) << 8) | (8 * size_of::<T>() as i64)
}

/// A linear function of the numbers, modulo a prime, with weights that look random.
pub(crate) fn check(numbers: &[i64]) -> i64 {
    let mut weight = 1_u32;
    let weighted = numbers.iter().map(|&number| {
        weight = weight.wrapping_mul(0x9e37_79b5);
        i128::from(weight) * i128::from(number)
    });
    weighted.sum::<i128>().rem_euclid(MODULUS.into()) as i64
}

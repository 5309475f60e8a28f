//! Seeded data, and comparison by bits.

use std::panic::{UnwindSafe, catch_unwind};

use quickcheck::{Gen, QuickCheck, Testable};
use twofold::{Scalar, Twofold};

/// Makes a test for `f32` and one for `f64` of each generic function.
macro_rules! test_both_widths {
    ($($name:ident),* $(,)?) => {$(
        mod $name {
            #[test]
            fn single() {
                super::$name::<f32>();
            }

            #[test]
            fn double() {
                super::$name::<f64>();
            }
        }
    )*};
}

/// Runs a property on the same `cases` inputs every time.
pub fn check(cases: u64, property: impl Testable) {
    let seeded = Gen::from_size_and_seed(100, 0x7f01d);
    QuickCheck::new().rng(seeded).tests(cases).max_tests(cases * 10).quickcheck(property);
}

pub fn float<T: Scalar>(x: f64) -> T {
    T::from(x).unwrap()
}

pub fn wide<T: Scalar>(x: T) -> f64 {
    x.to_f64().unwrap()
}

pub fn precision<T: Scalar>() -> i32 {
    1 - wide(T::epsilon()).log2() as i32
}

/// The exponents of the least subnormal and of the largest float.
pub fn exponent_range<T: Scalar>() -> (i32, i32) {
    let least_normal = wide(T::min_positive_value()).log2() as i32;
    (least_normal + 1 - precision::<T>(), 1 - least_normal)
}

pub fn least<T: Scalar>() -> T {
    T::min_positive_value() * T::epsilon()
}

/// The bits of a float, with all NaNs alike.
pub fn bits<T: Scalar>(x: T) -> Option<u64> {
    (!x.is_nan()).then(|| wide(x).to_bits())
}

/// Asserts the bits of the value, and the error but for the sign of a zero.
#[track_caller]
pub fn assert_pair<T: Scalar>(x: Twofold<T>, value: T, error: T) {
    let is_same =
        bits(x.value()) == bits(value) && bits(x.error() + T::zero()) == bits(error + T::zero());
    assert!(is_same, "got {x:?}, expected {:?}", Twofold::new(value, error));
}

/// Asserts the bits of both floats.
#[track_caller]
pub fn assert_same<T: Scalar>(got: Twofold<T>, expected: Twofold<T>) {
    let both = |x: Twofold<T>| (bits(x.value()), bits(x.error()));
    assert!(both(got) == both(expected), "got {got:?}, expected {expected:?}");
}

#[track_caller]
pub fn panic_message<R>(run: impl FnOnce() -> R + UnwindSafe) -> String {
    let payload = catch_unwind(run).err().expect("a panic");
    let text = payload.downcast_ref::<String>().map(String::as_str);
    text.or(payload.downcast_ref::<&str>().copied()).expect("a message").to_owned()
}

/// Floats at which arithmetic changes its behaviour, of both signs.
#[cfg(feature = "std")]
pub fn landmarks<T: Scalar>() -> Vec<T> {
    let ordinary = [0.0, 0.1, 0.5, 1.0, 1.5, 2.0, 2.5, 3.0, 10.0, 1e10].map(float);
    let extreme = [least(), T::min_positive_value(), T::max_value(), T::infinity(), T::nan()];
    ordinary.into_iter().chain(extreme).flat_map(|x: T| [x, -x]).collect()
}

/// Steele, Lea and Flood's SplitMix64, for data with a shape that quickcheck's does not have.
pub struct Random(pub u64);

impl Random {
    pub fn bits(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mix = |z: u64, shift: u32, factor: u64| (z ^ z >> shift).wrapping_mul(factor);
        mix(mix(mix(self.0, 30, 0xbf58_476d_1ce4_e5b9), 27, 0x94d0_49bb_1331_11eb), 31, 1)
    }

    pub fn below(&mut self, limit: usize) -> usize {
        (self.bits() % limit as u64) as usize
    }

    pub fn between(&mut self, low: i32, high: i32) -> i32 {
        low + self.below((high - low + 1) as usize) as i32
    }

    #[cfg(feature = "rug")]
    pub fn uniform(&mut self, low: f64, high: f64) -> f64 {
        low + (high - low) * (self.bits() as f64 / 2_f64.powi(64))
    }

    /// A finite float of either sign, whose exponent is uniform in `low..=high`.
    pub fn float<T: Scalar>(&mut self, low: i32, high: i32) -> T {
        let significand = f64::from_bits(self.bits() & !(0x7ff << 52) | 1023 << 52);
        let x = significand * f64::from(self.between(low, high)).exp2();
        float(x.clamp(wide(T::min_value()), wide(T::max_value())))
    }

    pub fn floats<T: Scalar>(&mut self, count: usize, low: i32, high: i32) -> Vec<T> {
        (0..count).map(|_| self.float(low, high)).collect()
    }

    /// A twofold whose error is anything from zero to several times its value.
    pub fn twofold<T: Scalar>(&mut self, low: i32, high: i32) -> Twofold<T> {
        let value: T = self.float(low, high);
        let ratio = self.float(-precision::<T>() - 5, 2);
        Twofold::new(value, if self.below(4) == 0 { T::zero() } else { value * ratio })
    }

    pub fn shuffle<X>(&mut self, items: &mut [X]) {
        (1..items.len()).for_each(|index| items.swap(index, self.below(index + 1)));
    }
}

//! Seeded data, aligned to a cache line, and its exact sums.

use fearless_simd::{Simd, SimdFloat, SimdFloatElement, f32x16, f64x8};
use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rug::Float;
use twofold::{Backend, Scalar, Twofold};

/// Where the data of a size lives. A dot's two slices share the size.
pub const LEVELS: [(&str, usize); 4] =
    [("L1", 16 << 10), ("L2", 256 << 10), ("L3", 8 << 20), ("RAM", 512 << 20)];

pub trait Real: Scalar + SimdFloatElement + Into<f64> {
    const NAME: &str;
    type Line<S: Simd>: SimdFloat<S, Element = Self>;
}

impl Real for f32 {
    const NAME: &str = "f32";
    type Line<S: Simd> = f32x16<S>;
}

impl Real for f64 {
    const NAME: &str = "f64";
    type Line<S: Simd> = f64x8<S>;
}

pub type Random = Xoshiro256PlusPlus;

pub fn random() -> Random {
    Random::seed_from_u64(1401)
}

type Sample = fn(&mut Random) -> f64;

pub const ORDINARY: [(&str, Sample); 5] = [
    ("uniform in [0, 1)", |random| random.random()),
    ("uniform in [-1, 1)", |random| random.random_range(-1.0..1.0)),
    ("normal", |random| random.sample(StandardNormal)),
    ("log-normal", log_normal),
    ("log-normal, both signs", |random| {
        if random.random() { log_normal(random) } else { -log_normal(random) }
    }),
];

fn log_normal(random: &mut Random) -> f64 {
    (3.0 * random.sample::<f64, _>(StandardNormal)).exp()
}

/// Those with vectors.
pub fn backends() -> impl Iterator<Item = Backend> {
    Backend::available().filter(|backend| backend.name() != "portable")
}

pub struct Data<T>(Vec<T>);

impl<T: Real> Data<T> {
    pub fn new(bytes: usize, mut sample: impl FnMut(&mut Random) -> f64) -> Self {
        let mut random = random();
        Self(
            (0..(bytes + 256) / size_of::<T>())
                .map(|_| num_traits::cast(sample(&mut random)).unwrap())
                .collect(),
        )
    }

    /// In [-1, 1), with all of a float's digits in use.
    pub fn uniform(bytes: usize) -> Self {
        Self::new(bytes, |random| random.random::<i64>() as f64 / 2_f64.powi(63))
    }

    pub fn terms(&self, bytes: usize) -> &[T] {
        self.shifted(bytes, 0)
    }

    pub fn terms_mut(&mut self, bytes: usize) -> &mut [T] {
        let start = self.0.as_ptr().align_offset(64);
        &mut self.0[start..][..bytes / size_of::<T>()]
    }

    pub fn shifted(&self, bytes: usize, elements: usize) -> &[T] {
        &self.0[self.0.as_ptr().align_offset(64) + elements..][..bytes / size_of::<T>()]
    }

    pub fn factors(&self, bytes: usize) -> (&[T], &[T]) {
        halves(self.terms(bytes))
    }
}

pub fn halves<T>(x: &[T]) -> (&[T], &[T]) {
    x.split_at(x.len() / 2)
}

pub fn exact_dot(x: &[f64], y: &[f64]) -> Float {
    x.iter().zip(y).fold(Float::new(4400), |sum, (&x, &y)| sum + Float::with_val(106, x) * y)
}

pub fn exact_sum(x: &[f64]) -> Float {
    x.iter().fold(Float::new(2200), |sum, &x| sum + x)
}

pub fn relative_error(x: impl Into<Twofold<f64>>, exact: &Float) -> f64 {
    ((x.into().to_rug(2200) - exact) / exact).to_f64().abs()
}

/// Factors whose products start at about `2^bits` and then cancel, step by step, down to about 1.
pub fn cancelling(random: &mut Random, length: usize, bits: f64) -> (Vec<f64>, Vec<f64>) {
    let (mut pairs, mut total) = (Vec::new(), Float::new(1000));
    for left in (0..length).rev() {
        let scale = (bits / 2.0 * (2.0 * left as f64 / length as f64).min(1.0)).exp2();
        let [x, target] = [(); 2].map(|()| random.random_range(-1.0..1.0) * scale);
        let y = if left < length / 2 { ((target - total.clone()) / x).to_f64() } else { target };
        total += Float::with_val(106, x) * y;
        pairs.push((x, y));
    }
    pairs.shuffle(random);
    pairs.into_iter().unzip()
}

/// Terms whose sum is exactly the dot product.
pub fn split_products(x: &[f64], y: &[f64]) -> Vec<f64> {
    x.iter().zip(y).flat_map(|(x, y)| [x * y, x.mul_add(*y, -(x * y))]).collect()
}

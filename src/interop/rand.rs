//! rand. A sample is the plain type's, taken as exact.

use rand::Rng;
#[cfg(not(feature = "rand-0-8"))]
use rand::distr::{self, StandardUniform};
#[cfg(feature = "rand-0-8")]
use rand::distributions::{self as distr, Standard as StandardUniform};

use self::distr::uniform::{SampleBorrow, SampleUniform, UniformSampler};
use self::distr::{Distribution, Open01, OpenClosed01};
use crate::Scalar;
use crate::forward::Tracked;

// `cargo twofold` builds this file against the rand that the user's workspace has.
#[cfg(feature = "rand-0-8")]
type Checked<X> = X;
#[cfg(not(feature = "rand-0-8"))]
type Checked<X> = Result<X, distr::uniform::Error>;

fn mapped<X, Y>(x: Checked<X>, map: impl FnOnce(X) -> Y) -> Checked<Y> {
    #[cfg(feature = "rand-0-8")]
    return map(x);
    #[cfg(not(feature = "rand-0-8"))]
    x.map(map)
}

macro_rules! sampling {
    ($number:ident) => {
        sampling!($number: StandardUniform, Open01, OpenClosed01);

        /// Samples between the values of the range's ends.
        #[derive(Clone, Copy, Debug, PartialEq)]
        pub struct Sampler<T, Plain>(Plain, core::marker::PhantomData<T>);

        impl<T: Scalar + SampleUniform> SampleUniform for $number<T> {
            type Sampler = Sampler<T, T::Sampler>;
        }

        impl<T: Scalar, Plain: UniformSampler<X = T>> UniformSampler for Sampler<T, Plain>
        where
            T: SampleUniform,
        {
            type X = $number<T>;

            fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> $number<T> {
                Tracked::input(crate::Twofold::exact(self.0.sample(rng)))
            }

            sampling!(@ranges $number: new sample_single, new_inclusive sample_single_inclusive);
        }
    };
    // A generic impl would send type inference into endless recursion.
    ($number:ident: $($distribution:ident),*) => {$(
        sampling!(@unit $number, $distribution: f32, f64);
    )*};
    (@unit $number:ident, $distribution:ident: $($float:ty),*) => {$(
        impl Distribution<$number<$float>> for $distribution {
            fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> $number<$float> {
                Tracked::input(crate::Twofold::exact(Distribution::<$float>::sample(self, rng)))
            }
        }
    )*};
    (@ranges $number:ident: $($new:ident $single:ident),*) => {$(
        fn $new<Low, High>(low: Low, high: High) -> Checked<Self>
        where
            Low: SampleBorrow<$number<T>>,
            High: SampleBorrow<$number<T>>,
        {
            let plain = Plain::$new(low.borrow().value(), high.borrow().value());
            mapped(plain, |plain| Self(plain, core::marker::PhantomData))
        }

        fn $single<R: Rng + ?Sized, Low, High>(low: Low, high: High, rng: &mut R) -> Checked<$number<T>>
        where
            Low: SampleBorrow<$number<T>>,
            High: SampleBorrow<$number<T>>,
        {
            let plain = Plain::$single(low.borrow().value(), high.borrow().value(), rng);
            mapped(plain, |x| Tracked::input(crate::Twofold::exact(x)))
        }
    )*};
}

for_each_number!(sampling);

//! rand. A sample is the plain type's, taken as exact.

use rand::Rng;
use rand::distr::uniform::{Error, SampleBorrow, SampleUniform, UniformSampler};
use rand::distr::{Distribution, Open01, OpenClosed01, StandardUniform};

use crate::Scalar;
use crate::tracked::Tracked;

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
        fn $new<Low, High>(low: Low, high: High) -> Result<Self, Error>
        where
            Low: SampleBorrow<$number<T>>,
            High: SampleBorrow<$number<T>>,
        {
            let plain = Plain::$new(low.borrow().value(), high.borrow().value());
            plain.map(|plain| Self(plain, core::marker::PhantomData))
        }

        fn $single<R: Rng + ?Sized, Low, High>(low: Low, high: High, rng: &mut R) -> Result<$number<T>, Error>
        where
            Low: SampleBorrow<$number<T>>,
            High: SampleBorrow<$number<T>>,
        {
            let plain = Plain::$single(low.borrow().value(), high.borrow().value(), rng);
            plain.map(|x| Tracked::input(crate::Twofold::exact(x)))
        }
    )*};
}

for_each_number!(sampling);

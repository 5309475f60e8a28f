//! quickcheck's `Arbitrary`.

use std::boxed::Box;

use quickcheck::{Arbitrary, Gen};

use super::arbitrary::{error_scales, with_error};
use crate::{Scalar, Twofold};

/// Any value, with an error that is zero, below its last place, or up to its own size. Shrinking
/// drops the error first, then scales it with the value.
impl<T: Scalar + Arbitrary> Arbitrary for Twofold<T> {
    fn arbitrary(g: &mut Gen) -> Self {
        let value = T::arbitrary(g);
        let scales = error_scales();
        let scale = scales[usize::from(u8::arbitrary(g)) % scales.len()];
        with_error(value, scale, f64::from(i32::arbitrary(g)) / f64::from(i32::MIN))
    }

    fn shrink(&self) -> Box<dyn Iterator<Item = Self>> {
        let Self { value, error } = *self;
        let exact = (error != T::zero()).then_some(Self::exact(value));
        let scaled = move |smaller: T| {
            let scaled = smaller * (error / value) + T::zero();
            Self::new(smaller, if scaled.abs() <= smaller.abs() { scaled } else { T::zero() })
        };
        Box::new(exact.into_iter().chain(value.shrink().map(scaled)))
    }
}

/// An input that stands for an arbitrary twofold.
impl<T: Scalar + Arbitrary> Arbitrary for crate::trace::Traced<T> {
    fn arbitrary(g: &mut Gen) -> Self {
        Twofold::arbitrary(g).into()
    }

    fn shrink(&self) -> Box<dyn Iterator<Item = Self>> {
        Box::new(self.twofold().shrink().map(Self::from))
    }
}

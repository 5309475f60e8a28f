//! proptest's `Arbitrary`.

use proptest::arbitrary::{Arbitrary, any};
use proptest::sample::select;
use proptest::strategy::{BoxedStrategy, Strategy};

use super::arbitrary::{error_scales, with_error};
use crate::trace::Traced;
use crate::{Scalar, Twofold};

/// A value from the plain type's strategy, with an error that is zero, below its last place, or up to
/// its own size. The error shrinks towards zero, and in step with the value.
impl<T: Scalar + Arbitrary> Arbitrary for Twofold<T> {
    type Parameters = ();
    type Strategy = BoxedStrategy<Self>;

    fn arbitrary_with((): ()) -> Self::Strategy {
        let parts = (select(error_scales::<T>().to_vec()), -1.0..=1.0, any::<T>());
        parts.prop_map(|(scale, fraction, value)| with_error(value, scale, fraction)).boxed()
    }
}

/// An input that stands for an arbitrary twofold.
impl<T: Scalar + Arbitrary> Arbitrary for Traced<T> {
    type Parameters = ();
    type Strategy = BoxedStrategy<Self>;

    fn arbitrary_with((): ()) -> Self::Strategy {
        any::<Twofold<T>>().prop_map(Self::from).boxed()
    }
}

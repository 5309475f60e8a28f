//! The items that can be summed.

use crate::{Scalar, Twofold};

/// An item that can be summed into a twofold: `f32`, `f64`, their twofolds, and references to
/// those. The trait is sealed.
pub trait Term: sealed::Sealed {
    /// The plain float type.
    type Plain: Scalar;

    /// The item as a twofold. A plain float is exact.
    fn into_twofold(self) -> Twofold<Self::Plain>;
}

pub(super) mod sealed {
    pub trait Sealed {
        const HAS_ERROR: bool;
    }
}

//! bytemuck: a twofold is its value, then its error, in the machine's byte order.
#![expect(unsafe_code)]

use bytemuck::{Pod, Zeroable};

use crate::{Scalar, Twofold};

// SAFETY: both fields are `Zeroable`.
unsafe impl<T: Scalar + Zeroable> Zeroable for Twofold<T> {}

// SAFETY: the type is `repr(C)` with two fields of one `Pod` type, so it has no padding, and every
// pair of floats is a valid twofold.
unsafe impl<T: Scalar + Pod> Pod for Twofold<T> {}

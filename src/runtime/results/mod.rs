//! Which floats are results.

mod handover;
mod output;

use crate::protocol::twin::{Number, Width};

/// Calls `visit` on each float that has a twin in `bytes`, with its offset and whether it is an `f32`.
/// `twin_at` gives the twin of the four bytes at an offset.
pub fn floats_in(
    bytes: &[u8],
    twin_at: impl Fn(usize) -> [u64; 2],
    mut visit: impl FnMut(usize, Number, bool),
) {
    let mut offset = 0;
    while let Some(&single) = bytes[offset..].first_chunk() {
        let [first, last] = twin_at(offset);
        let double = bytes[offset..].first_chunk().map(|&double| {
            let [third, fourth] = twin_at(offset + 4);
            f64::from_ne_bytes(double).read([first, last, third, fourth])
        });
        let single = f32::from_ne_bytes(single).read([first, last]);
        // Untracked code may have written anything, so its bytes are not taken for floats.
        let is_float = |x: &Number| {
            !(x.is_given() || x.carried.radius == f64::INFINITY && x.mark.amplifier() == 0)
        };
        // An exact `f32` with zeros behind it has the looks of a subnormal `f64`.
        let is_padded = |double: &Number| double.carried.value.is_subnormal() && is_float(&single);
        offset += match double.filter(|double| is_float(double) && !is_padded(double)) {
            Some(double) => (visit(offset, double, false), 8).1,
            None if is_float(&single) => (visit(offset, single, true), 4).1,
            None => 1,
        };
    }
}

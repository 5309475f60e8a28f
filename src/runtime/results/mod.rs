//! Which floats are results.

mod handover;
mod output;

use twofold::trace::carried::Carried;

use crate::blame::cause;
use crate::protocol::twin::{Number, Width};

/// Calls `visit` on each float that has a twin in `bytes`, with its offset and whether it is an `f32`.
/// `twin_at` gives the twin of the four bytes at an offset.
pub fn floats_in(
    bytes: &[u8],
    twin_at: impl Fn(usize) -> [u64; 2],
    mut visit: impl FnMut(usize, Number, bool),
) {
    let float_at = |offset: usize| {
        let (single, [first, last]) = (*bytes[offset..].first_chunk()?, twin_at(offset));
        let double = bytes[offset..].first_chunk().map(|&double| {
            let [third, fourth] = twin_at(offset + 4);
            f64::from_ne_bytes(double).read([first, last, third, fourth])
        });
        let single = f32::from_ne_bytes(single).read([first, last]);
        // Untracked code may have written anything, so its bytes are not taken for floats.
        let is_float = |x: &Number| {
            !(x.is_given() || x.carried.radius == f64::INFINITY && x.mark.amplifier() == 0)
                && (x.carried.value != 0.0 || is_plausible(x))
        };
        // An exact `f32` with zeros behind it has the looks of a subnormal `f64`.
        let is_padded = |double: &Number| double.carried.value.is_subnormal() && is_float(&single);
        let double = double.filter(|double| is_float(double) && !is_padded(double));
        double.map(|double| (double, 8)).or(is_float(&single).then_some((single, 4)))
    };
    // Zeros match a twin of zeros. So the end of an integer and the start of a float may pass for a 0.0.
    let is_mirage = |offset: usize, size: usize, x: Number| {
        let is_likelier = |later: usize| {
            float_at(later).is_some_and(|(other, other_size)| {
                other.carried.value != 0.0
                    || later.is_multiple_of(other_size) && !offset.is_multiple_of(size)
            })
        };
        x.carried.value == 0.0 && (offset + 1..offset + size).any(is_likelier)
    };
    let mut offset = 0;
    while offset < bytes.len() {
        offset += match float_at(offset).filter(|&(x, size)| !is_mirage(offset, size, x)) {
            Some((x, size)) => (visit(offset, x, size == 4), size).1,
            None => 1,
        };
    }
}

/// Whether the parts of a twin fit together, as those that are read out of place do not. The payload of a
/// `None` may hold an old twin without its float.
fn is_plausible(x: &Number) -> bool {
    let Carried { error, radius, sample, .. } = x.carried;
    let has_origin = if x.mark.source() == 0 {
        error != 0.0 && radius > 0.0 && x.mark.amplifier() == 0
    } else {
        cause::is_known(x.mark.source())
    };
    has_origin
        && (radius == f64::INFINITY
            || (sample.abs() / 2.0..=1e30 * sample.abs() + 1e-290).contains(&radius))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::protocol::twin::Mark;

    #[test]
    fn a_round_float_behind_an_integer_is_found_in_its_place() {
        for (value, start) in [(-1000.0, 8), (0.0, 8), (-1000.0, 9), (0.1, 5), (2.0, 8)] {
            let number = Number {
                carried: Carried::within::<f64>(value, 1.1e-13, 0.0),
                mark: Mark::new(1, 0, 0),
            };
            let bytes = [&[1][..], &vec![0; start - 1], &value.to_ne_bytes()].concat();
            let twins =
                [vec![0; 4 * start], f64::write(number).map(u64::to_ne_bytes).concat()].concat();
            let twin_at = |offset: usize| {
                [0, 1].map(|word| u64::from_ne_bytes(twins[4 * offset..].as_chunks().0[word]))
            };
            let mut found = Vec::new();
            floats_in(&bytes, twin_at, |offset, x, _| {
                found.push((offset, x.carried.value, x.carried.error))
            });
            assert_eq!(found, [(start, value, 1.1e-13)]);
            if value != 0.0 {
                floats_in(&vec![0; bytes.len()], twin_at, |offset, x, _| {
                    panic!("{x:?} at {offset} of a stale twin")
                });
            }
        }
    }
}

//! Bytes beside their twins, and the floats that are among them.

use twofold::trace::__private::Carried;

use crate::protocol::TWIN_SCALE;
use crate::protocol::twin::{self, Granule, Number, Width};

#[derive(Clone, Copy)]
pub struct Twinned<'a> {
    pub bytes: &'a [u8],
    pub twins: &'a [u8],
}

/// A float that was found among bytes.
#[derive(Clone, Copy, Debug)]
pub struct Found {
    pub offset: usize,
    /// 4 or 8.
    pub size: usize,
    pub number: Number,
}

impl Found {
    pub fn is_single(&self) -> bool {
        self.size == 4
    }

    /// Writes its twin into those of the bytes.
    pub fn put(&self, twins: &mut [u8]) {
        if self.is_single() {
            put_words(twins, self.offset, &f32::write(self.number));
        } else {
            put_words(twins, self.offset, &f64::write(self.number));
        }
    }
}

/// Writes the twin of the bytes from `offset` on.
pub fn put_words(twins: &mut [u8], offset: usize, words: &[u64]) {
    let places = twins[offset * TWIN_SCALE..].as_chunks_mut().0;
    places.iter_mut().zip(words).for_each(|(place, word)| *place = word.to_ne_bytes());
}

/// Twins are searched in runs of so many bytes, and blank ones skipped.
const STRIDE: usize = 64;

/// The most that a constant's bound can be of its error: an `f32`'s margin on a subnormal error.
const WIDEST_OF_CONSTANT: f64 = 4096.0;

impl<'a> Twinned<'a> {
    pub fn part(self, offset: usize, size: usize) -> Self {
        let twins = &self.twins[offset * TWIN_SCALE..][..size * TWIN_SCALE];
        Self { bytes: &self.bytes[offset..][..size], twins }
    }

    /// The first eight bytes or fewer, as an integer.
    pub fn bits(self) -> u64 {
        self.bytes.iter().take(8).rfold(0, |bits, &byte| bits << 8 | u64::from(byte))
    }

    pub fn is_blank(self) -> bool {
        let (words, rest) = self.twins.as_chunks();
        words.iter().all(|&word| u64::from_ne_bytes(word) == 0)
            && rest.iter().all(|&byte| byte == 0)
    }

    /// The twin of the two bytes at `offset`.
    pub fn word(self, offset: usize) -> u64 {
        u64::from_ne_bytes(self.twins[offset * TWIN_SCALE..].as_chunks().0[0])
    }

    pub fn granule(self, offset: usize) -> Granule {
        [self.word(offset), self.word(offset + 2)]
    }

    /// What a float of that size would read as.
    #[inline(always)]
    pub fn read(self, offset: usize, size: usize) -> Option<Found> {
        let bytes = self.bytes.get(offset..)?;
        let number = if size == 4 {
            f32::from_ne_bytes(*bytes.first_chunk()?).read(self.granule(offset))
        } else {
            let value = f64::from_ne_bytes(*bytes.first_chunk()?);
            value.read([0, 2, 4, 6].map(|further| self.word(offset + further)))
        };
        Some(Found { offset, size, number })
    }

    /// A float of that size, if its twin says that it is one. Bytes that untracked code wrote, or that
    /// were cut from a float, may be anything.
    #[inline(always)]
    pub fn float(self, offset: usize, size: usize) -> Option<Found> {
        let found = self.read(offset, size).filter(|found| !found.number.is_given())?;
        let is_raw =
            |at: usize| twin::may_be_unseen(self.word(at + 2)) && !twin::is_wild(self.granule(at));
        let is_unknown = found.number.carried.radius == f64::INFINITY;
        let is_float = !(is_unknown && (offset..offset + size).step_by(4).any(is_raw));
        (is_float && (found.number.carried.value != 0.0 || is_plausible(&found.number)))
            .then_some(found)
    }

    /// The float of either size at `offset`.
    pub fn float_at(self, offset: usize) -> Option<Found> {
        match self.float(offset, 8) {
            Some(double) if !double.number.carried.value.is_subnormal() => Some(double),
            // An exact `f32` with zeros behind it has the looks of a subnormal `f64`.
            double => self.float(offset, 4).or(double),
        }
    }

    /// Zeros match a twin of zeros. So the end of an integer and the start of a float may pass for a 0.0.
    fn is_mirage(self, Found { offset, size, number }: Found) -> bool {
        let is_likelier = |other: Found| {
            other.number.carried.value != 0.0
                || other.offset.is_multiple_of(other.size) && !offset.is_multiple_of(size)
        };
        let is_astray = number.carried.error == 0.0 && !offset.is_multiple_of(4);
        number.carried.value == 0.0
            && (is_astray
                || (offset + 1..offset + size)
                    .filter_map(|later| self.float_at(later))
                    .any(is_likelier))
    }

    /// Each float that has a twin, wherever it lies. Only bytes that have a twin are read.
    pub fn floats(self) -> impl Iterator<Item = Found> + 'a {
        let mut offset = 0;
        std::iter::from_fn(move || {
            while offset < self.bytes.len() {
                let ahead = (self.bytes.len() - offset).min(STRIDE + 8);
                if offset.is_multiple_of(STRIDE) && self.part(offset, ahead).is_blank() {
                    offset += STRIDE;
                    continue;
                }
                let found = self.float_at(offset).filter(|&found| !self.is_mirage(found));
                offset += found.map_or(1, |found| found.size);
                if found.is_some() {
                    return found;
                }
            }
            None
        })
    }
}

/// Whether the parts of a twin fit together, as those that are read out of place do not. The payload of a
/// `None` may hold an old twin without its float.
fn is_plausible(x: &Number) -> bool {
    let Carried { error, radius, sample, .. } = x.carried;
    let has_origin = if x.mark.source() == 0 {
        // A constant, whose bound is only for the rounding of its error.
        radius > 0.0 && radius <= WIDEST_OF_CONSTANT * error.abs() && x.mark.amplifier() == 0
    } else {
        crate::blame::cause::is_known(x.mark.source())
    };
    has_origin
        && (radius == f64::INFINITY
            || (sample.abs() / 2.0..=1e30 * sample.abs() + 1e-290).contains(&radius))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::protocol::twin::Mark;

    /// As under the payload of a `None`.
    #[test]
    fn the_old_twin_of_an_exact_float_is_no_constant_zero() {
        for (value, stamp, position) in [0.25, 0.75, 1.0, 1.5, 3.0]
            .into_iter()
            .flat_map(|value| (0..128).map(move |stamp| (value, stamp)))
            .flat_map(|(value, stamp)| (0..64).map(move |position| (value, stamp, position)))
        {
            let mark = Mark::new(0, 0, stamp).at(position);
            let number = Number { carried: Carried::exact(value), mark };
            for size in [4, 8] {
                let mut twins = [0; 16 * TWIN_SCALE];
                (size..16)
                    .step_by(size)
                    .for_each(|offset| Found { offset, size, number }.put(&mut twins));
                let found = Twinned { bytes: &[0; 16], twins: &twins }.floats();
                let inexact: Vec<_> = found.filter(|found| found.number.is_inexact()).collect();
                assert!(inexact.is_empty(), "{inexact:?} from {number:?}");
            }
        }
    }

    #[test]
    fn a_round_float_behind_an_integer_is_found_in_its_place() {
        for (value, start) in [(-1000.0, 8), (0.0, 8), (-1000.0, 9), (0.1, 5), (2.0, 8), (0.1, 189)]
        {
            let carried = Carried::within::<f64>(value, 1.1e-13, 0.0);
            let number = Number { carried, mark: Mark::new(1, 0, 0) };
            let bytes = [&[1][..], &vec![0; start - 1], &value.to_ne_bytes()].concat();
            let mut twins = vec![0; 4 * bytes.len()];
            Found { offset: start, size: 8, number }.put(&mut twins);
            let found = Twinned { bytes: &bytes, twins: &twins }.floats();
            let found = found.map(|x| (x.offset, x.number.carried.value, x.number.carried.error));
            assert_eq!(found.collect::<Vec<_>>(), [(start, value, 1.1e-13)]);
            let stale = Twinned { bytes: &vec![0; bytes.len()], twins: &twins };
            assert!(value == 0.0 || stale.floats().next().is_none());
        }
    }
}

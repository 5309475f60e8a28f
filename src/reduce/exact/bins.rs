//! Neal's large accumulator: an integer for each sign and exponent, so that a term needs no shift.

use super::fixed_point::FixedPoint;

/// Fewer terms do not repay clearing and reading the bins.
pub(super) const WORTHWHILE_LENGTH: usize = 1000;

const FRACTION: u64 = (1 << 52) - 1;
const NOT_FINITE: usize = 0x7ff;

/// Adds `terms` to `total`, with 32 KiB of stack. Returns whether they were all finite; those that
/// were not are left out.
#[inline(never)]
pub(super) fn deposit_all(total: &mut FixedPoint, terms: impl Iterator<Item = f64>) -> bool {
    let mut bins = [0_u64; 4096];
    let mut is_finite = true;
    for bits in terms.map(f64::to_bits) {
        let index = (bits >> 52) as usize;
        let (sum, carried) =
            bins[index].overflowing_add(bits & FRACTION | u64::from(index & 0x7ff != 0) << 52);
        bins[index] = sum;
        if carried {
            crate::hint::cold_path();
            is_finite &= deposit_bin(total, index, 1 << 64);
        }
    }
    for (start, run) in (0..).step_by(32).zip(bins.as_chunks::<32>().0) {
        if run.iter().fold(0, |any, bin| any | bin) != 0 {
            for (index, &bin) in (start..).zip(run).filter(|&(_, &bin)| bin != 0) {
                is_finite &= deposit_bin(total, index, bin.into());
            }
        }
    }
    is_finite
}

/// Deposits `count` last places of the floats of a bin, if they are finite.
fn deposit_bin(total: &mut FixedPoint, index: usize, count: i128) -> bool {
    let field = index & 0x7ff;
    if field != NOT_FINITE {
        total.deposit(if index < 0x800 { count } else { -count }, field.max(1) as i32 - 1075);
    }
    field != NOT_FINITE
}

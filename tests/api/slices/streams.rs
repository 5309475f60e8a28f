//! The accumulator.

use twofold::{Accumulator, Scalar};

use crate::common::*;

test_both_widths!(any_chunking_has_the_bits_of_sum);

fn any_chunking_has_the_bits_of_sum<T: Scalar>() {
    let mut random = Random(9);
    let v = random.floats::<T>(70_000, -20, 20);
    for longest in [40, 700, 9000, 70_000] {
        let (mut accumulator, mut fed) = (Accumulator::new(), 0);
        while fed < v.len() {
            let chunk = &v[fed..v.len().min(fed + random.below(longest))];
            match random.below(4) {
                0 => accumulator.extend(chunk.iter().copied()),
                _ => accumulator.add_slice(chunk),
            }
            fed += chunk.len();
            if longest > 40 || fed < 500 || fed == v.len() {
                assert_same(accumulator.total(), twofold::sum(&v[..fed]));
            }
        }
        assert_eq!(accumulator.count(), v.len() as u64);
    }
    let mut accumulator = Accumulator::new();
    for blocks in 1..=8 {
        accumulator.add_slice(&v[(blocks - 1) * 8192..blocks * 8192]);
        assert_same(accumulator.total(), twofold::sum(&v[..blocks * 8192]));
    }
}

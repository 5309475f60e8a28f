use std::convert::Infallible;

use rand::distr::{Open01, Uniform};
use rand::{RngExt, TryRng};
use twofold::prelude::*;

use crate::common::*;

impl TryRng for Random {
    type Error = Infallible;

    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        Ok(self.bits() as u32)
    }

    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        Ok(self.bits())
    }

    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Infallible> {
        bytes.fill_with(|| self.bits() as u8);
        Ok(())
    }
}

#[test]
fn samples_are_the_plain_types_and_exact() {
    let (mut tracked, mut plain) = (Random(1), Random(1));
    let (low, high) = (Tf64::from(-3), Tf64::from(0.1));
    for _ in 0..100 {
        assert_pair(tracked.random::<Tf64>(), plain.random(), 0.0);
        assert_pair(tracked.random::<Traced32>().twofold(), plain.random(), 0.0);
        assert_pair(tracked.sample::<Tf32, _>(Open01), plain.sample(Open01), 0.0);
        assert_pair(tracked.random_range(low..high), plain.random_range(-3.0..0.1), 0.0);
        let traced = tracked.random_range(Traced64::from(low)..=high.into());
        assert_pair(traced.twofold(), plain.random_range(-3.0..=0.1), 0.0);
        let sample = tracked.sample(Uniform::new(low, high).unwrap());
        assert_pair(sample, plain.sample(Uniform::new(-3.0, 0.1).unwrap()), 0.0);
    }
    assert!(Uniform::new(high, low).is_err());
}

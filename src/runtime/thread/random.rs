//! Stands in for the system's randomness, so that a test can be repeated.

use std::sync::atomic::{AtomicU64, Ordering};

use crate::process::journal;
use crate::protocol::record::Record;

#[derive(Default)]
pub struct Random(u64);

impl Random {
    /// Eight bytes that depend on the run's seed and the test's name alone.
    pub fn next(&mut self, seed: u64, test: &str) -> [u8; 8] {
        if self.0 == 0 {
            journal::write(&Record::RandomDrawn);
            let mix = |hash: u64, byte| hash.wrapping_mul(0x100_0000_01b3) ^ u64::from(byte);
            self.0 = test.bytes().fold(seed, mix);
            if test.is_empty() {
                // Threads that belong to no test must still differ.
                static THREADS: AtomicU64 = AtomicU64::new(1);
                self.0 ^= THREADS.fetch_add(1, Ordering::Relaxed) << 32;
            }
        }
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = u128::from(self.0) * u128::from(self.0 ^ 0xe703_7ed1_a0b4_28db);
        (mixed as u64 ^ (mixed >> 64) as u64).to_le_bytes()
    }
}

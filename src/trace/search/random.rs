//! SplitMix64. A generator of its own keeps each seed's inputs the same, whatever other crates do.

use crate::scalar::pow2;

/// It holds the state, which starts as the seed.
pub struct Random(pub u64);

impl Random {
    /// The next 64.
    pub fn bits(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        mixed ^ mixed >> 31
    }

    /// From 0, and less than `limit`.
    pub fn below(&mut self, limit: usize) -> usize {
        ((u128::from(self.bits()) * limit as u128) >> 64) as usize
    }

    /// In [0, 1).
    pub fn fraction(&mut self) -> f64 {
        (self.bits() >> 11) as f64 * pow2(-53)
    }

    /// A fair coin.
    pub fn is_heads(&mut self) -> bool {
        self.bits() & 1 == 1
    }

    /// One of `items`, with chances in proportion to their weights.
    pub fn choose<X>(&mut self, items: impl IntoIterator<Item = (X, f64)>) -> Option<X> {
        let (mut chosen, mut total) = (None, 0.0);
        for (item, weight) in items.into_iter().filter(|(_, weight)| *weight > 0.0) {
            total += weight;
            if self.fraction() * total < weight {
                chosen = Some(item);
            }
        }
        chosen
    }
}

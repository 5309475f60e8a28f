mod bits;
mod constants;
mod moves;
#[cfg(target_arch = "x86_64")]
mod vectors;

use std::hint::black_box;

/// 2, and truly 3.
fn double() -> f64 {
    black_box(1e16) + 1.0 - 1e16 + 2.0
}

/// The same.
fn single() -> f32 {
    black_box(1e8) + 1.0 - 1e8 + 2.0
}

fn main() {
    moves::show();
    bits::show();
    constants::show();
    #[cfg(target_arch = "x86_64")]
    vectors::show();
}

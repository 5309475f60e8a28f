//! What rustc evaluates. 0.1 as an `f64` is 0.2 · 2^-55 too large.

use std::hint::black_box;

const LARGE: f64 = 1e16;
const LOST: f64 = (LARGE + 1.0) - LARGE;
static TABLE: [f64; 3] = [0.5, 0.1, 1.00000000000000001];
const PAIRS: &[(u8, f32)] = &[(1, 0.1)];
const COUNTED: [f64; 4] = counted();

struct Body;

impl Body {
    const MASS: f64 = 3.0 * LOST + 7.0;
}

const fn counted() -> [f64; 4] {
    let (mut table, mut sum, mut index) = ([0.0; 4], LARGE, 0);
    while index < table.len() {
        sum += 1.0;
        table[index] = sum;
        index += 1;
    }
    table
}

pub fn show() {
    let x = 1e16;
    println!("1 {}", (x + 1.0) - x);
    println!("1 {}", (1e16 + 1.0) - 1e16);
    println!("0 {}", 0.0);
    println!("1 {LOST}");
    println!("2 {}", black_box(2.0) * LOST);
    println!("3 {}", Body::MASS);
    println!("-5.551115123125783e-18 {}", TABLE[black_box(1)]);
    println!("1e-17 {}", TABLE[black_box(2)]);
    println!("-1.4901161193847657e-9 {}", PAIRS[black_box(0)].1);
    println!("3 {}", COUNTED[black_box(2)]);
    println!("-5.551115123125783e-18 {}", black_box([0.1; 9])[8]);
    println!("0 {}", f64::from_bits(black_box(0x3fb9_9999_9999_999a)));
    // Each of these has the bits of the plain build, in either profile.
    println!("any {} {}", 10_f64.powi(-25), (1.0 + 0.045_f64 / 12.0).powi(-360));
}

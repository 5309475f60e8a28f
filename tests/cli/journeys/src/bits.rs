//! Floats as integers, and functions that work on their bits.

use std::hint::black_box;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::thread;

use crate::{double, single};

unsafe extern "C" {
    safe fn ldexp(x: f64, exponent: i32) -> f64;
}

pub fn show() {
    println!("1 {}", f64::from_bits(black_box(double().to_bits())));
    println!("1 {}", f32::from_ne_bytes(black_box(single().to_ne_bytes())));
    println!("1 {}", f64::from_be_bytes(black_box(double().to_be_bytes())));
    println!("-1 {}", f64::from_bits(double().to_bits() ^ (1 << 63)));
    println!("2 {}", f64::from_bits(double().to_bits() + (1 << 52)));
    println!("1 {}", double().next_up());
    let both = (u64::from(single().to_bits()) << 32) | u64::from((-single()).to_bits());
    println!("1 {}", f32::from_bits((black_box(both) >> 32) as u32));
    println!("-1 {}", f32::from_bits(black_box(both) as u32));

    let total = AtomicU64::new(0);
    let add = |x: f64| {
        total.fetch_update(Relaxed, Relaxed, |bits| Some((f64::from_bits(bits) + x).to_bits()))
    };
    thread::scope(|scope| {
        for _ in 0..4 {
            scope.spawn(|| (0..5000).all(|_| add(double()).is_ok()));
        }
    });
    println!("20000 {}", f64::from_bits(total.load(Relaxed)));

    println!("1 {}", black_box((1_u64 << 60) + 1) as f64);
    println!("-1 {}", black_box(-(1_i32 << 30) - 1) as f32);
    println!("1 {}", f64::from(single()));
    println!("19 {}", libm::pow(double(), 3.0));
    println!("19 {}", single().powi(3));
    println!("1 {}", libm::floorf(single()));
    println!("8 {}", ldexp(double(), 3));
    // Γ(3) - Γ(2)
    println!("1 {}", libm::tgamma(double()));
    println!("0 {}", (black_box(2.25) + 6755399441055744.0) - 6755399441055744.0);
}

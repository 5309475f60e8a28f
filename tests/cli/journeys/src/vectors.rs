//! SSE's vectors, lane by lane.

use std::arch::x86_64::*;

use crate::{double, single};

fn lanes(vector: __m128) -> [f32; 4] {
    // SAFETY: any bits are floats.
    unsafe { std::mem::transmute(vector) }
}

#[target_feature(enable = "sse4.1")]
fn show_sse() {
    let (x, ones) = (_mm_setr_ps(5.0, single(), -single(), 7.0), _mm_set1_ps(1.0));
    println!("5 {}", lanes(_mm_mul_ps(x, x))[1]);
    println!("-1 {}", lanes(_mm_shuffle_ps::<0b10>(x, ones))[0]);
    println!("1 {}", lanes(_mm_andnot_ps(_mm_set1_ps(-0.0), x))[2]);
    let is_small = _mm_cmplt_ps(x, ones);
    let chosen = _mm_or_ps(_mm_and_ps(is_small, x), _mm_andnot_ps(is_small, _mm_set1_ps(2.0)));
    println!("-1 {}", lanes(chosen)[2]);
    println!("0 {}", lanes(chosen)[1]);
    println!("1 {}", lanes(_mm_max_ps(x, ones))[1]);
    println!("-1 {}", lanes(_mm_hadd_ps(ones, x))[3]);
    println!("10 {}", lanes(_mm_dp_ps::<0x71>(x, x))[0]);
    println!("1 {}", lanes(_mm_addsub_ps(x, ones))[1]);
    println!("1 {}", lanes(_mm_floor_ps(x))[1]);
    let pair = _mm_setr_pd(double(), 4.0);
    println!("1 {}", _mm_cvtsd_f64(_mm_add_sd(pair, _mm_unpackhi_pd(pair, pair))));
}

pub fn show() {
    assert!(is_x86_feature_detected!("sse4.1"));
    // SAFETY: as just checked.
    unsafe { show_sse() }
}

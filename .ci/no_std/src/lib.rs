//! Fails to build if anything links std, whose panic handler would clash with this one.
#![no_std]

pub fn log_norm(v: &[f64]) -> twofold::Tf64 {
    twofold::dot(v, v).sqrt().ln()
}

pub fn widest_spread(v: &[f32]) -> f32 {
    twofold::stats::rolling_std_dev(v, 8, 1).fold(twofold::stats::std_dev(v, 1), f32::max)
}

#[panic_handler]
fn halt(_: &core::panic::PanicInfo<'_>) -> ! {
    loop {
        core::hint::spin_loop();
    }
}

//! Fails to build if anything links std, whose panic handler would clash with this one.
#![no_std]

pub fn log_norm(v: &[f64]) -> twofold::Tf64 {
    twofold::dot(v, v).sqrt().ln()
}

#[panic_handler]
fn halt(_: &core::panic::PanicInfo<'_>) -> ! {
    loop {
        core::hint::spin_loop();
    }
}

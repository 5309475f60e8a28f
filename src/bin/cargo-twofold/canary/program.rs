// The canary. Each test lets a number out by one hook, and the command looks for its error of 1.

use std::hint::black_box;
use std::io::{IoSlice, Write};

fn lost() -> f64 { black_box(1e16) + 1.0 - 1e16 + 2.0 }
fn lost_single() -> f32 { black_box(1e8) + 1.0 - 1e8 + 2.0 }
fn as_bytes(x: &f64) -> &[u8] { unsafe { std::slice::from_raw_parts((x as *const f64).cast(), 8) } }
fn show(x: f64) { format(format_args!("{x}")) }
fn format(text: std::fmt::Arguments) { black_box(std::fmt::format(text)); }

fn debug() { format(format_args!("{:?}", &&lost())) }
fn lower_exp() { format(format_args!("{:e}", lost())) }
fn upper_exp() { format(format_args!("{:E}", lost())) }
fn display() { show(lost()) }
fn display_f32() { format(format_args!("{}", lost_single())) }
fn precision() { format(format_args!("{:.3}", (lost() - 2.0) * 1e-9)) }
fn to_le_bytes() { black_box(lost().to_le_bytes()); }
fn to_be_bytes() { black_box(lost_single().to_be_bytes()); }
fn file() { std::fs::write("/dev/null", as_bytes(&lost())).unwrap() }
fn standard_output() { (&mut std::io::stdout() as &mut dyn Write).write_all(as_bytes(&lost())).unwrap() }
fn standard_output_locked() { black_box(std::io::stdout().lock().write(as_bytes(&lost())).unwrap()); }
fn standard_output_vectored() { black_box(std::io::stdout().write_vectored(&[IoSlice::new(as_bytes(&lost()))]).unwrap()); }
fn bits() { black_box(lost().to_bits() >> 8); }
fn function() { show(lost().abs().max(1.0).floor().mul_add(1.0, 0.0)) }
fn clock() { black_box(std::time::Instant::now()); }

fn generic_copy() {
    let mut copy = [0; 8];
    copy.copy_from_slice(as_bytes(&lost()));
    show(f64::from_ne_bytes(copy))
}

fn allocator() {
    #[repr(align(64))]
    struct Aligned(f64);
    let mut all = vec![Aligned(lost())];
    all.reserve(1 << 16);
    show(all[0].0)
}

fn parsing() {
    let mut x = Ok(lost());
    x = black_box(&mut x).clone().and("2".parse());
    show(x.unwrap())
}

#[cfg(test)]
mod tests {
    #[test] fn return_to_a_test() { super::lost(); }
    #[test] fn display() { super::display() }
    #[test] fn display_f32() { super::display_f32() }
    #[test] fn debug() { super::debug() }
    #[test] fn lower_exp() { super::lower_exp() }
    #[test] fn upper_exp() { super::upper_exp() }
    #[test] fn precision() { super::precision() }
    #[test] fn to_le_bytes() { super::to_le_bytes() }
    #[test] fn to_be_bytes() { super::to_be_bytes() }
    #[test] fn file() { super::file() }
    #[test] fn standard_output() { super::standard_output() }
    #[test] fn standard_output_locked() { super::standard_output_locked() }
    #[test] fn standard_output_vectored() { super::standard_output_vectored() }
    #[test] fn bits() { super::bits() }
    #[test] fn function() { super::function() }
    #[test] fn generic_copy() { super::generic_copy() }
    #[test] fn allocator() { super::allocator() }
    #[test] fn parsing() { super::parsing() }
    #[test] fn clock() { super::clock() }
}

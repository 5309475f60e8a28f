// The part of the harness that is the same for all crates. The cases follow it.
#![allow(warnings)]

mod signal;

use signal::Signal;

extern "C" {
    fn __twofold_probe(signal: Signal, argument: u32) -> u64;
}

fn send(signal: Signal, argument: u32) -> u64 {
    // SAFETY: the runtime is linked in, and takes any signal at any time.
    unsafe { __twofold_probe(signal, argument) }
}

fn double(input: u32) -> f64 {
    f64::from_bits(send(Signal::Input, input))
}

fn single(input: u32) -> f32 {
    f32::from_bits(send(Signal::Input, input) as u32)
}

fn integer(input: u32) -> i64 {
    send(Signal::Input, input) as i64
}

fn list<T>(length: u32, item: impl FnMut(i64) -> T) -> Vec<T> {
    (0..integer(length)).map(item).collect()
}

fn leak<'a, T>(value: T) -> &'a mut T {
    Box::leak(Box::new(value))
}

fn index(depth: u32, index: usize) {
    send(Signal::Index, depth << 8 | index as u32);
}

/// The runtime sees each float that is formatted.
fn output(accessor: u32, value: &dyn std::fmt::Debug) {
    struct Nowhere;
    impl std::fmt::Write for Nowhere {
        fn write_str(&mut self, _: &str) -> std::fmt::Result {
            Ok(())
        }
    }
    send(Signal::Accessor, accessor);
    std::fmt::write(&mut Nowhere, format_args!("{value:?}"));
}

fn main() {
    std::panic::set_hook(Box::new(|_| {}));
    loop {
        let case = CASES[send(Signal::Next, 0) as usize];
        if std::panic::catch_unwind(case).is_ok() {
            send(Signal::Done, 0);
        }
    }
}

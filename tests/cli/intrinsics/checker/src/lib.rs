//! Calls an intrinsic on inexact floats and on their exact values, and formats each float that differs.

pub mod calls;

use std::hint::black_box;

const BYTES: usize = 256;

#[derive(Clone, Copy)]
#[repr(align(64))]
pub struct Buffer([u8; BYTES]);

pub trait Float: Copy + std::fmt::Display {
    /// About 2.3 and a bit more for each index, and truly up to 0.8 more.
    fn inexact(index: usize) -> Self;
    /// That true value, or with `is_between` one between it and the inexact one.
    fn exact(index: usize, is_between: bool) -> Self;
}

macro_rules! floats {
    ($($float:ident $large:literal)*) => {$(
        impl Float for $float {
            fn inexact(index: usize) -> Self {
                black_box($large) + (0.8 - index as Self / 101.0) - $large + (2.3 + index as Self / 70.0)
            }

            fn exact(index: usize, is_between: bool) -> Self {
                let error = (0.8 - index as f64 / 101.0) * if is_between { 0.5 } else { 1.0 };
                // Through an integer, so that it is given.
                ((2.3 + index as f64 / 70.0 + error) * 1048576.0 + 0.5) as u32 as Self / 1048576.0
            }
        }
    )*};
}

floats!(f32 1e8 f64 1e17);

fn filled<T>(item: impl Fn(usize) -> T) -> Buffer {
    let mut buffer = Buffer([0; BYTES]);
    for index in 0..BYTES / size_of::<T>() {
        unsafe { buffer.0.as_mut_ptr().cast::<T>().add(index).write(item(index)) };
    }
    buffer
}

pub struct Arguments {
    chosen: usize,
    subject: Buffer,
    other: Buffer,
    /// What the call stores, and then what it returns.
    out: [Buffer; 2],
}

impl Arguments {
    fn buffer(&self, position: usize) -> &Buffer {
        if position == self.chosen { &self.subject } else { &self.other }
    }

    pub fn data<T>(&self, position: usize) -> T {
        unsafe { self.source::<T>(position).read() }
    }

    pub fn source<T>(&self, position: usize) -> *const T {
        self.buffer(position).0.as_ptr().cast()
    }

    pub fn target<T>(&mut self) -> *mut T {
        self.out[0].0.as_mut_ptr().cast()
    }

    /// Small numbers, as lanes of 32 bits and of 64 alike.
    pub fn indices<T>(&self) -> T {
        unsafe { filled(|index| (index as u64 + 1) % 4 * 2).0.as_ptr().cast::<T>().read() }
    }

    pub fn mask<T>(&self, byte: u8) -> T {
        unsafe { Buffer([byte; BYTES]).0.as_ptr().cast::<T>().read() }
    }

    pub fn give<T>(&mut self, result: T) {
        unsafe { self.out[1].0.as_mut_ptr().cast::<T>().write(result) };
    }
}

/// The argument at `chosen` is inexact, as floats of the type `In`. The results are read as `Out`.
pub fn check<In: Float, Out: Float>(call: unsafe fn(&mut Arguments), chosen: usize, line: u32) {
    let outputs = |subject: Buffer| {
        let other = filled(|index| In::exact(index, true));
        let mut arguments = Arguments { chosen, subject, other, out: [Buffer([0; BYTES]); 2] };
        unsafe { call(&mut arguments) };
        arguments.out
    };
    let plain = outputs(filled(In::inexact));
    let exact = outputs(filled(|index| In::exact(index, false)));
    let mut differing = 0;
    for (plain, exact) in plain.iter().zip(&exact) {
        for start in (0..BYTES).step_by(size_of::<Out>()) {
            let lane = start..start + size_of::<Out>();
            if plain.0[lane.clone()] != exact.0[lane] {
                differing += 1;
                black_box(unsafe { plain.0.as_ptr().add(start).cast::<Out>().read() }.to_string());
            }
        }
    }
    println!("{line} {differing}");
}

//! What programs do to floats that is no arithmetic.

use std::any::Any;
use std::collections::{BTreeMap, HashMap, VecDeque};
use std::hint::black_box;
use std::sync::{Mutex, mpsc};
use std::{panic, thread};

use crate::{double, single};

#[repr(C, packed)]
struct Packed(u8, f64);

#[inline(never)]
fn swapped([a, b]: [f32; 2]) -> [f32; 2] {
    [b, a]
}

#[inline(never)]
fn passed(outcome: Result<f64, Box<u8>>) -> Result<f64, Box<u8>> {
    if let Err(code) = &outcome {
        black_box(code);
    }
    outcome
}

pub fn show() {
    println!("1 {}", swapped([single(), 5.0])[1]);
    println!("0 {}", swapped([single(), 2.0])[0]);
    println!("1 {}", passed(Ok(double())).unwrap());
    println!("-1 {}", -double());
    let packed = black_box(Packed(7, double()));
    println!("1 {} {}", { packed.1 }, packed.0);

    let mut grown = vec![double()];
    (3..2_000_000).for_each(|n| grown.push(n.into()));
    println!("1 {}", grown[0]);
    grown.truncate(500);
    grown.reverse();
    grown.sort_by(f64::total_cmp);
    grown.rotate_left(499);
    grown.sort_unstable_by(|a, b| b.total_cmp(a));
    println!("1 {}", grown.clone()[499]);
    let mut queue = VecDeque::from([single()]);
    (0..99).for_each(|_| queue.push_front(2.0));
    println!("1 {}", queue[99]);
    println!("1 {}", (0..99).map(|key| (key, double())).collect::<HashMap<_, _>>()[&7]);
    println!("1 {}", (0..99).map(|key| (key, single())).collect::<BTreeMap<_, _>>()[&7]);

    // Memory that once held an inexact zero.
    drop(black_box(vec![double() - 2.0; 8]));
    println!("0 {}", black_box(vec![0.0_f64; 8])[5]);
    println!("0 {}", "0.1".parse::<f64>().unwrap());

    let (sender, receiver) = mpsc::channel();
    thread::spawn(move || sender.send(double()));
    println!("1 {}", receiver.recv().unwrap());
    println!("1 {}", Mutex::new(single()).lock().unwrap());
    let function: Box<dyn Fn(f64) -> f64> = Box::new(|x| 2.0 * x);
    println!("2 {}", black_box(function)(double()));
    let payload: Box<dyn Any + Send> =
        panic::catch_unwind(|| panic::resume_unwind(Box::new(double()))).unwrap_err();
    println!("1 {}", payload.downcast::<f64>().unwrap());
    let (mut a, mut b) = (double(), 5.0);
    for _ in 0..black_box(3) {
        (a, b) = (b, a);
    }
    println!("1 {b}");
    println!("0 {a}");
}

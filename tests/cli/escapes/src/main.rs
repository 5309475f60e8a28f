//! Prints a sound number, and then lets another go the way that the first argument names. That one has
//! 4 correct digits, or all of them if there is a second argument.

mod out;
mod through;

use std::hint::black_box;

fn main() {
    println!("{}", black_box(1.0) / 3.0);
    let small = if std::env::args().count() > 2 { 1e-1 } else { 1e-12 };
    let x = ((1.0 + black_box(small)) - 1.0) / small * 1.1;
    let way = std::env::args().nth(1).unwrap();
    if !out::let_out(&way, x) {
        println!("{}", through::send(&way, x));
    }
}

//! Panics point at the caller's line. The panic hook is global, so this test has its own process.

use std::panic::{catch_unwind, set_hook, take_hook};
use std::sync::mpsc::channel;

use twofold::prelude::*;

#[test]
fn panics_point_at_the_caller() {
    let cases: [(u32, fn()); 6] = [
        (line!(), || assert_error_within!(Tf64::NAN, relative = 1e-3)),
        (line!(), || assert_error_within!(Tf64::PI, ulps = -1)),
        (line!(), || _ = Budget::relative(f64::NAN)),
        (line!(), || _ = twofold::dot(&[1.0], &[])),
        (line!(), || _ = twofold::exact_dot(&[1.0], &[])),
        (line!(), || _ = [1.0].into_iter().twofold_dot([1.0; 2])),
    ];
    let (sender, receiver) = channel();
    set_hook(Box::new(move |panic| {
        sender.send(panic.location().map(|at| (at.file().to_owned(), at.line()))).unwrap();
    }));
    let lines = cases.map(|(line, case)| catch_unwind(case).is_err().then_some(line));
    drop(take_hook());
    let expected = lines.map(|line| line.map(|line| (file!().to_owned(), line)));
    assert_eq!(Vec::from_iter(receiver), expected);
}

//! A number that goes where it cannot be followed is judged there, and one that comes back is not given.

use crate::workspace::{Run, Workspace};

/// With the kind of result that each makes.
const WAYS_OUT: &[(&str, &str)] = &[
    ("byteorder", "written"),
    ("network", "written"),
    ("vectored", "written"),
    ("offset", "written"),
    ("dynamic", "written"),
    ("socket", "written"),
    ("fwrite", "written"),
    ("mapped", "written"),
    ("hex", "unpacked"),
    ("duration", "unpacked"),
    ("printf", "passed"),
    ("lround", "converted"),
    #[cfg(target_arch = "x86_64")]
    ("convert", "converted"),
];

const WAYS_THROUGH: &[&str] = &[
    "copy",
    "grow",
    "sort",
    "maximum",
    "ln",
    "exp",
    "powf",
    #[cfg(target_arch = "x86_64")]
    "lddqu",
];

fn no_way_lets_a_bad_number_pass(profile: &str) {
    let user = Workspace::copy_of("escapes");
    let run = |way: &str| user.tracked(&format!("run {profile} --relative 1e-9 --rerun {way}"));
    for (way, kind) in WAYS_OUT {
        run(way).expect(1, &["a result has 4 correct digits", &format!("1 {kind}, 1 over budget")]);
        run(&format!("{way} sound")).expect(0, &[]);
    }
    for way in WAYS_THROUGH {
        run(way).expect(1, &["1 printed, 1 over budget"]);
        run(&format!("{way} sound")).expect(0, &[]);
    }
    for way in ["root sound", "bf16", "f16"] {
        run(way).expect(1, &["unknown error", "the bits of a float are taken apart"]);
    }
    for way in ["harmless", "short", "read"] {
        run(way).expect(0, &[]);
    }
    #[cfg(target_arch = "x86_64")]
    run("compare").expect(1, &["rounding decided a branch"]);
    user.tracked(&format!("run {profile} --relative 1e-3 byteorder")).expect(0, &["2 results"]);
}

#[test]
fn no_way_lets_a_bad_number_pass_in_a_debug_build() {
    no_way_lets_a_bad_number_pass("");
}

#[test]
fn no_way_lets_a_bad_number_pass_in_a_release_build() {
    no_way_lets_a_bad_number_pass("--release");
}

#[test]
fn a_shared_std_hides_nothing() {
    let main = r#"use std::io::Write;
        fn main() {
            #[repr(align(64))] struct Aligned(f64);
            let lost = std::hint::black_box(1e16) + 1.0 - 1e16 + 2.0;
            let (mut aligned, mut bytes) = (vec![Aligned(lost)], f64::to_ne_bytes(lost).to_vec());
            aligned.reserve(1 << 16);
            (0..1 << 16).for_each(|_| bytes.push(0));
            println!("{}", aligned[0].0);
            std::fs::File::create("/dev/null").unwrap().write_all(&bytes).unwrap();
        }"#;
    let user = Workspace::with_main("shared-std", main);
    Run::of(user.command("run --digits 3").env("RUSTFLAGS", "-Cprefer-dynamic"))
        .expect(1, &["2 over budget"]);
}

#[test]
fn what_the_compiler_may_rearrange_is_unknown() {
    let main = "#![feature(core_intrinsics)] #![allow(internal_features)]
        fn main() { println!(\"{}\", std::intrinsics::fadd_algebraic(std::hint::black_box(1.0), 2.0)); }";
    let user = Workspace::with_main("algebraic", main);
    user.tracked("run --digits 3").expect(2, &["core_intrinsics"]);
    Run::of(user.command("run --digits 3").env("RUSTC_BOOTSTRAP", "1"))
        .expect(1, &["may rearrange this operation"]);
    std::fs::remove_dir_all(user.root.join("target")).unwrap();
}

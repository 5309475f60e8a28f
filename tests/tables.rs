//! Derives `src/math/tables.rs` from MPFR, and checks that the file is what it derives.
//!
//! `TWOFOLD_REWRITE_TABLES=1 cargo test --features rug --test tables` rewrites the file.
#![cfg(feature = "rug")]

use rug::Float;
use rug::float::Constant;

fn big(x: impl Into<f64>) -> Float {
    Float::with_val(2000, x.into())
}

/// The first `count` floats of an expansion of `x`, as source text.
fn pieces(mut x: Float, count: usize) -> String {
    let mut next = |_| {
        let piece = x.to_f64();
        x -= piece;
        format!("{piece:?}")
    };
    (0..count).map(&mut next).collect::<Vec<_>>().join(", ")
}

fn pair(x: Float) -> String {
    format!("Dd::new({})", pieces(x, 2))
}

fn table(doc: &str, name: &str, element: &str, rows: impl Iterator<Item = String>) -> String {
    let rows: Vec<String> = rows.map(|row| format!("    {row},\n")).collect();
    format!(
        "\n/// {doc}\npub(crate) const {name}: [{element}; {}] = [\n{}];\n",
        rows.len(),
        rows.concat()
    )
}

fn series(doc: &str, name: &str, terms: u32, coefficient: impl Fn(u32) -> Float) -> String {
    table(doc, name, "Dd", (0..terms).map(|k| pair(coefficient(k))))
}

fn expansion(doc: &str, name: &str, x: Float, count: usize) -> String {
    format!("\n/// {doc}\npub(crate) const {name}: [f64; {count}] = [{}];\n", pieces(x, count))
}

fn constants(pi: &Float) -> String {
    let named = [
        ("E", big(1).exp()),
        ("EULER_GAMMA", Float::with_val(2000, Constant::Euler)),
        ("FRAC_1_PI", big(1) / pi),
        ("FRAC_1_SQRT_2", big(0.5).sqrt()),
        ("FRAC_2_PI", big(2) / pi),
        ("FRAC_2_SQRT_PI", big(2) / pi.clone().sqrt()),
        ("FRAC_PI_2", pi / big(2)),
        ("FRAC_PI_3", pi / big(3)),
        ("FRAC_PI_4", pi / big(4)),
        ("FRAC_PI_6", pi / big(6)),
        ("FRAC_PI_8", pi / big(8)),
        ("GOLDEN_RATIO", (big(5).sqrt() + 1) / 2),
        ("LN_2", big(2).ln()),
        ("LN_10", big(10).ln()),
        ("LOG2_10", big(10).log2()),
        ("LOG2_E", big(2).ln().recip()),
        ("LOG10_2", big(2).log10()),
        ("LOG10_E", big(10).ln().recip()),
        ("PI", pi.clone()),
        ("SQRT_2", big(2).sqrt()),
        ("TAU", pi * big(2)),
        ("DEGREES_PER_RADIAN", big(180) / pi),
        ("RADIANS_PER_DEGREE", pi / big(180)),
    ];
    named.map(|(name, x)| format!("pub(crate) const {name}: Dd = {};\n", pair(x))).concat()
}

fn derive() -> String {
    let pi = Float::with_val(2000, Constant::Pi);
    let factorial = |n: u32| Float::with_val(2000, Float::factorial(n));
    let sign = |k: u32| big(if k.is_multiple_of(2) { 1 } else { -1 });
    let mut fraction = big(2) / &pi;
    let mut next_32_bits = || {
        fraction <<= 32;
        let bits = fraction.clone().floor().to_f64();
        fraction -= bits;
        bits as u64
    };
    let log_row = |j: i32| {
        let reciprocal = 128.0 / f64::from(j);
        format!("({reciprocal:?}, [{}])", pieces(big(reciprocal).recip().ln(), 3))
    };
    [
        "//! Constants and coefficients, derived from MPFR by `tests/tables.rs`. Do not edit.\n\n"
            .into(),
        "#![expect(clippy::approx_constant)]\n\nuse crate::double_double::Dd;\n\n".into(),
        constants(&pi),
        expansion("ln 2 as a sum.", "LN_2_PIECES", big(2).ln(), 3),
        expansion("π/2 as a sum.", "FRAC_PI_2_PIECES", &pi / big(2), 4),
        series("`(exp r - 1) / r` in powers of r.", "EXP_M1_SERIES", 11, |k| {
            factorial(k + 1).recip()
        }),
        series("`(ln(1 + r) - r + r²/2) / r³` in powers of r.", "LN_1P_SERIES", 13, |k| {
            sign(k) / (k + 3)
        }),
        series("`sin r / r` in powers of r².", "SIN_SERIES", 7, |k| {
            sign(k) / factorial(2 * k + 1)
        }),
        series("`(1 - cos r) / r²` in powers of r².", "VERSINE_SERIES", 6, |k| {
            sign(k) / factorial(2 * k + 2)
        }),
        series("`atan r / r` in powers of r².", "ATAN_SERIES", 8, |k| sign(k) / (2 * k + 1)),
        table(
            "`2^(j/64) - 1` for j from -32.",
            "EXP2_M1",
            "Dd",
            (-32..32).map(|j| pair((big(j) / 64_u32).exp2() - 1)),
        ),
        table(
            "`c = 128/j` rounded, and `-ln c` as a sum, for j from 96.",
            "LN",
            "(f64, [f64; 3])",
            (96..=192).map(log_row),
        ),
        table("`sin(j/32)`.", "SIN", "Dd", (0..=25).map(|j| pair((big(j) / 32_u32).sin()))),
        table("`cos(j/32)`.", "COS", "Dd", (0..=25).map(|j| pair((big(j) / 32_u32).cos()))),
        table("`atan(j/64)`.", "ATAN", "Dd", (0..=64).map(|j| pair((big(j) / 64_u32).atan()))),
        table(
            "The bits of 2/π after the point.",
            "FRAC_2_PI_BITS",
            "u64",
            (0..21).map(|_| format!("{:#018x}", next_32_bits() << 32 | next_32_bits())),
        ),
    ]
    .concat()
}

#[test]
fn the_tables_are_what_mpfr_gives() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/src/math/tables.rs");
    if std::env::var_os("TWOFOLD_REWRITE_TABLES").is_some() {
        std::fs::write(path, derive()).unwrap();
    }
    let file = std::fs::read_to_string(path).unwrap();
    assert!(file.lines().eq(derive().lines()), "src/math/tables.rs is out of date");
}

//! With a literal operand the optimiser rewrites some plain calls, and must rewrite the tracked
//! ones alike. Only a release build shows it.

use std::hint::black_box;

use twofold::prelude::*;

macro_rules! results {
    ($real:ty, $x:expr) => {{
        let x = <$real>::from($x);
        [
            x.powf(2.0),
            x.powf(0.5),
            x.powf(-1.0),
            (x + x).powf(2.0),
            x.powi(7),
            x.powi(-3),
            <$real>::from(2_u8).powf(x),
            <$real>::from(10_u8).powf(x),
            <$real>::from(literal(1.1, $x)).powi(30),
            <$real>::from(literal(1.7, $x)).powi(-41),
            num_traits::Float::powf(x, <$real>::from(2_u8)),
            num_traits::Pow::pow(x, literal(0.5, $x)),
        ]
    }};
}

/// `x` in the type of `_like`.
#[inline(always)]
fn literal<T>(x: T, _like: T) -> T {
    x
}

#[test]
fn literal_operands_give_the_plain_bits() {
    for step in 1..100_000_u32 {
        let double = black_box(f64::from(step).sqrt() / 7.0);
        let plain = results!(f64, double);
        assert_eq!(results!(Tf64, double).map(Tf64::value), plain, "{double}");
        assert_eq!(results!(Traced64, double).map(Traced64::value), plain, "{double}");
        let single = double as f32 / 2.0;
        let plain = results!(f32, single);
        assert_eq!(results!(Tf32, single).map(Tf32::value), plain, "{single}");
        assert_eq!(results!(Traced32, single).map(Traced32::value), plain, "{single}");
    }
}

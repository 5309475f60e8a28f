//! Printing and parsing.

use twofold::{ParseTwofoldError, Scalar, Tf32, Tf64, Twofold};

use crate::common::*;

#[test]
fn printed_text_parses_back_to_the_same_bits() {
    fn property<T: Scalar>(value: T, error: T) {
        let x = Twofold::new(value, error);
        for text in [format!("{x}"), format!("{x:?}"), format!("{x:e}"), format!("{x:+E}")] {
            assert_same(text.parse().unwrap(), x);
        }
    }
    check(3000, property::<f32> as fn(_, _));
    check(3000, property::<f64> as fn(_, _));
}

/// Users keep this text in files, so each line must parse as it does here in every release.
#[test]
fn stored_text_opens() {
    let stored = [
        ("0.1[-5.551115123125783e-18]", 0.1, -5.551115123125783e-18),
        ("-0[0]", -0.0, 0.0),
        ("inf[0]", f64::INFINITY, 0.0),
        ("-inf[NaN]", f64::NEG_INFINITY, f64::NAN),
        ("NaN[NaN]", f64::NAN, f64::NAN),
        ("1[5e-324]", 1.0, 5e-324),
    ];
    for (text, value, error) in stored {
        assert_pair(text.parse().unwrap(), value, error);
        assert_eq!(Tf64::new(value, error).to_string(), text);
    }
}

#[test]
fn printing_honours_the_format() {
    let x = Tf64::new(-1.5, 0.25);
    assert_eq!(
        format!("{x:*<15}|{x:^15}|{x:015}"),
        "-1.5[2.5e-1]***| -1.5[2.5e-1]  |-0001.5[2.5e-1]"
    );
    assert_eq!(format!("{:+.2}", -x), "+1.50[-2.50e-1]");
    assert_eq!(format!("{x:.1e} {x:E}"), "-1.5e0[2.5e-1] -1.5E0[2.5E-1]");
}

#[test]
fn the_alternate_form_prints_correct_digits_only() {
    let printed = |value, error| format!("{:#}", Tf64::new(value, error));
    assert_eq!(printed(1.23456789, 1e-4), "1.235");
    assert_eq!(printed(123_456_789.0, 1e5), "1.23e8");
    assert_eq!(printed(-0.00123456, 1e-6), "-0.00123");
    assert_eq!(printed(0.1, 0.0), "0.1");
    assert_eq!(printed(1.0, 5.0), "?");
    assert_eq!(printed(1.0, f64::NAN), "?");
}

#[test]
fn bad_text_gets_a_typed_error() {
    use ParseTwofoldError::*;
    let cases = [
        ("", Empty),
        ("1,5", InvalidValue),
        (" 1", InvalidValue),
        ("[1]", InvalidValue),
        ("1[]", InvalidError),
        ("1[2][3]", InvalidError),
        ("1[2", UnclosedBracket),
        ("1[2]3", UnclosedBracket),
    ];
    for (text, error) in cases {
        assert_eq!(text.parse::<Tf64>(), Err(error), "{text}");
    }
}

#[test]
fn decimals_at_the_limits() {
    let parsed = |text: &str| text.parse::<Tf64>().unwrap();
    assert_pair(parsed("9007199254740993"), 9007199254740992.0, 1.0);
    assert_pair(parsed("1e999"), f64::INFINITY, f64::NAN);
    assert_pair(parsed("-inf"), f64::NEG_INFINITY, 0.0);
    assert_pair(parsed("-0e99999999999999999999999"), -0.0, 0.0);
    assert_pair("1e39".parse::<Tf32>().unwrap(), f32::INFINITY, f32::NAN);
    // Quadratic time would not finish these.
    let zeros = "0".repeat(5_000_000);
    assert_pair(parsed(&format!("{zeros}9007199254740993.{zeros}1")), 9007199254740994.0, -1.0);
    assert_pair(parsed(&format!("1e{zeros}1")), 10.0, 0.0);
}

/// `digits · 10^power`, padded with zeros that a large exponent takes back, in part or in whole.
#[cfg(feature = "rug")]
#[test]
fn long_digits_and_exponents_keep_stds_value_with_a_true_or_unknown_error() {
    use crate::oracle::{EXACT_BITS, miss};

    fn assert_honest<T: Scalar>(text: &str, short: &str) {
        let x: Twofold<T> = text.parse().unwrap();
        assert_eq!(bits(x.value()), bits(text.parse::<T>().unwrap()), "{short}");
        let exact = rug::Float::with_val(EXACT_BITS, rug::Float::parse(short).unwrap());
        let allowed = wide(x.error().abs() * T::epsilon() + least());
        assert!(x.error().is_nan() || miss(x, &exact) <= allowed, "{short}: {x:?}");
        let traced: twofold::trace::Traced<T> = text.parse().unwrap();
        assert!(x.error().is_nan() || miss(x, &exact) <= wide(traced.uncertainty()), "{short}");
        let pair: Twofold<T> = format!("{text}[0]").parse().unwrap();
        assert!(pair.error().is_nan() || x.error_ulps() <= T::one(), "{short}");
    }

    let mut random = Random(5);
    for case in 0..240 {
        let zeros = [0, 400, 65_530, 99_999, 655_355, 699_999][case % 6] + random.below(12);
        let digits = random.bits() % 10_u64.pow(random.between(1, 19) as u32);
        let reach = [0, 30, 330, 1_000_000][random.below(4)];
        let (power, padding) = (i64::from(random.between(-reach, reach)), "0".repeat(zeros));
        let text = if random.below(2) == 0 {
            format!("0.{padding}{digits}e{}", power + (zeros + digits.to_string().len()) as i64)
        } else {
            format!("{digits}{padding}e{}", power - zeros as i64)
        };
        assert_honest::<f64>(&text, &format!("{digits}e{power}"));
        assert_honest::<f32>(&text, &format!("{digits}e{power}"));
    }
    assert_honest::<f64>(&format!("0.{}1e1000000", "0".repeat(99_999)), "1e900000");
    assert_honest::<f64>(&format!("1{}e-1{}", "0".repeat(100_000), "0".repeat(25)), "0");
    assert_honest::<f64>(&format!("0.{}1e700000", "0".repeat(699_999)), "1");
}

#[cfg(feature = "rug")]
#[test]
fn a_decimal_carries_its_conversion_error() {
    use crate::oracle::{EXACT_BITS, miss};
    let mut random = Random(4);
    for case in 0..10_000 {
        let (length, range) = [(6, 6), (17, 25), (60, 240)][case % 3];
        let digits = (0..=random.below(length)).map(|_| random.below(10).to_string());
        let mut text: String = digits.collect();
        text.insert(random.below(text.len() + 1), '.');
        let text = format!("{}{text}e{}", ["", "-"][case % 2], random.between(-range, range));
        let exact = rug::Float::with_val(EXACT_BITS, rug::Float::parse(&text).unwrap());
        let value: f64 = text.parse().unwrap();
        assert_pair(text.parse().unwrap(), value, (exact.clone() - value).to_f64());
        let single: Tf32 = text.parse().unwrap();
        assert_eq!(single.value(), text.parse::<f32>().unwrap());
        let allowed = f64::from(single.error().abs() * f32::EPSILON + least::<f32>());
        assert!(single.is_infinite() || miss(single, &exact) <= allowed, "{text}");
    }
}

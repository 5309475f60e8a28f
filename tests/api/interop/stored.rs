//! The forms that users store. The literals here must open in every later release.

use twofold::{Tf32, Tf64};

use crate::common::*;

#[cfg(feature = "bytemuck")]
#[test]
fn the_bytes_are_the_value_then_the_error() {
    assert_eq!(bytemuck::cast::<_, [f32; 2]>(Tf32::new(1.0, 0.25)), [1.0, 0.25]);
    assert_pair::<f64>(bytemuck::cast::<_, Tf64>([0x3ff0_u64 << 48, 0xbfd0 << 48]), 1.0, -0.25);
}

#[cfg(feature = "serde")]
mod serde {
    use serde_test::{Configure, Token, assert_tokens};
    use twofold::ExactAccumulator;
    use twofold::stats::Moments;

    use super::*;

    #[test]
    fn json_holds_value_and_error_as_a_string() {
        let stored =
            r#"["0.1[-5.5e-18]","1e300[0]","-0.0[0]","inf[0]","inf[NaN]","2.0[NaN]","NaN[NaN]"]"#;
        let (inf, nan) = (f64::INFINITY, f64::NAN);
        let pairs = [
            (0.1, -5.5e-18),
            (1e300, 0.0),
            (-0.0, 0.0),
            (inf, 0.0),
            (inf, nan),
            (2.0, nan),
            (nan, nan),
        ];
        let numbers = pairs.map(|(value, error)| Tf64::new(value, error));
        assert_eq!(serde_json::to_string(&numbers).unwrap(), stored);
        for (read, number) in
            serde_json::from_str::<[Tf64; 7]>(stored).unwrap().into_iter().zip(numbers)
        {
            assert_same(read, number);
        }
    }

    const SUM: &str = r#"{"version":1,"bits":64,"negative":true,"scale":-1,"digits":[1073741824,1569325056,23283064],"counts":[3,0,1,0],"check":2044314405362}"#;
    const MOMENTS: &str = r#"{"version":1,"count":2,"sum":{"version":1,"bits":32,"negative":false,"scale":0,"digits":[4],"counts":[2,0,0,0],"check":1176317709155},"squares":{"version":1,"bits":32,"negative":false,"scale":0,"digits":[10],"counts":[2,0,0,0],"check":1179598899089},"check":2334221026102}"#;

    #[test]
    fn exact_sums_and_moments_open_and_go_on() {
        let terms = [-1e17, -0.25, f64::INFINITY];
        assert_eq!(serde_json::to_string(&ExactAccumulator::<f64>::from_iter(terms)).unwrap(), SUM);
        let mut sum: ExactAccumulator<f64> = serde_json::from_str(SUM).unwrap();
        sum.remove(f64::INFINITY);
        sum.add(1e17);
        assert_eq!(sum.total(), -0.25);

        assert_eq!(serde_json::to_string(&Moments::<f32>::from_iter([1.0, 3.0])).unwrap(), MOMENTS);
        let mut moments: Moments<f32> = serde_json::from_str(MOMENTS).unwrap();
        moments.add(5.0);
        assert_eq!((moments.count(), moments.mean(), moments.variance(1)), (3, 3.0, 4.0));
    }

    #[test]
    fn damaged_sums_and_moments_are_refused() {
        let with_a_digit_changed = |text: &'static str| {
            let places = text.match_indices(|c: char| c.is_ascii_digit());
            places.flat_map(move |(at, old)| {
                let new =
                    ["0", "1", "7", "-1", "99999999999"].into_iter().filter(move |&new| new != old);
                new.map(move |new| format!("{}{new}{}", &text[..at], &text[at + 1..]))
            })
        };
        for text in with_a_digit_changed(SUM).chain([SUM.replace("true", "false")]) {
            assert!(serde_json::from_str::<ExactAccumulator<f64>>(&text).is_err(), "{text}");
        }
        for text in with_a_digit_changed(MOMENTS) {
            assert!(serde_json::from_str::<Moments<f32>>(&text).is_err(), "{text}");
        }
        let refusal = serde_json::from_str::<ExactAccumulator<f32>>(SUM).unwrap_err();
        assert!(refusal.to_string().contains("other float type"));
    }

    #[test]
    fn a_binary_format_holds_a_tuple() {
        let tokens = [Token::Tuple { len: 2 }, Token::F32(1.5), Token::F32(0.25), Token::TupleEnd];
        assert_tokens(&Tf32::new(1.5, 0.25).compact(), &tokens);
    }

    #[test]
    fn any_pair_comes_back_exactly() {
        fn property([value, error]: [u64; 2]) {
            let double = Tf64::new(f64::from_bits(value), f64::from_bits(error));
            let single = Tf32::new(f32::from_bits(value as u32), f32::from_bits(error as u32));
            let read: (Tf64, Tf32) =
                serde_json::from_str(&serde_json::to_string(&(double, single)).unwrap()).unwrap();
            assert_same(read.0, double);
            assert_same(read.1, single);
        }
        check(5000, property as fn(_));
    }

    #[test]
    fn plain_floats_from_a_table_come_back_exactly() {
        struct Text(Tf64);

        impl<'de> ::serde::Deserialize<'de> for Text {
            fn deserialize<D: ::serde::Deserializer<'de>>(field: D) -> Result<Self, D::Error> {
                Tf64::deserialize_text(field).map(Self)
            }
        }

        let row = csv::StringRecord::from(vec!["7.038531e-26", "0.1[1e-3]", "-0", "1e999"]);
        let read: (Tf32, Tf64, Text, Text) = row.deserialize(None).unwrap();
        assert_eq!(read.0.value(), 7.038531e-26);
        assert_pair(read.1, 0.1, 1e-3);
        assert_pair(read.2.0, -0.0, 0.0);
        assert_pair(read.3.0, f64::INFINITY, f64::NAN);
    }

    #[test]
    fn plain_numbers_open_and_anything_else_is_refused() {
        let read = |json| serde_json::from_str::<Tf64>(json).map_err(|error| error.to_string());
        assert_pair(read("2.5").unwrap(), 2.5, 0.0);
        assert_pair(read("9007199254740993").unwrap(), 9_007_199_254_740_992.0, 1.0);
        assert_pair(read("[1, 0.5]").unwrap(), 1.0, 0.5);
        assert_pair(read("0.1").unwrap(), 0.1, 0.0);
        assert!(read("1e999").ok().is_none_or(|x| x.error().is_nan()));
        assert!(read(r#"{"value": "1"}"#).unwrap_err().contains("invalid type: map"));
        assert!(read("null").unwrap_err().contains("expected a number, the string `value[error]`"));
        assert!(read(r#""1[2""#).unwrap_err().contains("must end with `]`"));
        assert!(read("[1]").is_err() && read("[1, 2, 3]").is_err());
    }
}

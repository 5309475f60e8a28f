use std::f64::consts::FRAC_PI_2;

use checks::*;

const X: f64 = 1e-12;

fn near(a: f64, b: f64) -> Result<(), f64> {
    if (a - b).abs() < 0.1 { Ok(()) } else { Err(a) }
}

macro_rules! tests {
    ($($name:ident $body:block)*) => {$(
        #[test]
        fn $name() $body
    )*};
}

tests! {
    fails_through_a_result { near(slope(X), 1.0).unwrap() }
    fails_through_approx { approx::assert_relative_eq!(slopes(X)[..], [1.7, 1.0][..], epsilon = 0.1) }
    fails_through_a_cast { assert_eq!(slopes(X)[1] as u8, 1) }
    fails_through_bits { assert_ne!(slopes(X)[1].to_bits(), 0) }
    fails_through_a_snapshot { assert!(format!("{:?}", Point::of_slope(X)).contains("1.0")) }
    fails_through_json { assert!(serde_json::to_string(&slopes(X)).is_ok()) }
    fails_through_a_derived_comparison { assert_eq!(Point::of_slope(X), Point::of_slope(X)) }
    fails_through_the_crates_own_check { assert_positive(&slopes(X)) }
    fails_through_a_distance { assert!(Point::of_slope(X).unwrap().distance(Point([1.0, 0.0, 1.0])) < 0.1) }
    fails_through_a_function_item { assert!([X].into_iter().map(slope).all(f64::is_finite)) }
    fails_in_a_callback { each(X, |y| assert!((y - 1.0).abs() < 0.1)) }
    fails_on_a_thread { assert!(std::thread::spawn(|| slope(X)).join().is_ok()) }
    fails_in_a_buffer {
        let mut buffer = [0.0; 3];
        fill(&mut buffer, X);
        assert!((0.9..1.1).contains(&buffer[2]))
    }
    fails_from_state {
        let mut spread = Spread::default();
        (0..9).for_each(|step| spread.add(1e6 + 0.3 * f64::from(step)));
        assert!(spread.variance() > 0.0)
    }

    a_difference { assert!((root(2.0) * root(2.0) - 2.0).abs() < 1e-9) }
    a_difference_that_is_printed { println!("{}", root(2.0) * root(3.0) - root(6.0)) }
    a_difference_that_goes_back_in { assert!(root((root(2.0) - 1.414213562373).abs()) < 1e-3) }
    a_distance_by_the_crate { assert!(Point([0.3, 0.7, 0.1]).turned(0.4).turned(-0.4).distance(Point([0.3, 0.7, 0.1])) < 1e-9) }
    a_zero_that_is_noise { assert!(Point([1.0, 0.0, 0.0]).turned(FRAC_PI_2).0[0].abs() < 1e-9) }
    noise_that_is_passed_on { assert!(Point([1.0, 0.0, 0.0]).turned(FRAC_PI_2).x_only().distance(Point([0.0; 3])) < 1e-9) }
    an_equality_by_the_crate { assert_ne!(Point([0.3, 0.7, 0.1]).turned(0.7).turned(-0.7), Point([0.3, 0.7, 0.1])) }
    numbers_that_were_put_in { assert!(root(f64::NAN).is_nan() && root(f64::INFINITY).is_infinite()) }
    an_exact_comparison { assert_ne!(root(2.0) * root(2.0), 2.0) }
    no_float { assert_eq!(X.to_string().len(), 14) }
}

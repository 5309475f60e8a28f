use twofold::Tf64;
use twofold::trace::Traced32;

macro_rules! sees_values_only {
    ($($approx:ident)*) => {$(
        #[test]
        fn $approx() {
            let (x, y) = (Tf64::new(1.0, 5.0), Tf64::from(1_f64.next_up()));
            $approx::assert_relative_eq!(x, y);
            $approx::assert_ulps_eq!(x, y);
            $approx::assert_ulps_ne!(x, y, epsilon = 0.0.into(), max_ulps = 0);
            $approx::assert_relative_ne!(x, Tf64::from(6));
            $approx::assert_relative_eq!(x * 100.0, Tf64::from(101), max_relative = 0.01.into());
            $approx::assert_abs_diff_eq!(Traced32::from(1), Traced32::from(2), epsilon = 1.0.into());
        }
    )*};
}

sees_values_only!(approx approx05);

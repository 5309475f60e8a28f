use num_complex::Complex;
use twofold::Tf64;

use crate::common::*;

#[test]
fn complex_twofolds_have_the_plain_values() {
    macro_rules! program {
        ($real:ty) => {{
            let [x, re, im] = [0.3, 0.7, -1.9].map(<$real>::from);
            let z = Complex::new(re, im);
            [
                x + z,
                x - z,
                x * z,
                x / z,
                x % z,
                z * z / (z + x),
                z.exp().ln().sqrt(),
                z.powc(z).tan(),
            ]
        }};
    }
    let values = program!(Tf64).map(|z| Complex::new(z.re.value(), z.im.value()));
    assert_eq!(values, program!(f64));
}

#[test]
fn complex_twofolds_carry_errors() {
    // (2^30 + 1)² - (2^30)² = 2^31 + 1, and the first square rounds its 1 away.
    let z = Complex::new(Tf64::from((1 << 30) + 1), Tf64::from(1 << 30));
    assert_pair((z * z).re, 2_f64.powi(31), 1.0);
}

use simba::scalar::{ComplexField, RealField, SubsetOf};
use twofold::Tf64;

use crate::common::*;

fn functions<R: RealField + Copy>(x: R) -> Vec<R> {
    let (y, (sin, cos)) = (x + R::one(), x.sin_cos());
    let powers =
        [x.powi(5), x.powf(y), x.powc(y), x.cbrt(), x.hypot(y), x.exp(), x.exp2(), x.exp_m1()];
    let logarithms = [x.ln(), x.ln_1p(), x.log(y), x.log2(), x.log10()];
    let circular = [sin, cos, x.sin(), x.cos(), x.tan(), x.asin(), x.acos(), x.atan(), x.atan2(y)];
    let hyperbolic = [x.sinh(), x.cosh(), x.tanh(), x.asinh(), y.acosh(), x.atanh()];
    [&powers[..], &logarithms, &circular, &hyperbolic].concat()
}

#[test]
fn values_are_simbas_own_under_any_of_its_features() {
    for x in (1..200).map(|step| std::hint::black_box(f64::from(step) * 0.005)) {
        let tracked: Vec<f64> = functions(Tf64::from(x)).into_iter().map(Tf64::value).collect();
        assert_eq!(tracked, functions(x), "{x}");
    }
}

#[test]
fn a_real_is_a_subset_of_the_complex_numbers() {
    let z: num_complex::Complex<Tf64> = Tf64::new(1.0, 0.25).to_superset();
    assert_pair(Tf64::from_superset(&z).unwrap(), 1.0, 0.25);
    assert_eq!(Tf64::from_superset(&ComplexField::sqrt(-z)), None);
}

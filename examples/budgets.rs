//! Tests that hold generic code to an error budget. None needs a reference value.
//!
//! `cargo test --example budgets`

use num_traits::Float;

/// What a balance earns over `periods` at a small `rate`.
fn interest<F: Float>(rate: F, periods: F) -> F {
    (rate.ln_1p() * periods).exp_m1()
}

fn naive_interest<F: Float>(rate: F, periods: F) -> F {
    (F::one() + rate).powf(periods) - F::one()
}

fn main() {
    println!("{} or {}?", interest(1e-9, 365.0), naive_interest(1e-9, 365.0));
}

#[cfg(test)]
mod tests {
    use twofold::prelude::*;

    use super::*;

    #[test]
    fn interest_keeps_its_digits_at_any_rate() {
        for exponent in -15..-3 {
            let rate = Tf64::from(10_f64.powi(exponent));
            assert_error_within!(interest(rate, 365.into()), ulps = 4, "at rate {rate}");
        }
    }

    #[test]
    fn a_closure_is_judged_with_its_branches() {
        assert_error_within!(|| interest(Traced64::from(1e-9), 365.into()), relative = 1e-15);
    }

    #[test]
    #[should_panic(expected = "failed its error budget")]
    fn the_naive_formula_does_not() {
        assert_error_within!(naive_interest(Tf64::from(1e-9), 365.into()), digits = 12);
    }
}

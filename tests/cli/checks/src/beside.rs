fn miss(x: f64) -> f64 {
    crate::root(x) * crate::root(x) - x
}

#[test]
fn a_helper_of_a_unit_test_measures() {
    assert!(miss(2.0).abs() < 1e-9);
}

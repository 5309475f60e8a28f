use proptest::arbitrary::any;
use proptest::strategy::{Strategy, ValueTree};
use proptest::test_runner::{TestCaseError, TestError, TestRunner};
use twofold::prelude::*;

#[test]
fn arbitrary_twofolds_have_errors_of_every_size() {
    let mut runner = TestRunner::deterministic();
    let numbers: Vec<Tf64> =
        (0..300).map(|_| any::<Tf64>().new_tree(&mut runner).unwrap().current()).collect();
    assert!(numbers.iter().all(|x| x.error().abs() <= x.value().abs()));
    for digits in [0..2, 7..10, 15..17, 17..18] {
        assert!(numbers.iter().any(|x| digits.contains(&x.correct_digits())));
    }
}

#[test]
fn a_failure_shrinks_to_an_exact_number_if_it_can() {
    let is_small = |x: Traced32| if x < 1e10 { Ok(()) } else { Err(TestCaseError::fail("large")) };
    let Err(TestError::Fail(_, least)) =
        TestRunner::deterministic().run(&any::<Traced32>(), is_small)
    else {
        panic!("no large number was drawn");
    };
    assert!(least >= 1e10 && least.error() == 0.0, "{least:?}");
}

use quickcheck::{Arbitrary, Gen};
use twofold::Tf64;

#[test]
fn arbitrary_twofolds_have_errors_of_every_size_and_shrink_to_none() {
    let mut g = Gen::from_size_and_seed(100, 1);
    let digits: Vec<u32> = (0..200).map(|_| Tf64::arbitrary(&mut g).correct_digits()).collect();
    assert!(
        [0..2, 7..10, 15..17, 17..18].iter().all(|range| digits.iter().any(|n| range.contains(n)))
    );
    assert_eq!(Tf64::new(5.0, 1.0).shrink().next().map(Tf64::error), Some(0.0));
    assert!(Tf64::new(1e20, 1e4).shrink().all(|x| x.error().abs() <= x.value().abs()));
    assert_eq!(Tf64::from(0).shrink().count(), 0);
}

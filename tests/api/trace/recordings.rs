//! The edges of a recording: its limit, nesting, panics, threads and size.

use twofold::trace::SourceKind::{Input, Rounding, Unrecorded};
use twofold::trace::{self, Traced64};

use super::{at, sources};

fn off_by_one() -> (Traced64, u32) {
    at!(Traced64::from(1e16) + 1.0)
}

#[test]
fn a_number_from_elsewhere_is_an_input_of_the_recording() {
    let threaded = || std::thread::spawn(|| trace::record(|| off_by_one().0).0).join().unwrap();
    let (outside, earlier) = (off_by_one().0, trace::record(|| off_by_one().0).0);
    let nested = || trace::record(|| off_by_one().0).0;
    let origins: [&dyn Fn() -> Traced64; 4] = [&|| outside, &|| earlier, &threaded, &nested];
    for origin in origins {
        // The first operation takes the index that the foreign number has on its own tape.
        let doubled = || (Traced64::from(1) / 3.0, origin() * 2.0).1;
        let ((y, trace), line) = at!(trace::record(doubled));
        assert_eq!((sources(&trace.explain(y)), trace.len()), (vec![(line, Input, 2.0)], 2));
        assert_eq!(sources(&trace.explain(origin())), [(line, Input, 1.0)]);
    }
}

#[test]
fn a_panic_ends_its_recording_and_scope_only() {
    let ((y, line), trace) = trace::record(|| {
        let (x, line) = off_by_one();
        assert!(std::panic::catch_unwind(|| trace::record(|| panic!("{}", x * 2.0))).is_err());
        assert!(
            std::panic::catch_unwind(|| trace::scope("failed", || panic!("in a scope"))).is_err()
        );
        (x + off_by_one().0, line)
    });
    let report = trace.explain(y);
    assert_eq!(
        (sources(&report), report.sources()[0].scope()),
        (vec![(line, Rounding, 2.0)], None)
    );
}

#[test]
fn past_the_limit_the_computation_carries_on() {
    let partial_sums = || {
        [(); 100].map({
            let mut sum = Traced64::from(1e16);
            move |()| {
                sum += 1.0;
                sum
            }
        })
    };
    let ((sums, trace), line) = at!(trace::record_with_limit(10, partial_sums));
    assert_eq!((trace.len(), trace.is_partial(), sums[99].error()), (10, true, 100.0));
    let (kept, dropped) = (trace.explain(sums[9]), trace.explain(sums[99]));
    assert_eq!((kept.sources()[0].kind(), kept.sources()[0].contribution()), (Rounding, 10.0));
    assert_eq!(sources(&dropped), [(line, Unrecorded, 100.0)]);
    assert!(dropped.is_partial() && dropped.to_string().contains("partial"));
    assert!(!trace::record_with_limit(100, partial_sums).1.is_partial());
}

#[test]
fn ten_million_dependent_operations_are_explained() {
    for count in [1_000_000, 10_000_000] {
        let (y, trace) =
            trace::record(|| (0..count).fold(Traced64::from(1e16), |sum, _| sum + 0.5));
        let report = trace.explain(y);
        assert_eq!(
            (report.sources()[0].contribution(), report.sources()[0].count()),
            (count as f64 / 2.0, count)
        );
    }
}

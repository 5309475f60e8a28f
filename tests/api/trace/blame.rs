//! Which lines are blamed, and for how much.

use twofold::trace::SourceKind::{ErrorTerm, Input, Rounding};
use twofold::trace::{self, Traced32, Traced64};

use super::{at, sources};

#[test]
fn a_line_is_blamed_for_its_rounding_times_its_influence() {
    let ((y, lines), trace) = trace::record(|| {
        let (a, first) = at!(Traced64::from(1e16) + 1.0);
        let (b, second) = at!(Traced64::from(1e16) - 0.25);
        ((a - 1e16) * 3.0 + (b - 1e16) * 100.0, [first, second])
    });
    let expected = [(lines[1], Rounding, -25.0), (lines[0], Rounding, 3.0)];
    assert_eq!(sources(&trace.explain(y)), expected);
    assert_eq!(trace.explain(y).sources()[0].location().file(), file!());
}

#[test]
fn a_huge_rounding_that_never_reaches_the_result_is_not_blamed() {
    let ((y, line), trace) = trace::record(|| {
        let huge = Traced64::from(1e300) + 1e280;
        let nothing = (huge - huge) + huge * 0.0 + huge.min(0.0);
        at!(nothing + 1e16 + 0.5)
    });
    assert_eq!(sources(&trace.explain(y)), [(line, Rounding, 0.5)]);
}

#[test]
fn what_the_error_term_absorbed_is_listed_so_that_the_sources_add_up() {
    let x = Traced64::from(1e40);
    let ((y, line), trace) = trace::record(|| at!((x + 1.0).sqrt() - x.sqrt()));
    let mut found = sources(&trace.explain(y));
    found.sort_by_key(|source| source.1);
    assert_eq!((y.error(), found), (0.0, vec![(line, Rounding, 5e-21), (line, ErrorTerm, -5e-21)]));
}

#[test]
fn inputs_are_listed_where_they_were_made() {
    let (x, line) = at!(Traced32::new(0.0, 3.0));
    let (y, trace) = trace::record(|| x * x);
    assert_eq!(sources(&trace.explain(y)), [(line, Input, 9.0)]);
    assert_eq!(sources(&trace.explain(x)), [(line, Input, 3.0)]);

    let ((y, line), trace) = trace::record(|| at!(Traced64::PI * 2.0));
    assert_eq!(sources(&trace.explain(y)), [(line, Input, y.error())]);
}

#[test]
fn generic_code_is_blamed_at_its_own_lines() {
    fn root<F: num_traits::Float>(x: F) -> (F, u32) {
        at!(x.sqrt() * F::from(0.1).unwrap())
    }
    let ((y, line), trace) = trace::record(|| root(Traced32::from(2)));
    assert_eq!(
        sources(&trace.explain(y)).iter().map(|source| source.0).collect::<Vec<_>>(),
        [line]
    );
}

#[test]
fn a_scope_takes_the_blame_for_other_crates() {
    let terms = [1e16, 1.0, 1.0].map(Traced64::from);
    let ((y, line), trace) =
        trace::record(|| at!(trace::scope("total", || terms.iter().sum::<Traced64>())));
    let report = trace.explain(y);
    assert_eq!(sources(&report), [(line, Rounding, 2.0)]);
    assert_eq!((report.sources()[0].scope(), report.sources()[0].count()), (Some("total"), 2));

    let (y, trace) = trace::record(|| terms.iter().sum::<Traced64>());
    assert!(trace.explain(y).to_string().contains("trace::scope"));
}

#[test]
fn own_lines_keep_their_place_in_the_innermost_scope() {
    let ((y, lines), trace) = trace::record(|| {
        trace::scope("outer", || {
            let (x, inner) = trace::scope("inner", || at!(Traced64::from(1e16) + 1.0));
            let (y, outer) = at!(x + 0.5);
            (y, [inner, outer])
        })
    });
    let report = trace.explain(y);
    assert_eq!(sources(&report), [(lines[0], Rounding, 1.0), (lines[1], Rounding, 0.5)]);
    assert!(
        report.sources().iter().map(|source| source.scope()).eq([Some("inner"), Some("outer")])
    );
}

#[cfg(feature = "nalgebra")]
#[test]
fn a_nalgebra_solve_is_blamed_at_its_scope() {
    let a = nalgebra::Matrix2::new(3.0, 1.0, 1.0, 0.3334).cast::<Traced64>();
    let solve = || a.lu().solve(&nalgebra::Vector2::x()).unwrap();
    let ((x, line), trace) = trace::record(|| at!(trace::scope("solve", solve)));
    let report = trace.explain(x[0]);
    assert_eq!((report.sources().len(), report.sources()[0].location().line()), (1, line));
    assert!(report.sources()[0].library().unwrap().starts_with("nalgebra"));
}

#[test]
fn sums_and_function_pointers_are_blamed_at_the_nearest_own_lines() {
    let v = [2.0, 3.0, 5.0].map(Traced64::from);
    let ((y, lines), trace) = trace::record(|| {
        let (first, fed) = at!(v.iter().map(|x| x * 1024.0).map(Traced64::sqrt).sum::<Traced64>());
        let second = [1e3, 0.1, 0.7].map(Traced64::from).into_iter().fold(v[0], std::ops::Add::add);
        let (third, root) =
            ([1e3, 0.3, 0.9].iter().sum::<Traced64>(), Traced64::sqrt as fn(_) -> _);
        let (second, used) = at!(second * 1.0);
        let (third, pointed) = at!(root(third) * 1.0);
        (Traced64::exact(0.0).mul_add(0.0, first) + second + third, [fed, used, pointed])
    });
    let report = trace.explain(y);
    assert!(
        report.sources().iter().all(|source| source.location().file() == file!()),
        "{report:#}"
    );
    for line in lines {
        let is_there =
            |source: &trace::Source| source.location().line() == line && source.library().is_some();
        assert!(report.sources().iter().any(is_there), "{line}: {report:#}");
    }
}

#[test]
fn work_on_other_threads_is_called_that() {
    let work = || Traced64::from(1e16) + 1.0;
    let report =
        trace::judge(|| std::thread::spawn(work).join().unwrap() - 1e16).report().to_string();
    assert!(
        report.contains("computed on other threads") && report.contains("pool of one thread"),
        "{report}"
    );
    let earlier = work();
    assert!(!trace::judge(|| earlier - 1e16).report().to_string().contains("thread"));
}

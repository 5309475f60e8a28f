use super::{audit, audit_clock};

const CLEAN: &str = "0.1\n-2.5e3\n16777217\n";

fn run(bytes: impl AsRef<[u8]>) -> Result<String, String> {
    audit("data", bytes.as_ref())
}

/// The plain result, error, corrected sum and correct digits of the row that starts with `name`.
fn row<'a>(report: &'a str, name: &str) -> Vec<&'a str> {
    let rest = report.lines().find_map(|line| line.strip_prefix(name));
    rest.unwrap_or_else(|| panic!("no `{name}` in\n{report}")).split_whitespace().collect()
}

fn utf16(text: &str, to_bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(to_bytes).collect()
}

#[test]
fn the_clock_has_the_papers_figures() {
    let report = audit_clock();
    assert_eq!(row(&report, "f32 in order"), ["96.395775", "3.60423e0", "100.0", "1"]);
    assert_eq!(row(&report, "f32 vectorised")[2], "100.0");
    assert!(report.contains(twofold::Backend::detect().name()));
}

#[test]
fn files_as_people_save_them_give_the_clean_result() {
    let clean = run(CLEAN).unwrap();
    assert_eq!(row(&clean, "f64 in order")[2], "16774717.1");
    let marked = format!("\u{feff}{}", CLEAN.replace('\n', "\r\n"));
    let variants = [
        marked.clone().into_bytes(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(CLEAN, u16::to_le_bytes),
        utf16(CLEAN, u16::to_be_bytes),
        CLEAN.replace('\n', "\r").into(),
        CLEAN.replace('\n', " \t\n\n\u{a0} ").into(),
        CLEAN.trim_end().into(),
    ];
    for variant in variants {
        assert_eq!(run(&variant).as_ref(), Ok(&clean), "{variant:?}");
    }
}

#[test]
fn a_title_is_reported_as_skipped() {
    for title in [&b"speed"[..], b"x", b"2024 sales", b"# y, in km/s", b"Gr\xf6\xdfe"] {
        let report = run([b"\n", title, b"\n", CLEAN.as_bytes()].concat()).unwrap();
        let (skipped, kept): (Vec<_>, Vec<_>) =
            report.lines().partition(|line| line.starts_with("Skipped line 2 as a title"));
        assert_eq!(skipped.len(), 1, "{report}");
        assert_eq!(kept, run(CLEAN).unwrap().lines().collect::<Vec<_>>());
    }
}

#[test]
fn a_bad_line_is_named_with_its_cause_even_if_it_is_the_first() {
    let faults = [
        ("1,5", "decimal comma"),
        ("1,234.5", "thousands separators"),
        ("1.5 2.5", "several columns"),
        ("1.5;2.5", "several columns"),
        ("1.5,", "empty column"),
        ("12 kg", "unit"),
        ("\"1.5\"", "quotes"),
        ("\u{2212}1.5", "typographic minus"),
        ("1.5D3", "Fortran"),
        ("N/A", "missing value"),
        ("1.5x", "not a number"),
        ("1[2]", "not a number"),
        ("\x1f\x08", "binary"),
    ];
    for (text, cause) in faults {
        for (before, line) in [("", 1), ("1\r\n\r\n", 3)] {
            let message = run(format!("{before}{text}\n2\n")).unwrap_err();
            assert!(message.starts_with(&format!("data: line {line}: ")), "{message}");
            assert!(message.contains(cause), "{message}");
        }
    }
}

#[test]
fn words_after_the_title_are_refused() {
    assert!(run("1\ntotal\n").unwrap_err().contains("line 2: \"total\" is not a number"));
    assert!(run("name\nunit\n1\n").unwrap_err().contains("only one title line"));
}

#[test]
fn a_file_without_numbers_or_lines_is_refused() {
    assert_eq!(run("\n \n"), Err("data: no numbers found".into()));
    assert!(run("speed\n").unwrap_err().contains("no numbers found"));
    assert!(run("1 ".repeat(1 << 20)).unwrap_err().contains("line 1: longer than 1 MiB"));
}

#[test]
fn numbers_out_of_range_are_noted() {
    let report = run("1\n1e39\n1e-50\n0e-99\n").unwrap();
    assert!(report.contains("line 2 is too large for f32."), "{report}");
    assert!(report.contains("line 3 is too small for f32,"), "{report}");
    assert_eq!(row(&report, "f32 in order"), ["inf", "unknown", "unknown", "0"]);
    assert_eq!(row(&run("inf\n0.1\n").unwrap(), "f64 exact"), ["inf", "0", "inf", "17"]);
}

#[test]
fn an_error_that_two_floats_cannot_hold_comes_from_the_exact_sum() {
    let (huge, large) = (2.0_f64.powi(200), 2.0_f64.powi(100));
    let report =
        run(format!("{huge:.0}\n{large:.0}\n0\n0\n0\n1\n-{large:.0}\n-{huge:.0}")).unwrap();
    assert_eq!(row(&report, "f64 exact")[0], "1.0");
    assert_eq!(row(&report, "f64 in order*"), ["0.0", "1.00000e0", "1.0", "0"]);
}

#[test]
#[ignore = "needs TWOFOLD_CORPORA"]
fn michelson_s_speeds_sum_to_a_hundred_times_the_certified_mean() {
    let corpora = std::env::var("TWOFOLD_CORPORA").expect("TWOFOLD_CORPORA names a folder");
    let file = std::fs::read_to_string(format!("{corpora}/nist/Michelso.dat")).unwrap();
    let report = run(file.rsplit_once("----").unwrap().1).unwrap();
    for name in ["f32 in order", "f32 vectorised", "f64 in order", "f64 vectorised", "f64 exact"] {
        assert_eq!(row(&report, name)[2], "29985.24");
    }
}

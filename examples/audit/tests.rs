use std::io::Read;

use crate::audit::{Mark, Options, of_clock, of_table};

const CLEAN: &str = "0.1\n-2.5e3\n16777217\n";
const TABLE: &str = "name,mass,count\nA,0.5,1000\nB,-2.25,20\nC,1024.125,3\n";

fn run(bytes: impl AsRef<[u8]>) -> Result<String, String> {
    of_table("data", bytes.as_ref(), &Options::default())
}

fn run_on(columns: &[&str], text: &str) -> Result<String, String> {
    let columns = columns.iter().map(|&name| name.into()).collect();
    of_table("data", text.as_bytes(), &Options { columns, mark: None })
}

/// The exact sum of each column.
fn sums(report: Result<String, String>) -> Vec<f64> {
    let report = report.unwrap_or_else(|message| panic!("{message}"));
    let rows = report.lines().filter_map(|line| line.strip_prefix("f64 exact"));
    rows.map(|row| row.split_whitespace().next().unwrap().parse().unwrap()).collect()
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
    let report = of_clock();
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
fn tables_as_people_save_them_give_the_same_sums() {
    let european = TABLE.replace(',', ";").replace('.', ",");
    let in_quotes =
        format!("\"{}\"", TABLE.trim_end().replace(',', "\",\"").replace('\n', "\"\n\""));
    let piped = TABLE.lines().map(|line| format!("| {} |\n", line.replace(',', " | ")));
    let markdown = piped.collect::<String>().replacen('\n', "\n|:--|--:|--:|\n", 1);
    let variants = [
        TABLE.into(),
        TABLE.replace(',', ";"),
        TABLE.replace(',', "\t"),
        TABLE.replace(',', "   "),
        TABLE.replace(',', " | "),
        TABLE.replace(',', ", "),
        TABLE.replace('\n', ",\n"),
        TABLE.replace("20\n", "20,\n"),
        TABLE.replace('-', "\u{2212}"),
        TABLE.replace("A,", "\"A, \"\"the\"\"\nfirst\","),
        TABLE.replace("A,", "#1,"),
        TABLE.replace("B,", "# a \"remark, \"\nB,"),
        TABLE.replace("1024.125", "\"1,024.125\"").replace("1000", "\"1,000\""),
        TABLE.replace("count\n", "count\n,kg,pieces\n"),
        TABLE.replace("count\n", "count\n-----\n"),
        TABLE.replace("mass,count", "2023,2024"),
        TABLE.replace("name,mass,count\n", ""),
        format!("# {}", TABLE.replace(',', " ")),
        format!("Weights, 2024\n# by hand\nrate,100\n2024-01-05\n\n{TABLE}"),
        format!("Weights,,\n,,\n{TABLE}"),
        format!("{TABLE}Total,1022.375,1023\n"),
        format!("{TABLE}D,,NA\nE,NaN,\n,,\n"),
        format!("sep=:\n{}", TABLE.replace(',', ":")),
        TABLE.replace("-2.25", "(2.25)"),
        TABLE.replace("-2.25", "2.25-"),
        european.replace("-2,25", "(2,25)"),
        format!("{TABLE}D,#DIV/0!,#VALUE!\n#REF!,#N/A,Err:502\n"),
        format!("{TABLE}\nSource: our scales, 2024\n* provisional\n(1) Without the box, 2.5 kg\n"),
        format!("{TABLE}Total,1022.375,1023\n,,\nNotes:,,\nWeighed twice,,\n"),
        format!("{TABLE}All figures are rounded\n"),
        format!("{}Source: scale 7 of 12\n", TABLE.replace(',', "  ")),
        format!("```csv\n{TABLE}```\n"),
        format!("Weights, as asked:\n\n```markdown\n{markdown}```\nAnything else?\n"),
        format!("{markdown}| **Total** | **1022.375** | **1023** |\n\n[^1]: In kg, as of 2024.\n"),
        european.replace(';', "\t"),
        european.replace(';', " "),
        european.replace("1024", "1.024").replace("1000", "1.000"),
        in_quotes.replace('.', ","),
        in_quotes,
        european,
    ];
    for variant in variants {
        assert_eq!(
            sums(run(&variant).map_err(|e| format!("{e}\n{variant}"))),
            [1022.375, 1023.0],
            "{variant}"
        );
    }
}

#[test]
fn one_column_may_have_quotes_commas_and_gaps() {
    let files = [
        "\"1.5\"\n\"2.25\"",
        "1.5,\n2.25,",
        "price\n1,5\n2,25",
        "\"1,5\"\n\"2,25\"",
        "sep=;\n1,5\n2,25",
        "NA\n1.5\nnan\n# remark\n2.25",
        "a\n#REF!\n1.5\n#¡VALOR!\n2.25\n* an estimate",
        "(1.5)\n7.5\n2.25-",
        "Title\nname\nunit\n1.5\n2.25",
        "rate,100\nunit,V\n\nname,value\na,1.5\nb,2.25",
    ];
    for file in files {
        assert_eq!(sums(run(file)), [3.75], "{file}");
    }
    assert_eq!(sums(run("x,y\n1,5\n2,25")), [3.0, 30.0]);
    assert_eq!(sums(run("sep=,\n1,5\n2,25")), [3.0, 30.0]);
}

#[test]
fn whatever_is_left_out_is_told() {
    let report = run(format!("Weights\n{TABLE}# remark\nD,,NA\nE,NaN,7\nTotal,1,1")).unwrap();
    let notes = [
        "data: 5 rows",
        "Skipped line 1 as a title",
        "The row on line 6 is commented out",
        "The row on line 9 is labelled as a total, and skipped",
        "left out as text or empty: \"name\".",
        "Column \"mass\": 3 numbers\n2 cells are empty, NA or NaN, and skipped, the first on line 7.",
        "Column \"count\": 4 numbers\nThe cell on line 7 is empty",
    ];
    for note in notes {
        assert!(report.contains(note), "no `{note}` in\n{report}");
    }
}

#[test]
fn failed_formulas_signs_and_footnotes_are_told() {
    let report = run("a,b\nx,(1.50)\ny,#DIV/0!\nz,#NAME?\nw,1024\n\nSource: the books").unwrap();
    let notes = [
        "2 cells are from a failed formula, such as #DIV/0!, and skipped, the first on line 3.",
        "The number on line 2 is read as negative",
        "Skipped line 7 as a footnote: \"Source: the books\"",
    ];
    assert!(
        notes.iter().all(|note| report.contains(note)) && !report.contains("thousands"),
        "{report}"
    );
}

#[test]
fn columns_are_picked_by_name_or_number() {
    assert_eq!(sums(run_on(&["count"], TABLE)), [1023.0]);
    assert_eq!(sums(run_on(&["MASS", "3"], TABLE)), [1022.375, 1023.0]);
    assert_eq!(sums(run_on(&["count"], &TABLE.replace("0.5", "heavy"))), [1023.0]);
    assert!(
        run_on(&["size"], TABLE).unwrap_err().contains("there are \"name\", \"mass\", \"count\"")
    );
    assert!(run_on(&["name"], TABLE).unwrap_err().contains("line 2: \"A\" is not a number"));
    assert!(run_on(&["x"], "x,x\n1,2").unwrap_err().contains("several columns are named"));
}

#[test]
fn what_is_ambiguous_or_broken_is_named_with_its_line_and_cause() {
    let faults = [
        ("1,5\n2,25", 1, "several columns, or one number with a decimal comma"),
        ("1\n1,234.5\n2", 2, "thousands separators"),
        ("a;b\n1,234;5", 2, "--decimal-comma"),
        ("a;b\n1,5;1\n2.5;1", 3, "line 2 has a decimal comma"),
        ("a,b\n1,5,2,5\n3,5,4,5", 1, "has 2 cells, but the rows have 4"),
        ("a,b\n1,2\n3\n4,5\n6,7", 3, "has 1 cell, but the other rows have 2"),
        ("a,b\n1,2\n3,4,5\n6,7\n8,9", 3, "has 3 cells"),
        ("a,b\nx,1\ny,oops\nz,3", 3, "column \"b\""),
        ("a,b\n1,2\n3,#####\n5,6", 3, "too wide for its column"),
        ("a,b\nx,-1.5\n,(0.2)\ny,2.5", 3, "may mark a standard error"),
        ("a,b\n(1),(2)\n3,4\n5,6", 2, "may number the columns"),
        ("a,b\nx,1\ny,2\nSource: census, 2024", 4, "a row or a footnote"),
        ("a,b,c\nx,1,2\n* a note\ny,3,4", 3, "has 1 cell"),
        ("a,b,c\nx,1,2\ny,3,4\nz,5,6\nNew South Wales,7", 5, "has 2 cells"),
        ("a,b\n1,x\n2,\"y\n3,z", 3, "quote is not closed"),
        ("1.5,oops\n2.5,3\n4.5,5", 1, "a row or a header"),
        ("1.5,2\n2.5,3,4\n4.5,5,6", 1, "columns of the other rows"),
        ("a,b\n1,oops\n2,3\n4,5", 2, "column \"b\""),
        ("a\nabout 1\n2\n3", 2, "not a number"),
        ("1\ntotal\n", 2, "\"total\" is not a number"),
    ];
    for (file, line, cause) in faults {
        let message = run(file).expect_err(file);
        assert!(message.starts_with(&format!("data: line {line}: ")), "{file}: {message}");
        assert!(message.contains(cause), "{file}: {message}");
    }
    let options = Options { columns: Vec::new(), mark: Some(Mark::Comma) };
    assert_eq!(sums(of_table("data", &b"a;b\n1,125;5"[..], &options)), [1.125, 5.0]);
}

#[test]
fn a_bad_line_is_named_with_its_cause_even_if_it_is_the_first() {
    let faults = [
        ("1.5 2.5", "columns"),
        ("1.5;2.5", "columns"),
        ("12 kg", "unit"),
        ("(-1.5)", "sign"),
        ("-1.5-", "sign"),
        ("1.5D3", "Fortran"),
        ("1.5x", "not a number"),
        ("1[2]", "not a number"),
        ("\x1f\x08", "binary"),
    ];
    for (text, cause) in faults {
        for (before, line) in [("", 1), ("1\r\n\r\n", 3)] {
            let message = run(format!("{before}{text}\n2\n3\n")).unwrap_err();
            assert!(message.starts_with(&format!("data: line {line}: ")), "{message}");
            assert!(message.contains(cause), "{message}");
        }
    }
}

#[test]
fn rows_beyond_the_sample_are_read_and_checked() {
    let start = format!("a;b;c\n{}", "1;;2\n".repeat(10_000));
    assert_eq!(sums(run(format!("{start}0,5;7;1"))), [10_000.5, 7.0, 20_001.0]);
    assert!(run(format!("{start}1;2")).unwrap_err().contains("line 10002: \"1;2\" has 2 cells"));
}

#[test]
fn memory_does_not_grow_with_the_file() {
    let peak = |rows: usize| {
        let text = "x,0.1\n".repeat(rows);
        let audit = || {
            drop(of_table("data", b"a,b\n".chain(text.as_bytes()), &Options::default()).unwrap())
        };
        allocation_counter::measure(audit).bytes_max
    };
    assert_eq!(peak(200_000), peak(40_000));
}

#[test]
fn a_deviation_by_squares_loses_what_the_exact_one_keeps() {
    let report = run("1000000004\n1000000007\n1000000010").unwrap();
    assert_eq!(row(&report, "f64 mean"), ["1000000007.0", "1000000007.0", "17"]);
    assert_eq!(row(&report, "f64 deviation by squares")[1..], ["3.0", "0"]);
    assert_eq!(row(&report, "f64 deviation by Welford"), ["3.0", "3.0", "17"]);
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
fn nists_files_give_their_certified_means_and_deviations() {
    let corpora = std::env::var("TWOFOLD_CORPORA").expect("TWOFOLD_CORPORA names a folder");
    let read = |name| std::fs::read_to_string(format!("{corpora}/nist/{name}.dat")).unwrap();
    for name in ["Lew", "Lottery", "Mavro", "Michelso", "NumAcc1", "NumAcc2", "NumAcc3", "NumAcc4"]
    {
        let file = read(name);
        let certified = |label: &str| -> f64 {
            let line = file.lines().find(|line| line.starts_with(label)).unwrap();
            line.rsplit(':').next().unwrap().split_whitespace().next().unwrap().parse().unwrap()
        };
        let report = run(&file).unwrap();
        assert!(
            report.starts_with(&format!("data: {} numbers", certified("Number of Observations")))
        );
        let exact = |name| row(&report, name)[1].parse::<f64>().unwrap();
        let (mean, deviation) = (certified("Sample Mean"), certified("Sample Standard Deviation"));
        // NIST gives 15 digits, of the decimals; each float is up to half an ulp from its decimal.
        let allowed = |certified: f64| 5e-15 * certified.abs() + f64::EPSILON * mean.abs();
        assert!((exact("f64 mean") - mean).abs() <= allowed(mean), "{report}");
        assert!(
            (exact("f64 deviation by squares") - deviation).abs() <= allowed(deviation),
            "{report}"
        );
    }
    let report = run(read("Michelso")).unwrap();
    for name in ["f32 in order", "f32 vectorised", "f64 in order", "f64 vectorised", "f64 exact"] {
        assert_eq!(row(&report, name)[2], "29985.24");
    }
    assert_eq!(sums(run_on(&["x6"], &read("Longley"))), [f64::from((1947..=1962).sum::<i32>())]);
}

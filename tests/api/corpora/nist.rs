//! NIST's Statistical Reference Datasets, against their certified values.

use twofold::Tf64;

/// The numbers below the header.
fn data(text: &str) -> Vec<Tf64> {
    let is_numeric = |line: &&str| line.split_whitespace().all(|word| word.parse::<f64>().is_ok());
    let rows: Vec<&str> = text.lines().rev().take_while(is_numeric).collect();
    rows.iter()
        .rev()
        .flat_map(|row| row.split_whitespace())
        .map(|word| word.parse().unwrap())
        .collect()
}

/// The first number on the header's line with this label.
fn certified(text: &str, label: &str) -> f64 {
    let lines = text.lines().filter(|line| line.trim_start().starts_with(label));
    lines.flat_map(str::split_whitespace).find_map(|word| word.parse().ok()).unwrap()
}

#[track_caller]
fn assert_digits(name: &str, x: Tf64, certified: f64, digits: usize) {
    println!("{name:20} plain f64 has {:2} digits", x.correct_digits());
    let unit = 10_f64.powf(certified.abs().log10().floor() + 1.0 - digits as f64);
    assert!((x - certified).corrected().abs() <= unit / 2.0, "{name}: {x} for {certified}");
}

#[test]
#[ignore = "needs TWOFOLD_CORPORA"]
fn means_and_deviations_correct_to_all_15_digits() {
    for name in ["Lew", "Lottery", "Mavro", "Michelso", "NumAcc1", "NumAcc2", "NumAcc3", "NumAcc4"]
    {
        let text = super::read(&format!("nist/{name}.dat"));
        let v = data(&text);
        let mean = v.iter().sum::<Tf64>() / v.len() as f64;
        let squares: Tf64 = v.iter().map(|x| (x - mean).powi(2)).sum();
        let deviation = (squares / (v.len() - 1) as f64).sqrt();
        assert_digits(&format!("{name} mean"), mean, certified(&text, "Sample Mean"), 15);
        assert_digits(
            &format!("{name} deviation"),
            deviation,
            certified(&text, "Sample Standard"),
            15,
        );
        assert!(name != "NumAcc4" || deviation.correct_digits() < 10);
    }
}

#[cfg(feature = "nalgebra")]
#[test]
#[ignore = "needs TWOFOLD_CORPORA"]
fn longleys_regression_corrects_to_14_digits() {
    let text = super::read("nist/Longley.dat");
    let mut table = nalgebra::DMatrix::from_row_slice(16, 7, &data(&text));
    let y = table.column(0).into_owned();
    table.fill_column(0, 1.into());
    let (q, r) = table.qr().unpack();
    for (index, &b) in r.solve_upper_triangular(&q.tr_mul(&y)).unwrap().iter().enumerate() {
        assert_digits(&format!("Longley B{index}"), b, certified(&text, &format!("B{index} ")), 14);
    }
}

//! The Matrix Market files under the folder that `TWOFOLD_MATRICES` names. faer's package has some.

use twofold::matrix::{self, Sparse};

use super::{Dense, assert_entries};
use crate::common::Random;
use crate::oracle::{dot, rounded};

type Row = Vec<(usize, f64)>;

/// The entries of each row, and the number of columns. Only the coordinates of reals are read.
fn parse(text: &str) -> Option<(Vec<Row>, usize)> {
    let header = text.lines().next().filter(|header| header.contains("coordinate real"))?;
    let mut lines =
        text.lines().filter(|line| !line.starts_with('%') && !line.trim().is_empty()).map(|line| {
            let numbers =
                Vec::from_iter(line.split_whitespace().map(|word| word.parse::<f64>().unwrap()));
            (numbers[0] as usize, numbers[1] as usize, numbers[2])
        });
    let (rows, columns, _) = lines.next()?;
    let mut entries = vec![Vec::new(); rows];
    for (i, j, x) in lines {
        entries[i - 1].push((j - 1, x));
        if header.contains(" symmetric") && i != j {
            entries[j - 1].push((i - 1, x));
        }
    }
    Some((entries, columns))
}

#[test]
#[ignore = "needs TWOFOLD_MATRICES"]
fn published_matrices_agree_with_mpfr() {
    let (folder, mut count) =
        (std::env::var("TWOFOLD_MATRICES").expect("TWOFOLD_MATRICES names a folder"), 0);
    for file in walkdir::WalkDir::new(folder).into_iter().map(Result::unwrap) {
        let text = (file.path().extension() == Some("mtx".as_ref()))
            .then(|| std::fs::read_to_string(file.path()).unwrap());
        let Some((rows, columns)) = text.as_deref().and_then(parse) else { continue };
        let (indices, values): (Vec<_>, Vec<_>) = rows.concat().into_iter().unzip();
        let mut starts = vec![0];
        rows.iter().for_each(|row| starts.push(starts[starts.len() - 1] + row.len()));
        let (a, x) = (
            Sparse::csr(columns, &starts, &indices, &values),
            Random(29).floats::<f64>(columns, -2, 2),
        );
        let exact = Vec::from_iter(rows.iter().map(|row| {
            let (entries, factors): (Vec<_>, Vec<_>) =
                row.iter().map(|&(j, entry)| (entry, x[j])).unzip();
            dot(&entries, &factors)
        }));
        let b = Vec::from_iter(exact.iter().map(rounded::<f64>));
        assert_entries(&matrix::exact_apply(a, &x), &b, file.path());
        let residual =
            Vec::from_iter(exact.into_iter().zip(&b).map(|(sum, b)| rounded::<f64>(&(-sum + b))));
        assert_eq!(matrix::exact_residual(a, &x, &b), residual, "{file:?}");

        let side = rows.len().min(60);
        let entry =
            |i: usize, j| rows[i].iter().find(|entry| entry.0 == j).map_or(0.0, |entry| entry.1);
        let top = Dense::new(side, columns.min(300), entry);
        let gram = Dense::<f64>::new(side, side, |i, j| rounded(&dot(top.row(i), top.row(j))));
        assert_entries(
            &matrix::exact_product(top.views()[0], top.views()[0].transposed()),
            &gram.by_rows,
            file.path(),
        );
        count += 1;
    }
    assert!(count >= 2, "found {count} matrices");
}

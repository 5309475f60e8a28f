//! The tables that the audit prints.

use std::any::type_name;
use std::fmt;

use twofold::{Backend, Scalar, Twofold};

use super::spread::Statistic;
use super::sums::{Row, Totals};

pub struct Report {
    pub heading: Vec<String>,
    pub sections: Vec<Section>,
}

type Statistics<T> = Vec<Statistic<T>>;

/// The results for one column.
pub struct Section {
    pub heading: Vec<String>,
    pub single: Totals<f32>,
    pub double: Totals<f64>,
    pub statistics: Option<(Statistics<f32>, Statistics<f64>)>,
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.heading.iter().try_for_each(|line| writeln!(f, "{line}"))?;
        writeln!(f, "Back end: {}", Backend::detect())?;
        self.sections.iter().try_for_each(|section| write!(f, "\n{section}"))?;
        writeln!(f, "\nThe exact sum adds the floats without error, and rounds once.")?;
        if self.sections.iter().any(|section| section.statistics.is_some()) {
            writeln!(f, "So do the exact mean and deviation, which divides by n - 1.")?;
        }
        Ok(())
    }
}

impl fmt::Display for Section {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.heading.iter().try_for_each(|line| writeln!(f, "{line}"))?;
        let rows: Vec<_> =
            self.single.rows.iter().map(cells).chain(self.double.rows.iter().map(cells)).collect();
        write_table(f, ["sum", "plain result", "error", "corrected sum", "correct digits"], &rows)?;
        let (single, double) = (error(self.single.conversion), error(self.double.conversion));
        writeln!(f, "Errors include reading the decimals: {single} in f32, {double} in f64.")?;
        if rows.iter().any(|row| row[0].ends_with('*')) {
            writeln!(f, "* Too much cancels for a twofold; this error is from the exact sum.")?;
        }
        let Some((single, double)) = &self.statistics else { return Ok(()) };
        let rows: Vec<_> = single.iter().map(compared).chain(double.iter().map(compared)).collect();
        writeln!(f)?;
        write_table(f, ["statistic", "plain result", "exact", "correct digits"], &rows)
    }
}

fn write_table<const N: usize>(
    f: &mut fmt::Formatter<'_>,
    header: [&str; N],
    rows: &[[String; N]],
) -> fmt::Result {
    let header = header.map(String::from);
    let table = || [&header].into_iter().chain(rows);
    let width = |column: usize| table().map(|row| row[column].len()).max().unwrap_or(0);
    for row in table() {
        write!(f, "{:1$}", row[0], width(0))?;
        (1..N).try_for_each(|column| write!(f, "  {:>1$}", row[column], width(column)))?;
        writeln!(f)?;
    }
    Ok(())
}

fn compared<T: Scalar>(&Statistic { name, plain, exact }: &Statistic<T>) -> [String; 4] {
    let error = if plain == exact { T::zero() } else { exact - plain };
    let digits = Twofold::new(plain, error).correct_digits();
    [
        format!("{} {name}", type_name::<T>()),
        format!("{plain:?}"),
        format!("{exact:?}"),
        digits.to_string(),
    ]
}

fn cells<T: Scalar>(&Row { method, sum, is_overruled }: &Row<T>) -> [String; 5] {
    [
        format!("{} {method}{}", type_name::<T>(), if is_overruled { "*" } else { "" }),
        format!("{:?}", sum.value()),
        error(sum.error()),
        if sum.error().is_nan() { "unknown".into() } else { format!("{:?}", sum.corrected()) },
        sum.correct_digits().to_string(),
    ]
}

fn error<T: Scalar>(error: T) -> String {
    match error {
        _ if error.is_nan() => "unknown".into(),
        _ if error.is_zero() => "0".into(),
        _ => format!("{error:.5e}"),
    }
}

//! The table that the audit prints.

use std::any::type_name;
use std::fmt;

use twofold::{Backend, Scalar};

use crate::sums::{Row, Totals};

pub struct Report {
    pub heading: String,
    pub single: Totals<f32>,
    pub double: Totals<f64>,
    pub notes: Vec<String>,
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}", self.heading)?;
        self.notes.iter().try_for_each(|note| writeln!(f, "{note}"))?;
        writeln!(f, "Back end: {}\n", Backend::detect())?;

        let header = ["sum", "plain result", "error", "corrected sum", "correct digits"];
        let mut table = vec![header.map(String::from)];
        table.extend(self.single.rows.iter().map(cells).chain(self.double.rows.iter().map(cells)));
        let width = |column: usize| table.iter().map(|row| row[column].len()).max().unwrap_or(0);
        for row in &table {
            write!(f, "{:1$}", row[0], width(0))?;
            (1..row.len())
                .try_for_each(|column| write!(f, "  {:>1$}", row[column], width(column)))?;
            writeln!(f)?;
        }

        writeln!(f, "\nThe exact sum adds the floats without error, and rounds once.")?;
        let (single, double) = (error(self.single.conversion), error(self.double.conversion));
        writeln!(f, "Errors include reading the decimals: {single} in f32, {double} in f64.")?;
        if table.iter().any(|row| row[0].ends_with('*')) {
            writeln!(f, "* Too much cancels for a twofold; this error is from the exact sum.")?;
        }
        Ok(())
    }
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

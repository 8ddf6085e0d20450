//! A history as comma-separated values.

use std::io;

use super::{History, Reading};
use crate::float::Float;
use crate::outcome::name_of;

impl<F: Float> History<F> {
    /// Writes a header, and one row for each evaluation.
    ///
    /// The columns are `trial`, `status`, `value`, the parameters, and then any residuals, from
    /// `residual[0]` on. The status is `ok`,
    /// `compared` if the value is a [`Reading::Difference`], `failed` if it is NaN or ±∞, or
    /// `given up` if there is none. Every number reads back exactly. A name that a spreadsheet
    /// would run as a formula gets an apostrophe in front.
    ///
    /// # Errors
    /// If `writer` fails.
    pub fn write_csv(&self, writer: impl io::Write) -> io::Result<()> {
        let mut table = csv::Writer::from_writer(writer);
        let names = (0..self.dimension()).map(|i| as_text(name_of(&self.outcome.names, i)));
        let first = ["trial", "status", "value"].map(String::from);
        let residuals = (0..self.residual_count).map(|j| format!("residual[{j}]"));
        table.write_record(first.into_iter().chain(names).chain(residuals))?;
        for (k, (trial, point, reading)) in self.evaluations().enumerate() {
            let status = match reading {
                Reading::Value(value) if value.is_finite() => "ok",
                Reading::Difference(value) if value.is_finite() => "compared",
                Reading::GivenUp => "given up",
                _ => "failed",
            };
            let exact = |x: F| format!("{x:?}");
            let first =
                [trial.to_string(), status.into(), reading.number().map(exact).unwrap_or_default()];
            let residual =
                |&r: &F| if reading == Reading::GivenUp { String::new() } else { exact(r) };
            let residuals = self.residuals_of(k).iter().map(residual);
            table.write_record(
                first.into_iter().chain(point.iter().copied().map(exact)).chain(residuals),
            )?;
        }
        table.flush()
    }
}

fn as_text(name: String) -> String {
    let is_formula =
        name.trim_start().starts_with(['=', '+', '-', '@']) || name.starts_with(['\t', '\r', '\n']);
    if is_formula { format!("'{name}") } else { name }
}

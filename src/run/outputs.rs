//! Rows of outputs on their way into a run.

use super::Run;
use crate::error::Error;
use crate::float::Float;
use crate::method::Method;

/// A row of the wrong length.
pub(crate) struct Misshapen {
    point: usize,
    expected: usize,
    found: usize,
}

impl Misshapen {
    pub fn into_error<E>(self) -> Error<E> {
        let Self { point, expected, found } = self;
        Error::WrongOutputCount { point, expected, found }
    }
}

impl<F: Float, M: Method<F>> Run<F, M> {
    /// Keeps the residuals for the trial that is told or given up next, and writes each row's value.
    /// It stops before a row of the wrong length.
    pub(super) fn split_rows(
        &mut self,
        rows: &[&[F]],
        values: &mut Vec<F>,
    ) -> Result<(), Misshapen> {
        let options = &self.settings.options;
        self.residuals.clear();
        for (point, row) in rows.iter().enumerate() {
            if row.len() != options.outputs() {
                return Err(Misshapen { point, expected: options.outputs(), found: row.len() });
            }
            if options.residuals.is_some() {
                self.residuals.extend_from_slice(row);
                values.push(sum_of_squares(row));
            } else {
                values.push(row[0]);
            }
        }
        Ok(())
    }
}

/// It is finite if all the `residuals` are.
fn sum_of_squares<F: Float>(residuals: &[F]) -> F {
    let sum: f64 = residuals.iter().map(|r| r.widen() * r.widen()).sum();
    if residuals.iter().all(|r| r.is_finite()) { F::saturating(sum) } else { F::narrow(sum) }
}

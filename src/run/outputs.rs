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
    /// Keeps the rows for the trial that is told or given up next, and writes each row's value.
    /// It stops before a row of the wrong length.
    pub(super) fn split_rows(
        &mut self,
        rows: &[&[F]],
        values: &mut Vec<F>,
    ) -> Result<(), Misshapen> {
        let options = &self.settings.options;
        self.rows.clear();
        for (point, row) in rows.iter().enumerate() {
            if row.len() != options.outputs() {
                return Err(Misshapen { point, expected: options.outputs(), found: row.len() });
            }
            if options.needs_rows() {
                self.rows.extend_from_slice(row);
            }
            let (own, _) = options.split_row(row);
            values.push(if options.residuals.is_some() { sum_of_squares(own) } else { own[0] });
        }
        Ok(())
    }

    /// Gives each of the `values` the failure of a constraint's reading at its point, if there is one.
    pub(super) fn spread_failures(&self, values: &mut [F]) {
        let options = &self.settings.options;
        for (value, row) in values.iter_mut().zip(self.rows.chunks(options.outputs())) {
            let (_, readings) = options.split_row(row);
            *value = readings.iter().copied().find(|y| !y.is_finite()).unwrap_or(*value);
        }
    }
}

/// It is finite if all the `residuals` are.
fn sum_of_squares<F: Float>(residuals: &[F]) -> F {
    let sum: f64 = residuals.iter().map(|r| r.widen() * r.widen()).sum();
    if residuals.iter().all(|r| r.is_finite()) { F::saturating(sum) } else { F::narrow(sum) }
}

//! What one evaluation gave, in the form that the supervisor works with.

use crate::config::Options;
use crate::float::Float;
use crate::method::Told;
use crate::method::parts::summaries::{mean, square};

pub(super) struct Evaluation<'a, F> {
    pub point: &'a [F],
    /// The loss that is minimised, and then each constraint's *excess* over its limit. `None` if it failed.
    pub outputs: Option<Vec<f64>>,
}

impl<'a, F: Float> Evaluation<'a, F> {
    pub fn all_of<N>(options: &Options<F>, told: &Told<'a, F, N>) -> Vec<Self> {
        let points = told.points.chunks(told.points.len() / told.values.len());
        let mut rows = told.rows.chunks(options.outputs());
        let each =
            |(point, &value)| Self::new(options, point, value, rows.next().unwrap_or_default());
        points.zip(told.values).map(each).collect()
    }

    /// The `value` has the sign that is minimised. The `row` may be empty if the run needs none.
    pub fn new(options: &Options<F>, point: &'a [F], value: F, row: &[F]) -> Self {
        let (own, readings) = options.split_row(row);
        let loss = if options.residuals.is_some() { misfit(own) } else { value.widen() };
        let excesses = options.constraints.iter().zip(readings).map(|(limit, &y)| limit.excess(y));
        let outputs = Vec::from_iter([loss].into_iter().chain(excesses));
        Self { point, outputs: outputs.iter().all(|y| y.is_finite()).then_some(outputs) }
    }
}

/// The sum of the squares, where a missing residual counts as a usual one. NaN if all are missing.
fn misfit<F: Float>(residuals: &[F]) -> f64 {
    let mut present = residuals.iter().map(|r| r.widen()).filter(|r| r.is_finite()).peekable();
    if present.peek().is_none() {
        f64::NAN
    } else {
        mean(present.map(square)) * residuals.len() as f64
    }
}

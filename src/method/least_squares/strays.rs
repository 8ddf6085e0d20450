//! Telling a stray from a residual that is part of the mean.
//!
//! A stray lies far from what was expected, by the measure of its own residual and of the others. It is
//! also huge. A reading that merely breaks a plateau, or comes closer to the data, is news.

use super::constants::{HUGE, STRAY};
use crate::matrix::{Matrix, columns};
use crate::method::parts::summaries::{quantile, root_mean_square, square};

/// This share of the readings is trusted before a fit, so a penalty may stand in for most of them.
const TRUSTED: f64 = 0.35;
/// This share of a normal variable lies within one deviation.
const WITHIN_ONE_DEVIATION: f64 = 0.68;

/// The most residuals that are looked at to tell what is typical of all.
const MOST_SAMPLED: usize = 64;

/// A row and a column.
pub(super) type Cell = (usize, usize);

/// What is usual for each residual.
pub(super) struct Screen {
    /// A value among the smaller ones. It is NaN if the residual is always missing.
    pub usual: Vec<f64>,
    /// The root mean square of those.
    typical: f64,
}

impl Screen {
    /// The `values` have a column for each residual.
    pub fn of(values: &Matrix) -> Self {
        let mut sorted = Vec::new();
        let mut among_the_smaller = |column: &[f64]| {
            sorted.clear();
            sorted.extend(present(column));
            let rank = (TRUSTED * sorted.len().checked_sub(1)? as f64).round() as usize;
            Some(*sorted.select_nth_unstable_by_key(rank, |x: &f64| x.abs().to_bits()).1)
        };
        let usual =
            Vec::from_iter(columns(values).map(|x| among_the_smaller(x).unwrap_or(f64::NAN)));
        let typical = root_mean_square(&Vec::from_iter(present(&usual)));
        Self { usual, typical }
    }

    /// The strays that are gross enough to see without a fit. Each row's `deviations` from the usual
    /// values are expected to be in this proportion. Without a fit, the step of an integer may look like a stray, so
    /// one must be huge beside the `size_at_start` too.
    pub fn find_gross(&self, values: &Matrix, deviations: &[f64], size_at_start: f64) -> Vec<Cell> {
        let surprise = |i: usize, j: usize| (values[(i, j)] - self.usual[j]) / deviations[i];
        let mut strays = self.find(values, surprise, TRUSTED, square(STRAY));
        strays.retain(|&cell| values[cell].abs() > HUGE * size_at_start);
        strays
    }

    /// The strays by how far a fit `misses` each cell, in a unit that holds for its whole column.
    pub fn find_by_fit(&self, values: &Matrix, misses: impl Fn(usize, usize) -> f64) -> Vec<Cell> {
        self.find(values, misses, WITHIN_ONE_DEVIATION, STRAY)
    }

    /// A stray's `surprise` is this `factor` above that of a `share` of its column.
    fn find(
        &self,
        values: &Matrix,
        surprise: impl Fn(usize, usize) -> f64,
        share: f64,
        factor: f64,
    ) -> Vec<Cell> {
        let rows = |j: usize| (0..values.nrows()).filter(move |&i| !values[(i, j)].is_nan());
        let deviation =
            |j: usize| quantile(rows(j).map(|i| surprise(i, j).abs()), share).unwrap_or(0.0);
        let sampled = (0..values.ncols()).step_by(values.ncols().div_ceil(MOST_SAMPLED));
        let typical = quantile(sampled.map(deviation), 0.5).unwrap_or(0.0);

        let mut strays = Vec::new();
        for (j, column) in columns(values).enumerate() {
            let huge = HUGE * self.usual[j].abs().max(self.typical);
            let is_beyond = |i: usize, deviation: f64| surprise(i, j).abs() > factor * deviation;
            let suspects =
                (0..column.len()).filter(|&i| column[i].abs() > huge && is_beyond(i, typical));
            let suspects = Vec::from_iter(suspects);
            if !suspects.is_empty() {
                let own = deviation(j);
                strays.extend(suspects.into_iter().filter(|&i| is_beyond(i, own)).map(|i| (i, j)));
            }
        }
        strays
    }
}

fn present(values: &[f64]) -> impl Iterator<Item = f64> {
    values.iter().copied().filter(|x| !x.is_nan())
}

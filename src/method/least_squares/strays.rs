//! Telling a stray from a residual that is part of the mean.
//!
//! A stray lies far from what was expected, by the measure of its own residual and of the others. It is
//! also huge. A reading that merely breaks a plateau, or comes closer to the data, is news.

use super::constants::{HUGE, STRAY};
use crate::matrix::{Matrix, columns};
use crate::method::parts::summaries::{quantile, root_mean_square};

/// What is usual for each residual.
pub(super) struct Screen {
    /// It is NaN if the residual is always missing.
    pub medians: Vec<f64>,
    /// The root mean square of the others.
    typical: f64,
}

impl Screen {
    /// The `values` have a column for each residual.
    pub fn of(values: &Matrix) -> Self {
        let median =
            |column: &[f64]| quantile(present(column.iter().copied()), 0.5).unwrap_or(f64::NAN);
        let medians = Vec::from_iter(columns(values).map(median));
        let typical = root_mean_square(&Vec::from_iter(present(medians.iter().copied())));
        Self { medians, typical }
    }

    /// The row and the column of each stray among the `values`. Given the same two, `surprise` says how
    /// far a value lies from what was expected, in a unit that holds for its whole column.
    pub fn find(
        &self,
        values: &Matrix,
        surprise: impl Fn(usize, usize) -> f64,
    ) -> Vec<(usize, usize)> {
        let surprise = &surprise;
        let rows = |j: usize| (0..values.nrows()).filter(move |&i| !values[(i, j)].is_nan());
        let deviation =
            |j: usize| quantile(rows(j).map(|i| surprise(i, j).abs()), 0.7).unwrap_or(0.0);
        let deviations = Vec::from_iter((0..values.ncols()).map(deviation));
        let typical = quantile(deviations.iter().copied(), 0.5).unwrap_or(0.0);

        let mut strays = Vec::new();
        for (j, deviation) in deviations.into_iter().enumerate() {
            let huge = HUGE * self.medians[j].abs().max(self.typical);
            let far = STRAY * deviation.max(typical);
            let is_stray = |&i: &usize| values[(i, j)].abs() > huge && surprise(i, j).abs() > far;
            strays.extend(rows(j).filter(is_stray).map(|i| (i, j)));
        }
        strays
    }
}

fn present(values: impl Iterator<Item = f64>) -> impl Iterator<Item = f64> {
    values.filter(|x| !x.is_nan())
}

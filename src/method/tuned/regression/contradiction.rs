//! Whether the points of a fit speak of one loss.

use super::neighbourhood::Neighbourhood;
use super::quadratic::Quadratic;
use crate::method::parts::summaries::{mean, quantile, square};
use crate::method::tuned::constants::{CHANGED, DECISIVE, NEWEST, OUTLIER, UNCHANGED_SHARE};

/// Whether the run's own values lie clearly further from a fit than its errors and the archive's first so many
/// `observations` allow.
pub(super) fn contradicts_the_observations(
    near: &Neighbourhood,
    quadratic: &Quadratic,
    observations: usize,
) -> bool {
    let observed = near.rows.partition_point(|row| row.source.group < observations);
    let (earlier, own) = quadratic.surprises.split_at(observed);
    let usual = |surprises: &[f64]| mean(surprises.iter().map(|x| x.min(square(OUTLIER))));
    // The square of a normal residual has the mean 1 and the variance 2.
    let error = (2.0 / own.len() as f64).sqrt();
    observed > 0 && usual(own) - usual(earlier).max(1.0) > DECISIVE * error
}

/// Whether nearly all the newest values contradict the older ones. NaN and a constant penalty mark
/// a place, not a change.
pub(super) fn contradicts_the_past(near: &Neighbourhood, quadratic: &Quadratic) -> bool {
    let newest = near.newest(NEWEST, 0.0);
    let surprises = newest.iter().map(|&(row, index)| {
        let is_marker = newest.iter().filter(|(other, _)| other.value == row.value).count() > 2;
        let surprise = index.map_or(f64::INFINITY, |index| quadratic.surprises[index]);
        if is_marker || !row.value.is_finite() { 0.0 } else { surprise }
    });
    near.rows.len() + near.failures.len() > 3 * NEWEST
        && quantile(surprises, UNCHANGED_SHARE).is_some_and(|surprise| surprise > square(CHANGED))
}

//! Summaries of small samples.

use libm::{exp, log};

/// In spreads: below anything that a fit can measure, and still safe to divide by.
pub(super) const TINY: f64 = 1e-9;

pub(super) fn square(x: f64) -> f64 {
    x * x
}

/// The value that a `share` of the others lies below, or `None` if there are none.
pub(super) fn quantile(values: impl IntoIterator<Item = f64>, share: f64) -> Option<f64> {
    let mut values: Vec<f64> = values.into_iter().collect();
    let rank = (values.len().checked_sub(1)? as f64 * share.min(1.0)).round() as usize;
    Some(*values.select_nth_unstable_by(rank, f64::total_cmp).1)
}

/// 0 if there are no values.
pub(super) fn mean(values: impl IntoIterator<Item = f64>) -> f64 {
    let (count, sum) = values.into_iter().fold((0.0_f64, 0.0), |(n, sum), x| (n + 1.0, sum + x));
    sum / count.max(1.0)
}

pub(super) fn geometric_mean(values: impl IntoIterator<Item = f64>) -> f64 {
    exp(mean(values.into_iter().map(log)))
}

/// The root mean square, which does not overflow in any unit.
pub(super) fn root_mean_square(values: &[f64]) -> f64 {
    let largest = values.iter().fold(f64::MIN_POSITIVE, |most, x| x.abs().max(most));
    largest * mean(values.iter().map(|x| square(x / largest))).sqrt()
}

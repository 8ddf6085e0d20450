//! Summaries of small samples.

use std::collections::VecDeque;

use libm::{exp, log};
use serde::{Deserialize, Serialize};

pub fn square(x: f64) -> f64 {
    x * x
}

/// `x`, held to ±`limit`. NaN gives −`limit`.
pub fn within(x: f64, limit: f64) -> f64 {
    x.max(-limit).min(limit)
}

/// The value that a `share` of the others lies below, or `None` if there are none.
pub fn quantile(values: impl IntoIterator<Item = f64>, share: f64) -> Option<f64> {
    let mut values: Vec<f64> = values.into_iter().collect();
    let rank = (values.len().checked_sub(1)? as f64 * share.min(1.0)).round() as usize;
    Some(*values.select_nth_unstable_by(rank, f64::total_cmp).1)
}

/// 0 if there are no values.
pub fn mean(values: impl IntoIterator<Item = f64>) -> f64 {
    let mut count = 0.0_f64;
    let mut sum = 0.0;
    for value in values {
        count += 1.0;
        sum += value;
    }
    sum / count.max(1.0)
}

pub fn geometric_mean(values: impl IntoIterator<Item = f64>) -> f64 {
    exp(mean(values.into_iter().map(log)))
}

/// The root mean square, which does not overflow in any unit.
pub fn root_mean_square(values: &[f64]) -> f64 {
    let largest = values.iter().fold(f64::MIN_POSITIVE, |most, x| x.abs().max(most));
    largest * mean(values.iter().map(|x| square(x / largest))).sqrt()
}

/// Keeps the latest `most` items. It allocates once, so that no later step has to.
pub fn push_bounded<T>(latest: &mut VecDeque<T>, item: T, most: usize) {
    latest.drain(..(latest.len() + 1).saturating_sub(most));
    latest.reserve(most - latest.len());
    latest.push_back(item);
}

/// An estimate and its standard error.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Estimate {
    pub value: f64,
    pub error: f64,
}

impl Estimate {
    pub fn times(self, factor: f64) -> Self {
        Self { value: factor * self.value, error: factor * self.error }
    }

    /// One error above its value, or above 0 if that is more.
    pub fn high(self) -> f64 {
        self.value.max(0.0) + self.error
    }
}

//! Summaries of small samples.

use libm::{exp, log};

use super::constants::PAIR_MEMORY;

pub(crate) fn square(x: f64) -> f64 {
    x * x
}

/// The value that a `share` of the others lies below, or `None` if there are none.
pub(crate) fn quantile(values: impl IntoIterator<Item = f64>, share: f64) -> Option<f64> {
    let mut values: Vec<f64> = values.into_iter().collect();
    let rank = (values.len().checked_sub(1)? as f64 * share.min(1.0)).round() as usize;
    Some(*values.select_nth_unstable_by(rank, f64::total_cmp).1)
}

/// 0 if there are no values.
pub(crate) fn mean(values: impl IntoIterator<Item = f64>) -> f64 {
    let (count, sum) = values.into_iter().fold((0.0_f64, 0.0), |(n, sum), x| (n + 1.0, sum + x));
    sum / count.max(1.0)
}

pub(crate) fn geometric_mean(values: impl IntoIterator<Item = f64>) -> f64 {
    exp(mean(values.into_iter().map(log)))
}

/// The root mean square, which does not overflow in any unit.
pub(crate) fn root_mean_square(values: &[f64]) -> f64 {
    let largest = values.iter().fold(f64::MIN_POSITIVE, |most, x| x.abs().max(most));
    largest * mean(values.iter().map(|x| square(x / largest))).sqrt()
}

/// An estimate and its standard error.
#[derive(Clone, Copy, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Estimate {
    pub(crate) value: f64,
    pub(crate) error: f64,
}

impl Estimate {
    pub(crate) fn times(self, factor: f64) -> Self {
        Self { value: factor * self.value, error: factor * self.error }
    }
}

/// A mean of the latest values, in which the older ones fade.
#[derive(Clone, Copy, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct MovingMean {
    pub(crate) value: f64,
    /// The number of values that it rests on.
    pub(crate) count: f64,
}

impl MovingMean {
    pub(crate) fn include(&mut self, value: f64) {
        self.count = (self.count + 1.0).min(PAIR_MEMORY);
        self.value += (value - self.value) / self.count;
    }
}

//! A running mean and variance, in constant memory.

use serde::{Deserialize, Serialize};

/// A sample's size, mean, and sum of squared deviations from that mean.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Sample {
    pub count: u64,
    pub mean: f64,
    /// Stays at `f64::MAX` once it has overflowed.
    pub squares: f64,
}

impl Sample {
    /// Welford's update, in a form whose mean cannot overflow.
    #[inline]
    pub fn include(&mut self, value: f64) {
        self.count += 1;
        let count = self.count as f64;
        let previous = self.mean;
        self.mean += value / count - previous / count;
        self.add_squares((value - previous) * (value - self.mean));
    }

    /// Takes in another sample that is not empty.
    pub fn merge(&mut self, other: &Self) {
        let share = other.count as f64 / (self.count + other.count) as f64;
        let gap = other.mean - self.mean;
        self.add_squares(other.squares + gap * gap * self.count as f64 * share);
        self.mean += gap * share;
        self.count += other.count;
    }

    pub fn mean(&self) -> Option<f64> {
        (self.count > 0).then_some(self.mean)
    }

    pub fn variance_of_mean(&self) -> f64 {
        self.squares / (self.count as f64 - 1.0) / self.count as f64
    }

    pub fn standard_error(&self) -> f64 {
        self.variance_of_mean().sqrt()
    }

    pub fn is_finite(&self) -> bool {
        self.mean.is_finite() && self.squares < f64::MAX
    }

    #[inline]
    fn add_squares(&mut self, more: f64) {
        let squares = self.squares + more;
        self.squares = if squares.is_finite() { squares } else { f64::MAX };
    }
}

impl FromIterator<f64> for Sample {
    fn from_iter<I: IntoIterator<Item = f64>>(values: I) -> Self {
        let mut sample = Self::default();
        values.into_iter().for_each(|value| sample.include(value));
        sample
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn merged_samples_keep_a_small_spread_beside_a_large_mean() {
        let sample = |values: &[f64]| Sample::from_iter(values.iter().map(|value| 1e9 + value));
        let mut all = sample(&[4.0, 7.0, 13.0]);
        all.merge(&sample(&[16.0]));
        assert_eq!((all.count, all.mean), (4, 1e9 + 10.0));
        assert!((all.standard_error() - 7.5f64.sqrt()).abs() < 1e-12);
    }
}

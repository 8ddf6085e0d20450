//! Running means and variances, in constant memory.

/// A sample's size, mean, and sum of squared deviations from that mean.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Tally {
    count: f64,
    mean: f64,
    squares: f64,
}

impl Tally {
    /// Welford's update, which keeps its digits when the spread is small beside the mean.
    #[inline]
    pub fn add(&mut self, value: f64) {
        self.count += 1.0;
        let deviation = value - self.mean;
        self.mean += deviation / self.count;
        self.squares += deviation * (value - self.mean);
    }

    /// Takes in another sample that is not empty.
    pub fn merge(&mut self, other: &Self) {
        let share = other.count / (self.count + other.count);
        let gap = other.mean - self.mean;
        self.squares += other.squares + gap * gap * self.count * share;
        self.mean += gap * share;
        self.count += other.count;
    }

    pub fn count(&self) -> f64 {
        self.count
    }

    pub fn mean(&self) -> f64 {
        self.mean
    }

    pub fn standard_error(&self) -> f64 {
        (self.squares / (self.count - 1.0) / self.count).sqrt()
    }

    pub fn is_finite(&self) -> bool {
        self.mean.is_finite() && self.squares.is_finite()
    }
}

/// All that is kept about `N` configurations at one step count.
#[derive(Clone, Copy, Debug)]
pub(super) struct Row<const N: usize> {
    pub steps: u64,
    pub squared_errors: [Tally; N],
    /// The first configuration's squared error less the last's.
    pub differences: Tally,
    /// Summed over the replicates.
    pub evaluations: [f64; N],
}

/// Where one run stands at one step count.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Reading {
    pub squared_error: f64,
    pub evaluations: u64,
}

impl<const N: usize> Row<N> {
    pub fn new(steps: u64) -> Self {
        let empty = Tally::default();
        Self { steps, squared_errors: [empty; N], differences: empty, evaluations: [0.0; N] }
    }

    #[inline]
    pub fn add(&mut self, readings: &[Reading; N]) {
        for (i, reading) in readings.iter().enumerate() {
            self.squared_errors[i].add(reading.squared_error);
            self.evaluations[i] += reading.evaluations as f64;
        }
        self.differences.add(readings[0].squared_error - readings[N - 1].squared_error);
    }

    pub fn merge(&mut self, other: &Self) {
        for i in 0..N {
            self.squared_errors[i].merge(&other.squared_errors[i]);
            self.evaluations[i] += other.evaluations[i];
        }
        self.differences.merge(&other.differences);
    }

    pub fn is_finite(&self) -> bool {
        self.squared_errors.iter().all(Tally::is_finite) && self.differences.is_finite()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn merged_tallies_keep_a_small_spread_beside_a_large_mean() {
        let tally = |values: &[f64]| {
            let mut tally = Tally::default();
            values.iter().for_each(|value| tally.add(1e9 + value));
            tally
        };
        let mut all = tally(&[4.0, 7.0, 13.0]);
        all.merge(&tally(&[16.0]));
        assert_eq!((all.count(), all.mean()), (4.0, 1e9 + 10.0));
        assert!((all.standard_error() - 7.5f64.sqrt()).abs() < 1e-12);
    }
}

//! What a study keeps of its replicates, in constant memory.

use crate::sample::Sample;

/// All that is kept about `N` configurations at one step count.
#[derive(Clone, Copy, Debug)]
pub(super) struct Row<const N: usize> {
    pub steps: u64,
    pub squared_errors: [Sample; N],
    /// The first configuration's squared error less the last's.
    pub differences: Sample,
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
        let empty = Sample::default();
        Self { steps, squared_errors: [empty; N], differences: empty, evaluations: [0.0; N] }
    }

    #[inline]
    pub fn add(&mut self, readings: &[Reading; N]) {
        for (i, reading) in readings.iter().enumerate() {
            self.squared_errors[i].include(reading.squared_error);
            self.evaluations[i] += reading.evaluations as f64;
        }
        self.differences.include(readings[0].squared_error - readings[N - 1].squared_error);
    }

    pub fn merge(&mut self, other: &Self) {
        for i in 0..N {
            self.squared_errors[i].merge(&other.squared_errors[i]);
            self.evaluations[i] += other.evaluations[i];
        }
        self.differences.merge(&other.differences);
    }

    pub fn is_finite(&self) -> bool {
        self.squared_errors.iter().all(Sample::is_finite) && self.differences.is_finite()
    }
}

//! What a study keeps of its replicates, in constant memory, and what it reports from that.

use statrs::distribution::{ContinuousCDF, StudentsT};

use crate::sample::Sample;

/// Past this, Student's t is the normal distribution to about seven digits, and the incomplete
/// beta function behind it starts to lose its own.
const MOST_DEGREES_OF_FREEDOM: f64 = 1e7;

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

/// One configuration's MSE after some number of steps.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// The number of steps.
    pub steps: u64,
    /// The mean of ‖θ − θ\*‖² over the replicates.
    pub mse: f64,
    /// The standard error of that mean. It is too small if rare runs, which the replicates
    /// missed, go very far.
    pub standard_error: f64,
    /// The mean number of evaluations spent by then. Not all configurations pay two a step.
    pub evaluations: f64,
}

impl Estimate {
    pub(super) fn of<const N: usize>(row: &Row<N>, configuration: usize) -> Self {
        let tally = &row.squared_errors[configuration];
        Self {
            steps: row.steps,
            mse: tally.mean,
            standard_error: tally.standard_error(),
            evaluations: row.evaluations[configuration] / tally.count as f64,
        }
    }
}

/// Two configurations after the same number of steps, and the matched-pairs t-test of Table 2 in
/// Cao's paper.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
#[doc(alias = "t-test")]
pub struct MatchedPairs {
    /// The first configuration's result.
    pub first: Estimate,
    /// The second's.
    pub second: Estimate,
    /// The first's MSE less the second's.
    pub difference: f64,
    /// The standard error of that difference, from the pairs.
    pub standard_error: f64,
    /// The difference over its standard error. It is 0 if every pair ties, and ±∞ if all pairs
    /// differ by one amount.
    pub t: f64,
    /// The one-sided P-value: near 0 if the first is better, and near 1 if the second is.
    pub p_value: f64,
}

impl MatchedPairs {
    pub(super) fn of(row: &Row<2>) -> Self {
        let difference = row.differences.mean;
        let standard_error = row.differences.standard_error();
        let t = if difference == 0.0 { 0.0 } else { difference / standard_error };
        let p_value = student_cdf(t, row.differences.count as f64 - 1.0);
        let [first, second] = [0, 1].map(|configuration| Estimate::of(row, configuration));
        Self { first, second, difference, standard_error, t, p_value }
    }
}

fn student_cdf(t: f64, degrees_of_freedom: f64) -> f64 {
    StudentsT::new(0.0, 1.0, degrees_of_freedom.min(MOST_DEGREES_OF_FREEDOM))
        .expect("a study has at least two replicates")
        .cdf(t)
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;

    use super::*;

    #[test]
    fn p_values_match_scipy() {
        for (t, degrees_of_freedom, expected) in [
            (-2.0, 1.0, 1.4758362e-01),
            (1.5, 9.0, 9.1607467e-01),
            (-1.7, 1000000.0, 4.4565618e-02),
            (-0.01, 30000000.0, 4.9601064e-01),
            (-6.0, 30000000.0, 9.8659889e-10),
            (-1.75, 1000000000000.0, 4.0059157e-02),
        ] {
            assert_relative_eq!(student_cdf(t, degrees_of_freedom), expected, max_relative = 1e-4);
        }
        assert_eq!([f64::NEG_INFINITY, 0.0, 1e300].map(|t| student_cdf(t, 9.0)), [0.0, 0.5, 1.0]);
    }
}

use statrs::distribution::{ContinuousCDF, StudentsT};

use super::tally::Row;
use crate::sample::Sample;

/// Past this, Student's t is the normal distribution to about seven digits, and the incomplete
/// beta function behind it starts to lose its own.
const MOST_DEGREES_OF_FREEDOM: f64 = 1e7;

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
        let t = t_statistic(&row.differences);
        Self {
            first: Estimate::of(row, 0),
            second: Estimate::of(row, 1),
            difference: row.differences.mean,
            standard_error: row.differences.standard_error(),
            t,
            p_value: student_cdf(t, row.differences.count as f64 - 1.0),
        }
    }
}

fn t_statistic(differences: &Sample) -> f64 {
    if differences.mean == 0.0 { 0.0 } else { differences.mean / differences.standard_error() }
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

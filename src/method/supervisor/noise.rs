//! The noise of an output, and the error that it leaves in a mean.

use libm::expm1;
use serde::{Deserialize, Serialize};

use super::constants::{PRIOR_FREEDOM, SURE};
use crate::method::parts::summaries::{Estimate, square};
use crate::sample::Sample;

/// The scatter of repeated readings: its sum of squares, and the degrees of freedom in that.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(crate) struct Noise {
    pub squares: f64,
    pub freedom: f64,
}

impl Noise {
    pub fn of(sample: &Sample) -> Self {
        Self { squares: sample.squares, freedom: sample.count.saturating_sub(1) as f64 }
    }

    pub fn pooled(self, other: Self) -> Self {
        Self { squares: self.squares + other.squares, freedom: self.freedom + other.freedom }
    }

    /// The same variance, with no more than this `freedom`.
    pub fn worth_at_most(self, freedom: f64) -> Self {
        let share = (freedom / self.freedom).min(1.0);
        Self { squares: share * self.squares, freedom: share * self.freedom }
    }

    /// `None` until a point has been read twice.
    pub fn variance(self) -> Option<f64> {
        (self.freedom > 0.0).then(|| self.squares / self.freedom)
    }

    pub fn is_exact(self) -> bool {
        self.variance() == Some(0.0)
    }

    /// That of the difference between two readings.
    pub fn of_a_difference(self) -> Self {
        Self { squares: 2.0 * self.squares, ..self }
    }

    /// The mean of a `sample` from elsewhere. Its error is widened so that `SURE` of them keep their meaning.
    pub fn estimate(self, sample: &Sample) -> Estimate {
        let pooled = self.worth_at_most(PRIOR_FREEDOM).pooled(Self::of(sample));
        let error = match pooled.variance() {
            Some(variance) if sample.count > 0 => {
                widening(pooled.freedom) * (variance / sample.count as f64).sqrt()
            }
            _ => f64::INFINITY,
        };
        Estimate { value: sample.mean, error }
    }

    /// Whether a `new` reading lies over so many `deviations` from the mean of a `sample`.
    pub fn is_surprised(self, sample: &Sample, new: f64, deviations: f64) -> bool {
        let Estimate { value, error } = self.estimate(sample);
        (new - value).abs() > deviations * error * (sample.count as f64 + 1.0).sqrt()
    }
}

/// Student's quantile over the normal one, at `SURE`, by Wallace's approximation.
pub(super) fn widening(freedom: f64) -> f64 {
    let normal = SURE * (8.0 * freedom + 3.0) / (8.0 * freedom + 1.0);
    (freedom * expm1(square(normal) / freedom)).sqrt() / SURE
}

#[cfg(test)]
mod tests {
    use statrs::distribution::{ContinuousCDF, Normal, StudentsT};

    use super::*;

    #[test]
    fn a_widened_error_is_passed_no_more_often_than_a_known_one() {
        let wanted = Normal::standard().sf(SURE);
        for freedom in [1.0, 2.0, 3.0, 6.0, 20.0, 1000.0] {
            let student = StudentsT::new(0.0, 1.0, freedom).unwrap();
            let ratio = student.sf(SURE * widening(freedom)) / wanted;
            assert!((0.45..1.02).contains(&ratio), "{ratio} with {freedom} degrees of freedom");
        }
    }
}

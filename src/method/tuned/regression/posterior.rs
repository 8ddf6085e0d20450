//! The normal distribution of the coefficients, given the rows. Two forms compute it.

use std::ops::Range;

use crate::method::parts::summaries::Estimate;

/// The precision of a term that the others explain wholly is no less than this, since it is a divisor.
const LEAST_PRECISION: f64 = 1e-12;

pub(super) struct Posterior {
    /// For each term.
    pub means: Vec<f64>,
    pub variances: Vec<f64>,
    pub mean_curvature: Estimate,
    pub mean_skew: Estimate,
    /// What the radial term would get, if it were added.
    pub radial_excess: Estimate,
    /// For each row: its value less the fit's, and how far it decides its own fit, from 0 to 1.
    pub residuals: Vec<f64>,
    pub leverages: Vec<f64>,
}

impl Posterior {
    pub fn each(&self, kind: Range<usize>) -> Vec<Estimate> {
        kind.map(|k| Estimate { value: self.means[k], error: self.variances[k].sqrt() }).collect()
    }
}

/// The coefficient of a further term. What the other terms leave of it has the product `score` with the
/// values, and `precision` with itself.
pub(super) fn if_added(score: f64, precision: f64) -> Estimate {
    let precision = precision.max(LEAST_PRECISION);
    Estimate { value: score / precision, error: precision.sqrt().recip() }
}

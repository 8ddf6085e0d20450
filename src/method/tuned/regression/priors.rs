//! What the fit expects of its coefficients, learned by MacKay's evidence updates.
//!
//! Curvatures are drawn towards their mean, which few pairs suffice to show, and so are skews.
//! With few points the fit is therefore a line search along the probes, and with many it is
//! Newton's method.

use libm::hypot;
use serde::{Deserialize, Serialize};

use super::quadratic::Quadratic;
use super::terms::Terms;
use crate::method::parts::summaries::{Estimate, mean, square};
use crate::method::tuned::constants::{
    GROSS, LEAST_DEVIATION, LEVEL_PRIOR, SLOPES_IN_SIZE, TRACE_PRIOR, USUAL_COEFFICIENT, USUAL_SKEW,
};

/// Standard deviations, in spreads. Those of a curvature and a skew are about their means.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Priors {
    pub slope: f64,
    pub curvature: f64,
    pub coupling: f64,
    pub skew: f64,
    pub mean_skew: f64,
}

impl Priors {
    /// For a loss whose probes differ by about one spread.
    pub fn unknown(dimension: usize) -> Self {
        let p = dimension as f64;
        let skew = 0.1 / p;
        Self { slope: 2.0 / p.sqrt(), curvature: 2.0 / p, coupling: 1.0 / p, skew, mean_skew: skew }
    }

    /// Adds their precision to the lower triangle of the `normal` equations.
    pub fn add_to(&self, normal: &mut [Vec<f64>], terms: &Terms) {
        for (kind, own, common) in [
            (0..1, LEVEL_PRIOR, 0.0),
            (terms.slopes(), self.slope, 0.0),
            (terms.curvatures(), self.curvature, TRACE_PRIOR / terms.dimension() as f64),
            (terms.couplings(), self.coupling, 0.0),
            (terms.skews(), self.skew, self.mean_skew),
        ] {
            // The inverse of the covariance own·I + common·11ᵀ, by Sherman and Morrison.
            let (own, common) = (square(own), square(common));
            let released = common / (own + kind.len() as f64 * common) / own;
            for k in kind.clone() {
                normal[k][k] += own.recip();
                normal[k][kind.start..].iter_mut().for_each(|entry| *entry -= released);
            }
        }
    }

    /// After a fit under these priors gave a `model`, free `couplings`, and `skews` with their mean.
    pub fn learned(
        &self,
        model: &Quadratic,
        couplings: &[Estimate],
        skews: &[Estimate],
        mean_skew: Estimate,
    ) -> Self {
        let common = model.mean_curvature;
        let zero = Estimate::default();
        let size = common.value.abs() + common.error + SLOPES_IN_SIZE * model.typical_slope();
        let usual = USUAL_COEFFICIENT * size;
        let root_p = (model.slopes.len() as f64).sqrt();
        let usual_skew = USUAL_SKEW * mean(model.slopes.iter().map(|slope| slope.error));
        Self {
            slope: deviation(&model.slopes, zero, self.slope, usual),
            curvature: deviation(&model.curvatures, common, self.curvature, usual),
            coupling: deviation(couplings, zero, self.coupling, usual / root_p),
            skew: deviation(skews, mean_skew, self.skew, usual_skew),
            mean_skew: hypot(mean_skew.value, usual_skew).max(LEAST_DEVIATION).min(GROSS),
        }
    }
}

/// The scatter of `estimates` about `centre`, over as many as the data decide under the `old`
/// deviation, and one imaginary estimate of the `usual` size.
fn deviation(estimates: &[Estimate], centre: Estimate, old: f64, usual: f64) -> f64 {
    let squares: f64 = estimates.iter().map(|x| square(x.value - centre.value)).sum();
    let decided = |x: &Estimate| 1.0 - (square(x.error) - square(centre.error)) / square(old);
    let count: f64 = estimates.iter().map(|x| decided(x).max(0.0)).sum();
    let count = (count - f64::from(centre.error > 0.0)).max(0.0);
    ((squares + square(usual)) / (count + 1.0)).sqrt().max(LEAST_DEVIATION).min(GROSS)
}

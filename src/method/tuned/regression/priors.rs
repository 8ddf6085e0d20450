//! What the fit expects of its coefficients, learned by MacKay's evidence updates.
//!
//! Curvatures are drawn towards their mean, which few pairs suffice to show, and so are skews.
//! With few points the fit is therefore a line search along the probes, and with many it is
//! Newton's method.

use std::ops::Range;

use libm::hypot;
use serde::{Deserialize, Serialize};

use super::quadratic::Quadratic;
use super::terms::Terms;
use crate::matrix::Matrix;
use crate::method::parts::summaries::{Estimate, mean, square};
use crate::method::tuned::constants::{
    GROSS, LEAST_DEVIATION, LEVEL_PRIOR, PRIOR_GROWTH, SLOPES_IN_SIZE, TRACE_PRIOR,
    USUAL_COEFFICIENT, USUAL_SKEW,
};

/// Standard deviations, in spreads. Those of a curvature and a skew are about their means.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Priors {
    pub slope: f64,
    pub curvature: f64,
    pub coupling: f64,
    pub skew: f64,
    pub mean_skew: f64,
    pub bend: f64,
}

/// The covariance own·I + common·11ᵀ of the coefficients of one `kind`.
pub(super) struct Block {
    pub kind: Range<usize>,
    pub own: f64,
    pub common: f64,
}

impl Block {
    /// Adds its inverse to the `normal` equations, by Sherman and Morrison.
    pub fn add_precision(&self, normal: &mut Matrix) {
        let Self { kind, own, common } = self;
        let released = common / (own + kind.len() as f64 * common) / own;
        normal.view_range_mut(kind.clone(), kind.clone()).add_scalar_mut(-released);
        kind.clone().for_each(|k| normal[(k, k)] += own.recip());
    }

    /// Multiplies its part of a `vector` by the covariance.
    pub fn multiply(&self, vector: &mut [f64]) {
        let part = &mut vector[self.kind.clone()];
        let shared = self.common * part.iter().sum::<f64>();
        part.iter_mut().for_each(|x| *x = self.own * *x + shared);
    }
}

impl Priors {
    /// For a loss whose probes differ by about one spread.
    pub fn unknown(dimension: usize) -> Self {
        let p = dimension as f64;
        let skew = 0.1 / p;
        Self {
            slope: 2.0 / p.sqrt(),
            curvature: 2.0 / p,
            coupling: 1.0 / p,
            skew,
            mean_skew: skew,
            bend: skew,
        }
    }

    /// The prior of each kind of these `terms`.
    pub(super) fn blocks(&self, terms: &Terms) -> [Block; 6] {
        let block = |kind, own, common| Block { kind, own: square(own), common: square(common) };
        [
            block(0..1, LEVEL_PRIOR, 0.0),
            block(terms.slopes(), self.slope, 0.0),
            block(terms.curvatures(), self.curvature, TRACE_PRIOR / terms.dimension() as f64),
            block(terms.skews(), self.skew, self.mean_skew),
            block(terms.bends(), self.bend, 0.0),
            block(terms.couplings(), self.coupling, 0.0),
        ]
    }

    /// After a fit under these priors gave a `model`, free `couplings`, and `skews` with their mean.
    pub fn learned(
        &self,
        model: &Quadratic,
        couplings: &[Estimate],
        skews: &[Estimate],
        mean_skew: Estimate,
        bends: &[Estimate],
    ) -> Self {
        let common = model.mean_curvature;
        let zero = Estimate::default();
        let size = common.value.abs() + common.error + SLOPES_IN_SIZE * model.typical_slope();
        let usual = USUAL_COEFFICIENT * size;
        let root_p = (model.slopes.len() as f64).sqrt();
        let usual_curvature = usual.min(PRIOR_GROWTH * self.curvature);
        let usual_coupling = (usual / root_p).min(PRIOR_GROWTH * self.coupling);
        let usual_skew = USUAL_SKEW * mean(model.slopes.iter().map(|slope| slope.error));
        Self {
            slope: deviation(&model.slopes, zero, self.slope, usual),
            curvature: deviation(&model.curvatures, common, self.curvature, usual_curvature),
            coupling: deviation(couplings, zero, self.coupling, usual_coupling),
            skew: deviation(skews, mean_skew, self.skew, usual_skew),
            bend: deviation(bends, zero, self.bend, usual_skew),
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

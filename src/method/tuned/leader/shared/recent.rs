//! The recent gradient, and how far new slopes agree with it: Kesten's rule, for all parameters
//! together and for each alone.

use serde::{Deserialize, Serialize};

use super::filter::Agreement;
use super::model::Slope;
use crate::linear::dot;
use crate::method::tuned::constants::{KESTEN_VARIANCE, ROUND};
use crate::simd::vectorized;

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Recent {
    /// Decaying sums over the recent pairs: of their gradients, and of 1.
    gradient: Vec<f64>,
    weight: f64,
    pairs: f64,
    /// How far each parameter's slopes have kept the sign of `gradient` in the present round.
    agreements: Vec<f64>,
    /// The share of `gradient` that the present round has renewed.
    renewed: f64,
}

impl Recent {
    /// Whether a state that was read suits `n` coordinates.
    #[cfg(feature = "serde")]
    pub fn has_dimension(&self, n: usize) -> bool {
        [&self.gradient, &self.agreements].iter().all(|x| [0, n].contains(&x.len()))
    }

    /// The pairs that it has included.
    pub fn pairs(&self) -> f64 {
        self.pairs
    }

    /// s·(u·v)/E[s²], for the `slope` s along the probe u, where v is a mean of earlier s·u.
    pub fn agreement(&self, slope: &Slope) -> Option<Agreement> {
        let Self { gradient, weight, .. } = self;
        (!gradient.is_empty()).then(|| Agreement {
            value: slope.value * dot(slope.probe, gradient) / slope.scatter,
            weight: *weight,
            variance: KESTEN_VARIANCE * (dot(gradient, gradient) / slope.scatter + 1.0),
        })
    }

    /// The round's agreements, once it is over.
    pub fn finished_round(&self) -> Option<&[f64]> {
        (self.renewed >= ROUND).then_some(&self.agreements)
    }

    pub fn begin_round(&mut self) {
        self.agreements.clear();
        self.renewed = 0.0;
    }

    /// Takes a `slope` along which the run takes this `share` of Newton's step. The gradient is
    /// renewed as fast as such steps outdate it.
    pub fn include(&mut self, slope: &Slope, share: f64) {
        let probe = &*slope.probe;
        let p = probe.len() as f64;
        self.pairs += 1.0;
        let rate = (share / p).max((self.pairs + p).recip()).min(1.0);
        self.gradient.resize(probe.len(), 0.0);
        self.agreements.resize(probe.len(), 0.0);
        let each = self.gradient.iter_mut().zip(&mut self.agreements).zip(probe);
        vectorized!(probe.len(), || for ((sum, agreement), u) in each {
            *agreement += slope.value * u * 1.0_f64.copysign(*sum);
            *sum += rate * (slope.value * u - *sum);
        });
        self.renewed += rate;
        self.weight += rate * (1.0 - self.weight);
    }

    /// For probes `factor` times as wide.
    pub fn resize(&mut self, factor: f64) {
        self.gradient.iter_mut().for_each(|x| *x *= factor);
    }
}

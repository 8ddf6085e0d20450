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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::method::parts::summaries::Estimate;
    use crate::method::tuned::fixtures::{assert_close, assert_mean, normals};

    fn slope(value: f64, probe: &mut [f64], scatter: f64) -> Slope<'_> {
        let curvature = Estimate::default();
        Slope {
            value,
            level: None,
            is_measured: true,
            half: &[],
            probe,
            length: 1.0,
            curvature,
            scatter,
        }
    }

    #[test]
    fn the_first_pairs_count_alike() {
        let mut recent = Recent::default();
        assert!(recent.agreement(&slope(2.0, &mut [1.0, 1.0], 2.0)).is_none());
        recent.include(&slope(2.0, &mut [1.0, 1.0], 2.0), 0.0);
        recent.include(&slope(4.0, &mut [1.0, -1.0], 2.0), 0.0);
        // With p imaginary pairs of 0, v = ((2, 2) + (4, −4))/4 = (1.5, −0.5), and half is real.
        let found = recent.agreement(&slope(3.0, &mut [1.0, -1.0], 2.0)).unwrap();
        assert_close(found.value, 3.0 * (1.5 + 0.5) / 2.0);
        assert_close(found.weight, 0.5);
        assert_close(found.variance, 0.5 * (2.5 / 2.0 + 1.0));
    }

    /// Kesten's measurement over its weight, from independent runs of 30 pairs under a steady
    /// `gradient` and noise of variance 1.
    fn measurements(gradient: [f64; 4]) -> impl Iterator<Item = f64> {
        let mut normal = normals(3);
        let scatter = dot(&gradient, &gradient) + 1.0;
        (0..4000).map(move |_| {
            let mut recent = Recent::default();
            let mut last = None;
            for _ in 0..30 {
                let mut probe = gradient.map(|_| normal().signum());
                let slope = slope(dot(&gradient, &probe) + normal(), &mut probe, scatter);
                last = recent.agreement(&slope);
                recent.include(&slope, 0.2);
            }
            last.map(|last| last.value / last.weight).unwrap()
        })
    }

    #[test]
    fn independent_slopes_do_not_agree() {
        assert_mean(measurements([0.0; 4]), 0.0);
    }

    #[test]
    fn slopes_of_a_steady_gradient_agree_by_the_signals_share() {
        // E[s·u] = g, so the mean is |g|²/E[s²] = 1.5/2.5.
        assert_mean(measurements([1.0, -0.5, 0.0, 0.5]), 0.6);
    }

    #[test]
    fn a_round_shows_which_slopes_kept_their_sign() {
        let mut recent = Recent::default();
        recent.include(&slope(9.0, &mut [1.0, -1.0], 1.0), 0.0);
        recent.begin_round();
        // Each renews 0.6/p of the gradient, so it takes two to renew half.
        recent.include(&slope(1.0, &mut [1.0, 1.0], 1.0), 0.6);
        assert_eq!(recent.finished_round(), None);
        recent.include(&slope(-2.0, &mut [-1.0, -1.0], 1.0), 0.6);
        assert_eq!(recent.finished_round(), Some(&[3.0, -3.0][..]));
    }
}

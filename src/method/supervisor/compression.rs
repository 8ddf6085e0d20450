//! A constraint that spans decades among the probes, as a queue's length does, fits no parabola. Its logarithm does.
//!
//! So an excess c may be modelled as k·asinh(c/k). That has the same sign, and equals c near the limit.

use libm::{asinh, hypot, log, sinh};
use serde::{Deserialize, Serialize};

use super::noise::Noise;
use super::surface::{Design, Surface};
use crate::method::parts::constants::SIGNIFICANT;
use crate::method::parts::summaries::{quantile, square};

/// The shares of the excesses that a knee may lie above: that for a limit far away, and that for one among the probes.
const KNEES: [f64; 2] = [0.0, 0.25];

/// The knee k, if there is any compression.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Compression(Option<f64>);

impl Compression {
    pub fn apply(self, excess: f64) -> f64 {
        self.0.map_or(excess, |knee| knee * asinh(excess / knee))
    }

    pub fn undo(self, compressed: f64) -> f64 {
        self.0.map_or(compressed, |knee| knee * sinh(compressed / knee))
    }
}

/// Fits `excesses` as they are, or compressed if they then fit poorly and that makes them likelier.
pub(super) fn fit_excesses(
    design: &Design,
    excesses: &[f64],
    noise: Noise,
) -> Option<(Surface, Compression)> {
    let plain = design.fit(excesses, noise)?;
    // The noise must stay within the straight part, or the mean would be biased.
    let least = square(SIGNIFICANT) * noise.variance().unwrap_or(0.0).sqrt();
    let is_poor = SIGNIFICANT * hypot(plain.misfit, plain.scatter) > plain.signal().max(least);
    let compressed = |share: f64| {
        let knee = quantile(excesses.iter().map(|c| c.abs()), share)?.max(least);
        let compression = Compression(Some(knee));
        let values = Vec::from_iter(excesses.iter().map(|&c| compression.apply(c)));
        let mut surface = knee.is_normal().then(|| design.fit(&values, noise))??;
        // The Jacobian makes it a likelihood of the excesses themselves.
        surface.deviance += excesses.iter().map(|c| 2.0 * log(hypot(1.0, c / knee))).sum::<f64>();
        Some((surface, compression))
    };
    let others = KNEES.into_iter().filter(|_| is_poor).filter_map(compressed);
    [(plain, Compression(None))]
        .into_iter()
        .chain(others)
        .min_by(|a, b| a.0.deviance.total_cmp(&b.0.deviance))
}

//! The probes' bias: how far wide pairs and narrow ones disagree on a slope.
//!
//! Wide probes see a smoothed loss, whose minimum lies elsewhere. The cubic terms measure the
//! disagreement, and take it out of the slopes as far as the loss is a cubic. What they leave sets the
//! widths and counts in the errors.

use libm::hypot;

use super::terms::Terms;
use crate::method::parts::summaries::{Estimate, square};
use crate::method::tuned::constants::SERIES_RATIO;

/// What the cubic terms add to each slope at one width from the centre, along every axis.
pub(super) fn biases(terms: &Terms, skews: &[Estimate], bends: &[Estimate]) -> Vec<Estimate> {
    let mut biases = vec![Estimate::default(); terms.dimension()];
    for (k, (&i, skew)) in terms.skewed.iter().zip(skews).enumerate() {
        // The derivative of u³, and of u·v² where v is as large.
        let own = skew.times(3.0);
        let shared = bends.get(k).map_or_else(Estimate::default, |bend| bend.times(2.0));
        biases[i] =
            Estimate { value: own.value + shared.value, error: hypot(own.error, shared.error) };
    }
    biases
}

/// The part of a `bias` that the cubic terms miss, along an axis of this `curvature`.
///
/// Each term of the loss's series is taken to fall from the last as the cubes do from the squares.
/// Only odd ones bias a slope, so the next is two such steps smaller, unless the series does not fall.
pub fn remaining_bias(bias: f64, curvature: f64) -> f64 {
    bias.abs() * square(SERIES_RATIO * bias / curvature).min(1.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// exp(wu) has the curvature w², the cubic term w³/6 and the next odd one w⁵/120. The slopes that
    /// those add at u = 1 are w³/2 and w⁵/24.
    #[test]
    fn it_bounds_the_next_term_of_an_exponential_and_falls_as_fast() {
        let remaining = |w: f64| remaining_bias(0.5 * w.powi(3), w * w);
        for w in [0.1, 0.2, 0.4, 0.8] {
            assert!(remaining(w) > w.powi(5) / 24.0);
            assert!((remaining(w) / remaining(0.5 * w) - 32.0).abs() < 1e-9);
        }
    }

    #[test]
    fn without_a_curvature_all_of_it_remains() {
        assert_eq!(remaining_bias(-0.3, 0.0), 0.3);
        assert_eq!(remaining_bias(0.0, 0.0), 0.0);
    }
}

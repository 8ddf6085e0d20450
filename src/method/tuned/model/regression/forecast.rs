//! The regression's credibility: how well its gradient has predicted pairs that it had not seen.

use super::Quadratic;
use crate::method::tuned::prelude::*;

#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Forecast {
    /// Each coordinate's centre, unit, slope and curvature by the last fit, in its own `spread` of loss.
    terms: Vec<[f64; 4]>,
    spread: f64,
    /// Decaying sums, for the regression of measured slopes on predicted ones.
    products: f64,
    squares: f64,
}

impl Forecast {
    pub fn renew(&mut self, model: &Quadratic, Frame { centre, units, .. }: &Frame, spread: f64) {
        let term =
            |i: usize| [centre[i], units[i], model.slopes[i].value, model.curvatures[i].value];
        (self.terms, self.spread) = ((0..centre.len()).map(term).collect(), spread);
    }

    /// Takes the coordinates and the `values` of a fresh `pair`.
    pub fn score(&mut self, pair: &[f64], values: [f64; 2]) {
        let (plus, minus) = pair.split_at(pair.len() / 2);
        let mut measured = (0.5 * values[0] - 0.5 * values[1]) / self.spread;
        let (mut predicted, mut size) = (0.0, 0.0);
        for (([centre, unit, slope, curvature], plus), minus) in
            self.terms.iter().zip(plus).zip(minus)
        {
            let probe = (0.5 * plus - 0.5 * minus) / unit;
            (predicted, size) = (predicted + slope * probe, size + slope * slope);
            // The part that comes from moves since the fit says nothing about its gradient.
            measured -= curvature * (0.5 * plus + 0.5 * minus - centre) / unit * probe;
        }
        if measured.is_finite() && size.is_normal() {
            let kept = exp(-1.0 / plus.len() as f64);
            let measured = within(measured, GROSS * size.sqrt());
            self.products = kept * self.products + predicted * measured / size;
            self.squares = kept * self.squares + square(predicted) / size;
        }
    }

    /// The share of the predicted slopes that has come true. From 0 to 1.
    pub fn credibility(&self) -> f64 {
        (self.products / self.squares).max(0.0).min(1.0)
    }
}

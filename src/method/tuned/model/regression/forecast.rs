//! The regression's say: how well its gradient has predicted pairs that it had not seen.

use libm::exp;

use super::Quadratic;
use crate::method::tuned::constants::*;
use crate::method::tuned::problem::Frame;
use crate::method::tuned::summaries::square;

#[derive(Clone, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Forecast {
    /// The last fit, in its own `spread` of loss. Empty without one.
    terms: Vec<Term>,
    spread: f64,
    /// Decaying sums, for the regression of measured slopes on predicted ones.
    products: f64,
    squares: f64,
    variance: f64,
}

#[derive(Clone, Copy)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
struct Term {
    centre: f64,
    unit: f64,
    slope: f64,
    curvature: f64,
}

impl Forecast {
    pub(super) fn renew(&mut self, quadratic: &Quadratic, frame: &Frame<'_>, spread: f64) {
        let term = |i: usize| Term {
            centre: frame.centre[i],
            unit: frame.units[i],
            slope: quadratic.slopes[i].value,
            curvature: quadratic.curvatures[i].value,
        };
        (self.terms, self.spread) = ((0..frame.centre.len()).map(term).collect(), spread);
    }

    /// Takes the coordinates and the `values` of a fresh `pair`.
    pub(super) fn score(&mut self, pair: &[f64], values: [f64; 2]) {
        let (plus, minus) = pair.split_at(pair.len() / 2);
        let (mut predicted, mut measured) =
            (0.0, (0.5 * values[0] - 0.5 * values[1]) / self.spread);
        let mut size = 0.0;
        for (term, (plus, minus)) in self.terms.iter().zip(plus.iter().zip(minus)) {
            let probe = (0.5 * plus - 0.5 * minus) / term.unit;
            predicted += term.slope * probe;
            // The part that comes from moves since the fit says nothing about its gradient.
            measured -=
                term.curvature * (0.5 * plus + 0.5 * minus - term.centre) / term.unit * probe;
            size += square(term.slope);
        }
        let limit = GROSS * size.sqrt();
        if measured.is_finite() && size.is_normal() {
            let (kept, measured) = (exp(-1.0 / plus.len() as f64), measured.max(-limit).min(limit));
            self.products = kept * self.products + predicted * measured / size;
            self.squares = kept * self.squares + square(predicted) / size;
            self.variance =
                square(kept) * self.variance + square(predicted * (measured - predicted) / size);
        }
    }

    /// The share of the predicted slopes that has come true, less its error. From 0 to 1.
    pub(super) fn say(&self) -> f64 {
        ((self.products - SAY_CAUTION * self.variance.sqrt()) / self.squares).max(0.0).min(1.0)
    }
}

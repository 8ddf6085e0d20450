//! The regression's credibility: how well its gradient has predicted pairs that it had not seen.

use libm::exp;
use serde::{Deserialize, Serialize};

use crate::float::Float;
use crate::method::parts::problem::Problem;
use crate::method::parts::region::Frame;
use crate::method::parts::summaries::{square, within};
use crate::method::tuned::constants::GROSS;
use crate::method::tuned::regression::Quadratic;
use crate::method::tuned::trial::Pair;

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Forecast {
    /// By the last fit, for each coordinate.
    terms: Vec<Term>,
    /// That fit's unit of loss.
    spread: f64,
    /// Decaying sums, for the regression of measured slopes on predicted ones.
    products: f64,
    squares: f64,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
struct Term {
    centre: f64,
    unit: f64,
    slope: f64,
    curvature: f64,
}

impl Forecast {
    pub fn renew(&mut self, model: &Quadratic, frame: &Frame, spread: f64) {
        let slopes = frame.unshaped_gradient(&model.gradient());
        let term = |i: usize| Term {
            centre: frame.centre[i],
            unit: frame.units[i],
            slope: slopes[i],
            // Under a shape the curvatures belong to other axes, and no diagonal can stand for them.
            curvature: if frame.shape.is_some() { 0.0 } else { model.curvatures[i].value },
        };
        self.terms = (0..frame.centre.len()).map(term).collect();
        self.spread = spread;
    }

    /// Sets the slope along a fresh `pair` against the one that the last fit predicts.
    pub fn score<F: Float>(&mut self, problem: &Problem, pair: Pair<F>) {
        let [plus, minus] = pair.points.map(|point| problem.coordinates(point));
        let values = pair.measured.relative_values();
        let mut measured = (0.5 * values[0] - 0.5 * values[1]) / self.spread;
        let mut predicted = 0.0;
        let mut size = 0.0;
        for ((term, plus), minus) in self.terms.iter().zip(&plus).zip(&minus) {
            let probe = (0.5 * plus - 0.5 * minus) / term.unit;
            predicted += term.slope * probe;
            size += square(term.slope);
            // The part that comes from moves since the fit says nothing about its gradient.
            measured -=
                term.curvature * (0.5 * plus + 0.5 * minus - term.centre) / term.unit * probe;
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::method::parts::closing::Class;
    use crate::method::parts::region::Region;
    use crate::method::tuned::fixtures::{assert_close, fit, normals, problem, valley};
    use crate::method::tuned::measurement::Measured;
    use crate::method::tuned::trial::Layout;

    /// A fit says that the loss is gᵀu in its frame, and the loss is truly half of that.
    #[test]
    fn the_credibility_is_the_share_of_the_slopes_that_comes_true() {
        let problem = problem(2);
        let gradient = [1.0, -0.5];
        for region in [Region::new(&problem), valley(&problem)] {
            let frame = region.frame(&problem, &problem.start);
            let mut forecast = Forecast::default();
            forecast.renew(&fit(&gradient, &[0.0; 2]).quadratic, &frame, 1.0);
            let loss = |x: &[f64]| 0.5 * crate::linear::dot(&gradient, &frame.offset_of(x));
            let mut normal = normals(1);
            for _ in 0..20 {
                let plus = frame.unshaped(&[normal(), normal()]);
                let minus = [-plus[0], -plus[1]];
                let measured = Measured::Values([loss(&plus), loss(&minus)]);
                let layout = &Layout::default();
                forecast.score(
                    &problem,
                    Pair { layout, points: [&plus, &minus], measured, classes: [Class::Usual; 2] },
                );
            }
            assert_close(forecast.credibility(), 0.5);
        }
    }
}

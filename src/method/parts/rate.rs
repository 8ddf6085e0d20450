//! The chance of an event, such as a failure or a spike, as a function of the offset u.
//!
//! It is logistic(wᵀu + b). An event may also have another cause, of chance ρ, and is then seen at the
//! rate ρ + (1 − ρ)·logistic(wᵀu + b).

use libm::{exp, log};

use super::constants::{WALL_ITERATIONS, WALL_LEVEL_PRIOR, WALL_SLOPE_PRIOR};
use super::summaries::square;
use crate::linear::{add_scaled, dot};
use crate::matrix::{Cholesky, Matrix, gram};

/// One evaluation, and whether it had the event.
pub(crate) struct Sighting<'a> {
    pub offset: &'a [f64],
    /// The mean square of `offset`, which is about 1 for a probe.
    pub distance: f64,
    pub has_event: bool,
}

#[derive(Clone)]
pub(crate) struct Rate {
    /// w and b.
    pub slopes: Vec<f64>,
    pub intercept: f64,
    /// The log-likelihood of all causes together, over that of a rate that is the same everywhere.
    pub likelihood: f64,
    /// What its own freedom takes from the log Bayes factor.
    pub complexity: f64,
}

impl Rate {
    pub fn at(&self, offset: &[f64]) -> f64 {
        let along: f64 = self.slopes.iter().zip(offset).map(|(w, u)| w * u).sum();
        (1.0 + exp(-(self.intercept + along))).recip()
    }

    /// By Newton's method, from an `earlier` fit if there is one. `otherwise` gives ρ at an offset.
    /// `None` if all or none had the event.
    pub fn fit(
        points: &[Sighting],
        otherwise: impl Fn(&[f64]) -> f64,
        earlier: Option<&Self>,
    ) -> Option<Self> {
        let n = points.len();
        let p = points.first()?.offset.len();
        // The offsets and then a constant, one column after another.
        let column = |i| points.iter().map(move |x| *x.offset.get(i).unwrap_or(&1.0));
        let columns = Vec::from_iter((0..=p).flat_map(column));
        // A wall may be curved, so distant points count less.
        let weight = |x: &Sighting| x.distance.max(1.0).recip();
        let events: f64 = points.iter().map(|x| weight(x) * f64::from(x.has_event)).sum();
        let rate = events / points.iter().map(weight).sum::<f64>();
        if !(rate > 0.0 && rate < 1.0) {
            return None;
        }
        let prior = |i: usize| if i < p { WALL_SLOPE_PRIOR } else { WALL_LEVEL_PRIOR };
        // The coefficients of these columns: w, and then b.
        let mut plane = vec![0.0; p + 1];
        plane[p] = log(rate / (1.0 - rate));
        if let Some(Self { slopes, intercept, .. }) = earlier {
            plane = [&slopes[..], &[*intercept]].concat();
        }
        let chances = Vec::from_iter(points.iter().map(|x| otherwise(x.offset)));
        let (mut likelihood, mut complexity) = (0.0, 0.0);
        for _ in 0..WALL_ITERATIONS {
            let mut logits = vec![0.0; n];
            columns.chunks(n).zip(&plane).for_each(|(x, &w)| add_scaled(&mut logits, w, x));
            likelihood = 0.0;
            // Its slope in each logit, and the root of its curvature.
            let (mut slopes, mut roots) = (Vec::new(), Vec::new());
            for ((row, logit), chance) in points.iter().zip(logits).zip(&chances) {
                let event = row.has_event;
                let beyond = (1.0 + exp(-logit)).recip();
                let total = (chance + (1.0 - chance) * beyond).max(f64::MIN_POSITIVE);
                let odds =
                    if event { total / rate } else { (1.0 - total).max(1e-12) / (1.0 - rate) };
                let slope = f64::from(event) * beyond / total - beyond;
                likelihood += weight(row) * log(odds);
                slopes.push(weight(row) * slope);
                // The second term keeps Newton's step short where a point is far on the wrong side.
                roots.push((weight(row) * (beyond * (1.0 - beyond)).max(0.1 * slope.abs())).sqrt());
            }
            let mut hessian =
                gram(&Matrix::from_fn(p + 1, n, |i, r| columns[i * n + r] * roots[r]));
            (0..=p).for_each(|i| hessian[(i, i)] += square(prior(i)).recip());
            let ascent = |(i, x)| dot(&slopes, x) - plane[i] / square(prior(i));
            let ascent = Matrix::from_iterator(1, p + 1, columns.chunks(n).enumerate().map(ascent));
            let factor = Cholesky::of(&hessian, &ascent);
            // Laplace's approximation.
            let occam = |i| 0.5 * square(plane[i] / prior(i)) + log(factor.pivot(i) * prior(i));
            complexity = (0..p).map(occam).sum();
            add_scaled(&mut plane, 1.0, &factor.solution(0));
        }
        Some(Self { intercept: plane.pop()?, slopes: plane, likelihood, complexity })
    }
}

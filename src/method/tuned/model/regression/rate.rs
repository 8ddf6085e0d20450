//! The chance of an event, such as a failure or a stall, as a function of the offset u.
//!
//! Events may also strike anywhere by chance, so it is ρ + (1 − ρ)·logistic(wᵀu + b).

use super::cholesky::{Cholesky, gram};
use super::neighbourhood::Row;
use crate::method::tuned::prelude::*;

pub(super) struct Rate {
    /// w, b and ρ.
    pub slopes: Vec<f64>,
    pub intercept: f64,
    chance: f64,
    /// The log Bayes factor against a rate that is the same everywhere.
    pub evidence: f64,
}

/// The log-likelihood of a plane, with its slope and the root of its curvature in each point's logit.
#[derive(Default)]
struct Likelihood {
    logarithm: f64,
    slopes: Vec<f64>,
    roots: Vec<f64>,
    /// The share of the points on the safe side that had the event.
    chance: f64,
}

impl Rate {
    pub fn at(&self, offset: &[f64]) -> f64 {
        let along: f64 = self.slopes.iter().zip(offset).map(|(w, u)| w * u).sum();
        self.chance + (1.0 - self.chance) / (1.0 + exp(-(self.intercept + along)))
    }

    /// By Newton's method, from rows and whether each had the event. `None` if all or none had.
    /// `chance` is the prior ρ, which is learned unless it is 0. So are the slopes' priors, which favour
    /// walls that few parameters define, but would understate a rate that many raise a little.
    pub fn fit(points: &[(&Row, bool)], mut chance: f64) -> Option<Self> {
        let (n, p) = (points.len(), points.first()?.0.offset.len());
        // The offsets and then a constant, one column after another.
        let column = |i| points.iter().map(move |(row, _)| *row.offset.get(i).unwrap_or(&1.0));
        let columns = Vec::from_iter((0..=p).flat_map(column));
        let events: f64 = points.iter().map(|&(row, event)| weight(row) * f64::from(event)).sum();
        let rate = events / points.iter().map(|(row, _)| weight(row)).sum::<f64>();
        (rate > 0.0 && rate < 1.0).then_some(())?;
        let (mut plane, mut priors) = (vec![0.0; p + 1], vec![WALL_FIRST_VARIANCE; p + 1]);
        (plane[p], priors[p]) = (log(rate / (1.0 - rate)), WALL_LARGEST_VARIANCE);
        let mut evidence = 0.0;
        for step in 0..WALL_ITERATIONS {
            let mut logits = vec![0.0; n];
            columns.chunks(n).zip(&plane).for_each(|(x, &w)| add_scaled(&mut logits, w, x));
            let likelihood = Likelihood::of(points, &logits, chance, rate);
            let scaled =
                columns.iter().zip(likelihood.roots.iter().cycle()).map(|(x, root)| x * root);
            let mut hessian = gram(&Vec::from_iter(scaled), n);
            (0..=p).for_each(|i| hessian[i][i] += priors[i].recip());
            let factor = Cholesky::of(hessian);
            if step + 1 >= WALL_ITERATIONS {
                // Laplace's approximation.
                let occam = |i| {
                    0.5 * square(plane[i]) / priors[i] + log(factor.pivot(i) * f64::sqrt(priors[i]))
                };
                evidence = likelihood.logarithm - (0..p).map(occam).sum::<f64>();
                break;
            }
            let ascent = |(i, x)| dot(&likelihood.slopes, x) - plane[i] / priors[i];
            let change = factor.solve(&Vec::from_iter(columns.chunks(n).enumerate().map(ascent)));
            add_scaled(&mut plane, 1.0, &change);
            // The first steps are too rough to learn from.
            if step > 0 && chance > 0.0 {
                for (i, variance) in factor.variances().into_iter().take(p).enumerate() {
                    let learned = square(plane[i]) + 0.5 * variance + WALL_LEAST_VARIANCE;
                    priors[i] = learned.min(WALL_LARGEST_VARIANCE);
                }
                chance = if step > 2 { likelihood.chance } else { chance };
            }
        }
        Some(Self { intercept: plane.pop()?, slopes: plane, chance, evidence })
    }
}

/// A wall may be curved, so distant points count less.
fn weight(row: &Row) -> f64 {
    row.distance.max(1.0).recip()
}

impl Likelihood {
    /// Relative to events at a constant `rate`.
    fn of(points: &[(&Row, bool)], logits: &[f64], chance: f64, rate: f64) -> Self {
        let (mut all, mut unlucky, mut safe) = (Self::default(), CHANCE_FAILURES, 2.0);
        for (&(row, event), logit) in points.iter().zip(logits) {
            let (beyond, weight) = ((1.0 + exp(-logit)).recip(), weight(row));
            let failing = (chance + (1.0 - chance) * beyond).max(f64::MIN_POSITIVE);
            let odds =
                if event { failing / rate } else { (1.0 - failing).max(1e-12) / (1.0 - rate) };
            let from_wall = if event { beyond / failing } else { 0.0 };
            // The second term keeps Newton's step short where a point is far on the wrong side.
            let curvature = (beyond * (1.0 - beyond)).max(0.1 * (from_wall - beyond).abs());
            all.logarithm += weight * log(odds);
            all.slopes.push(weight * (from_wall - beyond));
            all.roots.push((weight * curvature).sqrt());
            safe += weight * (1.0 - from_wall);
            unlucky += weight * (1.0 - from_wall) * f64::from(event);
        }
        Self { chance: unlucky / safe, ..all }
    }
}

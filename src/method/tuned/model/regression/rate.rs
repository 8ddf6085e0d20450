//! The chance of an event, such as a failure or a stall, as a function of the offset u.
//!
//! Events may also strike anywhere by chance, so it is ρ + (1 − ρ)·logistic(wᵀu + b).

use libm::{exp, log};

use super::cholesky::{Cholesky, gram};
use super::neighbourhood::Row;
use crate::linear::{add_scaled, dot};
use crate::method::tuned::constants::*;
use crate::method::tuned::summaries::square;

pub(super) struct Rate {
    /// w, b and ρ.
    pub(super) slopes: Vec<f64>,
    pub(super) intercept: f64,
    chance: f64,
    /// The log Bayes factor against a rate that is the same everywhere.
    pub(super) evidence: f64,
}

struct Outcomes {
    /// The offsets and then a constant, one column after another.
    columns: Vec<f64>,
    failed: Vec<bool>,
    weights: Vec<f64>,
}

/// The log-likelihood of a plane, with its gradient and curvature in each point's logit.
struct Likelihood {
    logarithm: f64,
    slopes: Vec<f64>,
    curvatures: Vec<f64>,
    /// The share of the points on the safe side that failed.
    chance: f64,
}

impl Rate {
    pub(super) fn at(&self, offset: &[f64]) -> f64 {
        let logit =
            self.intercept + self.slopes.iter().zip(offset).map(|(w, u)| w * u).sum::<f64>();
        self.chance + (1.0 - self.chance) / (1.0 + exp(-logit))
    }

    /// From rows, and whether each had the event. `None` if all or none had.
    /// `chance` is the prior ρ, which is learned unless it is 0. So are the slopes' priors, which favour
    /// walls that few parameters define, but would understate a rate that many raise a little.
    pub(super) fn fit(points: &[(&Row, bool)], mut chance: f64) -> Option<Self> {
        let p = points.first()?.0.offset.len();
        let outcomes = Outcomes::of(points, p);
        let (n, rate) = (outcomes.failed.len(), outcomes.failure_rate());
        if !(rate > 0.0 && rate < 1.0) {
            return None;
        }
        let (mut plane, mut priors) = (vec![0.0; p + 1], vec![WALL_FIRST_VARIANCE; p + 1]);
        (plane[p], priors[p]) = (log(rate / (1.0 - rate)), WALL_LARGEST_VARIANCE);
        let mut evidence = 0.0;
        for step in 0..WALL_ITERATIONS {
            let likelihood = outcomes.likelihood(&plane, chance, rate);
            let roots: Vec<f64> = likelihood.curvatures.iter().map(|x| x.sqrt()).collect();
            let scaled =
                outcomes.columns.iter().zip(roots.iter().cycle()).map(|(x, root)| x * root);
            let mut hessian = gram(&scaled.collect::<Vec<_>>(), n);
            (0..=p).for_each(|i| hessian[i][i] += priors[i].recip());
            let factor = Cholesky::of(hessian);
            if step + 1 == WALL_ITERATIONS {
                // Laplace's approximation.
                let occam = |i: usize| {
                    0.5 * square(plane[i]) / priors[i] + log(factor.pivot(i) * priors[i].sqrt())
                };
                evidence = likelihood.logarithm - (0..p).map(occam).sum::<f64>();
                break;
            }
            let columns = outcomes.columns.chunks(n).enumerate();
            let ascent = columns.map(|(i, x)| dot(&likelihood.slopes, x) - plane[i] / priors[i]);
            let change = factor.solve(&ascent.collect::<Vec<_>>());
            add_scaled(&mut plane, 1.0, &change);
            // The first steps are too rough to learn from.
            if step > 0 && chance > 0.0 {
                for (i, variance) in factor.variances().into_iter().take(p).enumerate() {
                    priors[i] = (square(plane[i]) + 0.5 * variance + WALL_LEAST_VARIANCE)
                        .min(WALL_LARGEST_VARIANCE);
                }
            }
            if step > 2 && chance > 0.0 {
                chance = likelihood.chance;
            }
        }
        let intercept = plane.pop()?;
        Some(Self { slopes: plane, intercept, chance, evidence })
    }
}

impl Outcomes {
    fn of(points: &[(&Row, bool)], p: usize) -> Self {
        let column = |i| points.iter().map(move |(row, _)| *row.offset.get(i).unwrap_or(&1.0));
        Self {
            columns: (0..=p).flat_map(column).collect(),
            failed: points.iter().map(|&(_, failed)| failed).collect(),
            // A wall may be curved, so distant points count less.
            weights: points.iter().map(|(row, _)| row.distance.max(1.0).recip()).collect(),
        }
    }

    fn failure_rate(&self) -> f64 {
        let failed =
            self.weights.iter().zip(&self.failed).map(|(w, &failed)| w * f64::from(failed));
        failed.sum::<f64>() / self.weights.iter().sum::<f64>()
    }

    /// Relative to failures at a constant `rate`.
    fn likelihood(&self, plane: &[f64], chance: f64, rate: f64) -> Likelihood {
        let mut logits = vec![0.0; self.failed.len()];
        for (column, w) in self.columns.chunks(logits.len()).zip(plane) {
            add_scaled(&mut logits, *w, column);
        }
        let (mut logarithm, mut slopes, mut curvatures) = (0.0, Vec::new(), Vec::new());
        let (mut unlucky, mut safe) = (CHANCE_FAILURES, 2.0);
        for ((logit, &failed), weight) in logits.into_iter().zip(&self.failed).zip(&self.weights) {
            let beyond = (1.0 + exp(-logit)).recip();
            let failing = (chance + (1.0 - chance) * beyond).max(f64::MIN_POSITIVE);
            let (odds, from_wall) = if failed {
                (failing / rate, beyond / failing)
            } else {
                ((1.0 - failing).max(1e-12) / (1.0 - rate), 0.0)
            };
            logarithm += weight * log(odds);
            slopes.push(weight * (from_wall - beyond));
            // The second term keeps Newton's step short where a point is far on the wrong side.
            curvatures
                .push(weight * (beyond * (1.0 - beyond)).max(0.1 * (from_wall - beyond).abs()));
            safe += weight * (1.0 - from_wall);
            unlucky += weight * (1.0 - from_wall) * f64::from(failed);
        }
        Likelihood { logarithm, slopes, curvatures, chance: unlucky / safe }
    }
}

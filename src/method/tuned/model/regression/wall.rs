//! Where the loss fails: a plane between the points that had a value and those that had none.
//!
//! Failures may also strike anywhere by chance, so the chance of one is ρ + (1 − ρ)·logistic(wᵀu + b).
//! The plane counts only if it explains them better than chance alone.

use libm::{exp, log};

use super::cholesky::{Cholesky, gram};
use super::neighbourhood::Neighbourhood;
use crate::linear::{add_scaled, dot};
use crate::method::tuned::constants::*;
use crate::method::tuned::summaries::square;

/// The loss fails at offsets u with `normal`·u > `distance`. The normal has length 1.
#[derive(Clone, Debug)]
pub(crate) struct Wall {
    pub(crate) normal: Vec<f64>,
    pub(crate) distance: f64,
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

pub(crate) fn find(neighbourhood: &Neighbourhood) -> Option<Wall> {
    let p = neighbourhood.failures.first()?.offset.len();
    let outcomes = Outcomes::of(neighbourhood, p);
    let (n, rate) = (outcomes.failed.len(), outcomes.failure_rate());
    if !(rate > 0.0 && rate < 1.0) {
        return None;
    }
    let (mut plane, mut priors) = (vec![0.0; p + 1], vec![WALL_FIRST_VARIANCE; p + 1]);
    (plane[p], priors[p]) = (log(rate / (1.0 - rate)), WALL_LARGEST_VARIANCE);
    let (mut chance, mut evidence) = (CHANCE_FAILURES, 0.0);
    for step in 0..WALL_ITERATIONS {
        let likelihood = outcomes.likelihood(&plane, chance, rate);
        let roots: Vec<f64> = likelihood.curvatures.iter().map(|x| x.sqrt()).collect();
        let scaled = outcomes.columns.iter().zip(roots.iter().cycle()).map(|(x, root)| x * root);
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
        if step > 0 {
            for (i, variance) in factor.variances().into_iter().take(p).enumerate() {
                priors[i] = (square(plane[i]) + 0.5 * variance + WALL_LEAST_VARIANCE)
                    .min(WALL_LARGEST_VARIANCE);
            }
        }
        if step > 2 {
            chance = likelihood.chance;
        }
    }
    let sharpness = dot(&plane[..p], &plane[..p]).sqrt();
    (evidence > WALL_EVIDENCE && sharpness > WALL_SHARPNESS).then(|| Wall {
        normal: plane[..p].iter().map(|w| w / sharpness).collect(),
        distance: -plane[p] / sharpness,
    })
}

impl Outcomes {
    fn of(neighbourhood: &Neighbourhood, p: usize) -> Self {
        let points = neighbourhood.newest(WALL_POINTS + WALL_POINTS_PER_PARAMETER * p, |_| true);
        let column = |i| points.iter().map(move |(row, _)| *row.offset.get(i).unwrap_or(&1.0));
        Self {
            columns: (0..=p).flat_map(column).collect(),
            failed: points.iter().map(|(_, index)| index.is_none()).collect(),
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
            let failing = chance + (1.0 - chance) * beyond;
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::method::tuned::observe::History;
    use crate::method::tuned::problem::Frame;
    use crate::random::{open_unit, word};

    /// Of 200 points in [−1.5, 1.5]³. `fails` also gets a uniform draw.
    fn wall_among(seed: u64, fails: impl Fn(&[f64], f64) -> bool) -> Option<Wall> {
        let mut history = History::default();
        for row in 0..200 {
            let draw = |i: u64| open_unit(word(seed, 4 * row + i));
            let point = [0, 1, 2].map(|i| 3.0 * draw(i) - 1.5);
            let value = if fails(&point, draw(3)) { f64::NAN } else { point[2] };
            history.add(None, &point, &[value], f64::INFINITY);
        }
        let frame = Frame { centre: &[0.0; 3], units: vec![1.0; 3], shape: None };
        find(&Neighbourhood::gather(&history, &frame, 8.0, false).unwrap())
    }

    #[test]
    fn a_plane_is_found_among_chance_failures() {
        for seed in 0..20 {
            let wall = wall_among(seed, |u, luck| 0.6 * u[0] - 0.8 * u[1] > 0.4 || luck < 0.05);
            let Wall { normal, distance } = wall.unwrap();
            assert!(dot(&normal, &[0.6, -0.8, 0.0]) > 0.97 && (distance - 0.4).abs() < 0.25);
        }
    }

    #[test]
    fn chance_alone_seldom_makes_a_wall() {
        let walls = (0..100).filter_map(|seed| wall_among(seed, |_, luck| luck < 0.3)).count();
        assert!(walls <= 5, "{walls}");
    }
}

//! The Bayesian regression of one output on the offsets u from a centre, which are in widths:
//!
//! ```text
//! level + Σ slopeₖ·uₖ + Σ bendₖ·uₖ² + misfit + noise.
//! ```
//!
//! The misfit grows with the distance, so the readings of the centre set the level if the probes misfit. The
//! variances of all four parts are learnt from the readings, by MacKay's updates.

use std::ops::Range;

use libm::{hypot, log};
use serde::{Deserialize, Serialize};

use super::constants::NEAREST;
use super::noise::Noise;
use crate::config::MOST_FITTED;
use crate::matrix::{Cholesky, Matrix, Vector, columns_mut, gram};
use crate::method::parts::summaries::{mean, quantile, root_mean_square, square};

const PASSES: usize = 4;
/// The least variance of a part, as a share of the values' own. It keeps the factorisation sound.
const LEAST_VARIANCE: f64 = 1e-11;

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Surface {
    pub level: f64,
    pub slopes: Vec<f64>,
    pub bends: Vec<f64>,
    /// The deviation of a reading that does not grow with the distance: noise, or roughness.
    pub scatter: f64,
    /// The deviation that does grow, for a probe.
    pub misfit: f64,
    /// The errors of the level and of one slope.
    pub level_error: f64,
    pub slope_error: f64,
    /// Twice the logarithm of the values' likelihood, with its sign turned, up to a constant.
    pub deviance: f64,
}

/// The points that all outputs are regressed on.
pub(super) struct Design {
    /// A column for each point: 1, the mean of uₖ², each uₖ, and unless they are many each uₖ² less that mean.
    terms: Matrix,
    /// The readings behind each value.
    counts: Vec<f64>,
    dimension: usize,
}

/// In the unit of the values' spread.
#[derive(Clone, Copy)]
struct Variances {
    slope: f64,
    bend: f64,
    misfit: f64,
    noise: f64,
}

/// The mean of each coefficient, and the share of it that the readings decide.
struct Posterior {
    means: Vector,
    decided: Vec<f64>,
}

impl Design {
    /// There is at least one point.
    pub fn new(offsets: &[Vec<f64>], counts: Vec<f64>) -> Self {
        let dimension = offsets[0].len();
        let mut terms = Vec::new();
        for offset in offsets {
            let distance = distance(offset);
            terms.extend([1.0, distance]);
            terms.extend(offset);
            if dimension <= MOST_FITTED {
                terms.extend(offset.iter().map(|&u| square(u) - distance));
            }
        }
        Self {
            terms: Matrix::from_vec(terms.len() / counts.len(), counts.len(), terms),
            counts,
            dimension,
        }
    }

    /// The multiplications that a fit takes, roughly.
    pub fn cost(&self) -> f64 {
        let (terms, points) = self.terms.shape();
        (PASSES * terms * points) as f64 * terms.min(points) as f64
    }

    /// There is one of the `values` for each point. The `repeats` give a first guess at their noise. `None` if they overflow.
    pub fn fit(&self, values: &[f64], repeats: Noise) -> Option<Surface> {
        let origin = quantile(values.iter().copied(), 0.5)?;
        let deviations = Vec::from_iter(values.iter().map(|y| y - origin));
        let unit = root_mean_square(&deviations).max(f64::MIN_POSITIVE);
        let values = Vector::from(deviations) / unit;

        let each = (self.dimension as f64).recip();
        let noise = repeats
            .variance()
            .map_or(0.0, |variance| square(variance.sqrt() / unit))
            .min(1.0)
            .max(0.01);
        let mut variances = Variances { slope: each, bend: 0.1 * each, misfit: 0.01, noise };
        let mut posterior = self.posterior(&values, variances);
        for _ in 1..PASSES {
            variances = self.learn(&values, variances, &posterior);
            posterior = self.posterior(&values, variances);
        }
        let surface = self.surface(&values, &posterior.means, variances, origin, unit);
        // A sum is finite only if all its terms are.
        (surface.level + surface.level_error + surface.variation()).is_finite().then_some(surface)
    }

    fn slopes(&self) -> Range<usize> {
        2..2 + self.dimension
    }

    fn bends(&self) -> Range<usize> {
        self.slopes().end..self.terms.nrows()
    }

    fn distance(&self, point: usize) -> f64 {
        self.terms[(1, point)]
    }

    /// The misfit's and the noise's part in the variance of a `point`'s value.
    fn parts(&self, point: usize, variances: Variances) -> [f64; 2] {
        [variances.misfit * growth(self.distance(point)), variances.noise / self.counts[point]]
    }

    fn variance(&self, point: usize, variances: Variances) -> f64 {
        self.parts(point, variances).iter().sum()
    }

    /// It solves for the terms or for the points, whichever are fewer.
    fn posterior(&self, values: &Vector, variances: Variances) -> Posterior {
        let (terms, points) = self.terms.shape();
        let mut priors = Vector::repeat(terms, 10.0);
        priors.as_mut_slice()[self.slopes()].fill(variances.slope.sqrt());
        priors.as_mut_slice()[self.bends()].fill(variances.bend.sqrt());

        // In these units each coefficient and each value's error has a variance of 1.
        let weights = Vector::from_fn(points, |i, _| self.variance(i, variances).sqrt().recip());
        let mut design = self.terms.clone();
        for (column, weight) in columns_mut(&mut design).zip(&weights) {
            column.iter_mut().zip(&priors).for_each(|(x, prior)| *x *= prior * weight);
        }
        let values = values.component_mul(&weights);
        let with_identity =
            |matrix: Matrix| Matrix::identity(matrix.nrows(), matrix.nrows()) + matrix;
        let as_row = |vector: &Vector| Matrix::from_row_slice(1, vector.len(), vector.as_slice());

        let (means, decided) = if terms <= points {
            let factor = Cholesky::of(&with_identity(gram(&design)), &as_row(&(&design * values)));
            let decided = factor.inverse_diagonal().iter().map(|left| 1.0 - left).collect();
            (Vector::from(factor.solution(0)), decided)
        } else {
            let mut rows = design.clone().insert_row(terms, 0.0);
            rows.row_mut(terms).copy_from(&as_row(&values));
            let factor = Cholesky::of(&with_identity(gram(&design.transpose())), &rows);
            (
                design * Vector::from(factor.solution(terms)),
                factor.quadratic_forms()[..terms].to_vec(),
            )
        };
        Posterior { means: means.component_mul(&priors), decided }
    }

    /// Each variance becomes what its part explains, over its degrees of freedom. One more degree holds it to
    /// what it was, where the readings say little.
    fn learn(&self, values: &Vector, old: Variances, posterior: &Posterior) -> Variances {
        let updated = |old: f64, found: f64, freedom: f64| {
            let held = 1.0 / (1.0 + square(freedom));
            ((found + held * old) / (freedom + held)).max(LEAST_VARIANCE)
        };
        let of_terms = |old: f64, terms: Range<usize>| {
            let found = terms.clone().map(|k| square(posterior.means[k])).sum();
            updated(old, found, posterior.decided[terms].iter().sum::<f64>().max(0.0))
        };
        let residuals = values - self.terms.tr_mul(&posterior.means);
        let unfitted = (1.0 - posterior.decided.iter().sum::<f64>() / values.len() as f64).max(0.0);
        let of_errors = |variance: f64, part: usize| {
            let (mut found, mut freedom) = (0.0, 0.0);
            for (point, &residual) in residuals.iter().enumerate() {
                let total = self.variance(point, old);
                let share = self.parts(point, old)[part] / total;
                found += share * square(residual) / total;
                freedom += share * unfitted;
            }
            updated(variance, variance * found, freedom)
        };
        Variances {
            slope: of_terms(old.slope, self.slopes()),
            bend: of_terms(old.bend, self.bends()),
            misfit: of_errors(old.misfit, 0),
            noise: of_errors(old.noise, 1),
        }
    }

    /// In the output's own terms, where the values were counted from an `origin` in this `unit`.
    fn surface(
        &self,
        values: &Vector,
        means: &Vector,
        variances: Variances,
        origin: f64,
        unit: f64,
    ) -> Surface {
        let own_bends = &means.as_slice()[self.bends()];
        let shared_bend = means[1] / self.dimension as f64 - mean(own_bends.iter().copied());
        let bend = |k: usize| unit * (shared_bend + own_bends.get(k).unwrap_or(&0.0));
        let precision = |weight: &dyn Fn(f64) -> f64| -> f64 {
            (0..self.counts.len())
                .map(|i| weight(self.distance(i)) / self.variance(i, variances))
                .sum()
        };
        // The probes' level is confounded with their bends, so only near points tell that of the centre.
        let of_level = precision(&|distance| (1.0 - distance).max(NEAREST).powi(2));
        let of_slope = precision(&|distance| distance);
        let residuals = values - self.terms.tr_mul(means);
        let deviance = |(point, &residual): (usize, &f64)| {
            let variance = self.variance(point, variances);
            square(residual) / variance + log(variance) + 2.0 * log(unit)
        };
        Surface {
            deviance: residuals.iter().enumerate().map(deviance).sum(),
            level: origin + unit * means[0],
            slopes: self.slopes().map(|k| unit * means[k]).collect(),
            bends: (0..self.dimension).map(bend).collect(),
            scatter: unit * variances.noise.sqrt(),
            misfit: unit * (variances.misfit * growth(1.0)).sqrt(),
            level_error: unit * (of_level.recip() + variances.misfit * growth(0.0)).sqrt(),
            slope_error: unit * (of_slope + variances.slope.recip()).recip().sqrt(),
        }
    }
}

impl Surface {
    pub fn at(&self, offset: &[f64]) -> f64 {
        let terms = offset.iter().zip(&self.slopes).zip(&self.bends);
        self.level + terms.map(|((u, slope), bend)| u * (slope + u * bend)).sum::<f64>()
    }

    pub fn slopes_at(&self, offset: &[f64]) -> Vec<f64> {
        let terms = offset.iter().zip(&self.slopes).zip(&self.bends);
        terms.map(|((u, slope), bend)| slope + 2.0 * u * bend).collect()
    }

    /// How much it is known to vary among the probes, apart from their noise.
    pub fn signal(&self) -> f64 {
        let [slopes, bends] = [&self.slopes, &self.bends].map(|terms| root_mean_square(terms));
        hypot(slopes, bends) * (self.slopes.len() as f64).sqrt()
    }

    /// The length of its gradient's error.
    fn blur(&self) -> f64 {
        self.slope_error * (self.slopes.len() as f64).sqrt()
    }

    /// How much it may vary among the probes. It is above 0.
    pub fn variation(&self) -> f64 {
        hypot(self.signal(), self.blur()) + f64::MIN_POSITIVE
    }

    /// The estimate at an `offset`, given a `reading` there whose `noise` has this deviation.
    pub fn smoothed(&self, offset: &[f64], reading: f64, noise: f64) -> f64 {
        if noise == 0.0 {
            return reading;
        }
        let distance = distance(offset);
        let doubt = square(self.misfit / noise) * growth(distance) / growth(1.0);
        reading - (reading - self.at(offset)) / (1.0 + doubt)
    }
}

/// The mean square of an `offset`, which is about 1 for a probe.
pub(super) fn distance(offset: &[f64]) -> f64 {
    mean(offset.iter().copied().map(square))
}

/// The misfit's variance at this `distance`, as that of couplings and of cubic terms.
fn growth(distance: f64) -> f64 {
    square(distance + NEAREST) * (1.0 + distance)
}

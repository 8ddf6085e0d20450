//! A Bayesian fit of the [`Terms`] to the points that were really evaluated, which resists outliers.

use std::ops::Range;

use libm::log;
use serde::{Deserialize, Serialize};

use super::neighbourhood::Row;
use super::priors::Priors;
use super::quadratic::Quadratic;
use super::residuals::Deviations;
use super::terms::Terms;
use crate::linear::{add_scaled, dot};
use crate::method::parts::cholesky::{Cholesky, gram};
use crate::method::parts::summaries::{Estimate, mean, square};
use crate::method::tuned::constants::{AMPLE, LEAST_DECIDED, STEADY_SCATTER, STEADY_WEIGHT};

/// The multiplications that [`fit_terms`] takes at most, roughly.
pub fn fit_cost(rows: usize, terms: &Terms) -> f64 {
    let (n, m) = (rows as f64, terms.count() as f64);
    let pass = m * m * (0.5 * n + m / 3.0);
    2.0 * pass + if rows > AMPLE * terms.count() { 0.0 } else { n * m * m }
}

/// What a fit has learned about the loss's errors and coefficients, for the next to start from.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Hyperparameters {
    pub deviations: Deviations,
    pub priors: Priors,
}

/// It also lowers the weights of outliers.
pub fn fit_terms(rows: &mut [Row], terms: &Terms, mut last: Hyperparameters) -> Quadratic {
    let mut columns = terms.columns(rows);
    columns.extend(rows.iter().map(|row| row.value));
    let radial = |r: f64| 0.25 * terms.dimension() as f64 * r * log(r.max(f64::MIN_POSITIVE));
    columns.extend(rows.iter().map(|row| radial(row.distance)));

    last.deviations.obey_repeats();
    let weights = Vec::from_iter(rows.iter().map(|row| row.weight));
    let model = refine(rows, &columns, terms, last);
    let is_within = |factor: f64, a: f64, b: f64| a.max(b) < factor * a.min(b);
    let is_steady = rows.len() > AMPLE * terms.count()
        && is_within(STEADY_SCATTER, last.deviations.scatter(), model.deviations.scatter())
        && rows.iter().zip(weights).all(|(row, old)| is_within(STEADY_WEIGHT, row.weight, old));
    if is_steady { model } else { refine(rows, &columns, terms, model.hyperparameters()) }
}

/// One pass. After the terms, `columns` holds the values and the radial term.
fn refine(rows: &mut [Row], columns: &[f64], terms: &Terms, last: Hyperparameters) -> Quadratic {
    let Hyperparameters { deviations, priors } = last;
    let (n, m) = (rows.len(), terms.count());
    let mut weighting = deviations.weighting(rows, m);
    let mut whitened = weighting.whitened(columns);
    let mut normal = gram(&whitened, n);
    let radial_products = normal.remove(m + 1);
    let value_products = normal.remove(m);
    let information: Vec<f64> = (0..m).map(|k| normal[k][k]).collect();
    priors.add_to(&mut normal, terms);
    let precision = Cholesky::of(normal);
    let means = precision.solve(&value_products[..m]);
    let variances = precision.variances();
    let posterior = Posterior { precision, means, variances };

    let mut residuals = columns[m * n..][..n].to_vec();
    for (column, coefficient) in columns.chunks(n).zip(&posterior.means) {
        add_scaled(&mut residuals, -coefficient, column);
    }
    whitened.truncate(m * n);
    let leverages = posterior.leverages(whitened, &information);
    let surprises = weighting.learn(rows, &residuals, &leverages);

    let couplings = posterior.each(terms.couplings());
    let decided = |k: usize| 1.0 - posterior.variances[k] / square(priors.slope);
    let mut model = Quadratic {
        level: posterior.means[0],
        slopes: posterior.each(terms.slopes()),
        determination: terms.slopes().map(|k| decided(k).max(LEAST_DECIDED)).collect(),
        curvatures: posterior.each(terms.curvatures()),
        mean_curvature: posterior.average(terms.curvatures()),
        coupling: terms.coupling_matrix(&posterior.means),
        coupling_error: mean(couplings.iter().map(|x| square(x.error))).sqrt(),
        radial_excess: posterior.if_added(&radial_products),
        deviations: weighting.deviations,
        priors,
        surprises,
    };
    let skews = posterior.each(terms.skews());
    model.priors = priors.learned(&model, &couplings, &skews, posterior.average(terms.skews()));
    model
}

/// The normal distribution of the coefficients.
struct Posterior {
    precision: Cholesky,
    means: Vec<f64>,
    variances: Vec<f64>,
}

impl Posterior {
    fn each(&self, kind: Range<usize>) -> Vec<Estimate> {
        kind.map(|k| Estimate { value: self.means[k], error: self.variances[k].sqrt() }).collect()
    }

    fn average(&self, kind: Range<usize>) -> Estimate {
        let share = |k: usize| f64::from(kind.contains(&k)) / kind.len().max(1) as f64;
        let shares: Vec<f64> = (0..self.means.len()).map(share).collect();
        let value = dot(&shares, &self.means);
        Estimate { value, error: self.precision.quadratic_form(shares).sqrt() }
    }

    /// What a further term would get, given its `products` with the terms, the values and itself.
    fn if_added(&self, products: &[f64]) -> Estimate {
        let m = self.means.len();
        let (with_terms, with_values, with_itself) = (&products[..m], products[m], products[m + 1]);
        let precision = (with_itself - self.precision.quadratic_form(with_terms.into())).max(1e-12);
        let score = with_values - dot(with_terms, &self.means);
        Estimate { value: score / precision, error: precision.sqrt().recip() }
    }

    /// How far each row decides its own fit, from 0 to 1.
    fn leverages(&self, whitened: Vec<f64>, information: &[f64]) -> Vec<f64> {
        let n = whitened.len() / self.means.len();
        if n <= AMPLE * self.means.len() {
            return self.precision.quadratic_forms(whitened, |_| n);
        }
        // As if the columns were orthogonal.
        let mut leverages = vec![0.0; n];
        for (k, column) in whitened.chunks(n).enumerate() {
            let each = self.variances[k].min(information[k].recip());
            leverages.iter_mut().zip(column).for_each(|(sum, x)| *sum += each * x * x);
        }
        leverages
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_abs_diff_eq;

    use super::*;
    use crate::linear::product;
    use crate::method::tuned::measurement::Level;
    use crate::method::tuned::regression::neighbourhood::Source;
    use crate::random::{open_unit, word};

    const GRADIENT: [f64; 3] = [0.5, -0.2, 0.1];
    const HESSIAN: [f64; 9] = [0.6, 0.2, 0.0, 0.2, 0.3, -0.1, 0.0, -0.1, 0.9];
    const ROWS: usize = 400;

    fn quadratic(u: &[f64]) -> f64 {
        0.7 + dot(&GRADIENT, u) + 0.5 * dot(u, &product(&HESSIAN, u))
    }

    /// Uniform, with a variance of 1.
    fn draw(seed: u64, index: usize) -> f64 {
        12.0_f64.sqrt() * (open_unit(word(seed, index as u64)) - 0.5)
    }

    /// Rows come in pairs. A run refits many times, and so does this.
    fn fitted(level: Level, value: impl Fn(usize, &[f64]) -> f64) -> Quadratic {
        let row = |r: usize| {
            let offset: Vec<f64> = (0..3).map(|i| draw(1, 3 * r + i)).collect();
            let (distance, value) = (dot(&offset, &offset) / 3.0, value(r, &offset));
            Row {
                offset,
                distance,
                value,
                readings: 1.0,
                weight: 1.0,
                source: Source { group: r / 2, place: r % 2 },
            }
        };
        let mut rows: Vec<Row> = (0..ROWS).map(row).collect();
        let terms = Terms { is_switch: vec![false; 3], is_coupled: true, skewed: vec![0, 1, 2] };
        let deviations = Deviations { level, ..Deviations::UNKNOWN };
        let first = fit_terms(
            &mut rows,
            &terms,
            Hyperparameters { deviations, priors: Priors::unknown(3) },
        );
        (0..20).fold(first, |last, _| fit_terms(&mut rows, &terms, last.hyperparameters()))
    }

    #[track_caller]
    fn assert_recovers(model: &Quadratic, tolerance: f64) {
        assert_abs_diff_eq!(model.gradient()[..], GRADIENT[..], epsilon = tolerance);
        assert_abs_diff_eq!(model.hessian().unwrap()[..], HESSIAN[..], epsilon = tolerance);
    }

    #[test]
    fn a_quadratic_is_recovered() {
        let model = fitted(Level::Known, |_, u| quadratic(u));
        assert_recovers(&model, 1e-6);
        let step = [0.3, 1.0, -2.0];
        assert_abs_diff_eq!(model.value_after(&step), quadratic(&step), epsilon = 1e-6);
    }

    #[test]
    fn outliers_do_not_bias_the_fit() {
        let spike = |r: usize| if r.is_multiple_of(10) { 20.0 } else { 0.0 };
        assert_recovers(&fitted(Level::Known, |r, u| quadratic(u) + spike(r)), 1e-4);
    }

    #[test]
    fn a_level_that_a_pair_shares_does_not_bias_the_fit() {
        for level in [Level::Unknown, Level::Known] {
            assert_recovers(&fitted(level, |r, u| quadratic(u) + draw(2, r / 2)), 1e-3);
        }
    }

    /// A plain quadratic fit would be off by 0.1·E[u⁴] = 0.18.
    #[test]
    fn a_skew_does_not_bias_the_slope() {
        assert_recovers(&fitted(Level::Known, |_, u| quadratic(u) + 0.1 * u[0].powi(3)), 1e-4);
    }

    /// With offsets of variance 1, least squares gives a slope the error σ/√n.
    #[test]
    fn errors_are_those_of_least_squares() {
        let (noise, n) = (0.3, ROWS as f64);
        let model = fitted(Level::Known, |r, u| quadratic(u) + noise * draw(3, r));
        assert!((model.deviations.noise / noise - 1.0).abs() < 4.0 / (2.0 * n).sqrt());
        for (slope, truth) in model.slopes.iter().zip(GRADIENT) {
            assert!((slope.value - truth).abs() < 4.0 * slope.error, "{slope:?}");
            assert!((0.9..2.0).contains(&(slope.error * n.sqrt() / noise)), "{slope:?}");
        }
    }
}

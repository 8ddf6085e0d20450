//! The local model: a Bayesian fit of a quadratic to the points that were really evaluated.
//!
//! Each parameter's curvature is drawn towards their mean, which few pairs suffice to show. With
//! few points the fit is therefore a line search along the probes, and with many it is Newton's
//! method. The sizes of the priors are learned with it, by MacKay's evidence updates.

use libm::log;

use super::cholesky::{Cholesky, gram};
use super::errors::{Errors, Outside};
use super::neighbourhood::Row;
use super::statistics::{mean, root_mean_square, square};
use super::terms::{Coupling, Terms};
use crate::linear::{add_scaled, dot};

/// Prior deviations, in spreads: of the level, and of the curvatures' sum.
const LEVEL_PRIOR: f64 = 100.0;
const TRACE_PRIOR: f64 = 4.0;
/// What one imaginary coefficient of each kind measures, as a share of the model's size.
const USUAL_SLOPE: f64 = 0.7;
const USUAL_CURVATURE: f64 = 1.0;
const USUAL_COUPLING: f64 = 0.7;
/// How much the slopes count towards that size, beside the mean curvature.
const SLOPES_IN_SIZE: f64 = 0.5;
/// With more points than this for each coefficient, no point decides its own fit. Leverages are
/// then estimated.
const AMPLE: usize = 3;

/// Prior deviations of a slope, of a curvature about their mean, and of a coupling, in spreads.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Priors {
    pub(crate) slope: f64,
    pub(crate) curvature: f64,
    pub(crate) coupling: f64,
}

/// An estimate and its standard error.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Estimate {
    pub(super) value: f64,
    pub(super) error: f64,
}

/// The fitted quadratic, in spreads and widths.
pub(super) struct Model {
    pub(super) level: f64,
    pub(super) slopes: Vec<Estimate>,
    /// For each slope, the share that the data decide and not the prior.
    pub(super) determination: Vec<f64>,
    pub(super) curvatures: Vec<Estimate>,
    pub(super) mean_curvature: Estimate,
    /// The Hessian without its diagonal, and the error of one entry.
    pub(super) coupling: Option<Vec<f64>>,
    pub(super) coupling_error: f64,
    /// The mean curvature times α − 2, if the loss rises as the α-th power of the distance.
    pub(super) radial_excess: Estimate,
    pub(super) errors: Errors,
    pub(super) priors: Priors,
    /// Each row's squared residual, in its own deviations.
    pub(super) surprises: Vec<f64>,
}

/// The multiplications that [`fit`] takes, roughly.
pub(super) fn cost(rows: usize, terms: &Terms<'_>) -> f64 {
    let (n, m) = (rows as f64, terms.count() as f64);
    let pass = m * m * (0.5 * n + m / 3.0);
    2.0 * pass + if rows > AMPLE * terms.count() { 0.0 } else { n * m * m }
}

/// Starts from the `errors` and `priors` of the last fit, and lowers the weights of outliers.
pub(super) fn fit(
    rows: &mut [Row],
    terms: &Terms<'_>,
    (mut errors, priors): (Errors, Priors),
    outside: &Outside,
) -> Model {
    let mut columns = terms.columns(rows);
    columns.extend(rows.iter().map(|row| row.value));
    let radial = |r: f64| 0.25 * terms.dimension() as f64 * r * log(r.max(f64::MIN_POSITIVE));
    columns.extend(rows.iter().map(|row| radial(row.distance)));

    errors.obey(outside);
    let model = refine(rows, &columns, terms, (errors, priors), outside);
    // An outlier among the new rows has yet to lose its weight.
    refine(rows, &columns, terms, (model.errors, model.priors), outside)
}

/// One pass. After the terms, `columns` holds the values and the radial term.
fn refine(
    rows: &mut [Row],
    columns: &[f64],
    terms: &Terms<'_>,
    (mut errors, priors): (Errors, Priors),
    outside: &Outside,
) -> Model {
    let (n, m) = (rows.len(), terms.count());
    let weighting = errors.weighting(rows, m, outside);
    let whitened = weighting.whitened(columns);
    let mut normal = gram(&whitened, n);
    let beyond = normal.split_off(m);
    let (with_values, with_radial) = (&beyond[0][..m], &beyond[1]);
    let information: Vec<f64> = (0..m).map(|k| normal[k][k]).collect();
    priors.add_to(&mut normal, terms);
    let factor = Cholesky::of(normal);
    let (coefficients, variances) = (factor.solve(with_values), factor.variances());

    let mut residuals = columns[m * n..][..n].to_vec();
    for (column, coefficient) in columns.chunks(n).zip(&coefficients) {
        add_scaled(&mut residuals, -coefficient, column);
    }
    let leverages = leverages(&whitened[..m * n], &factor, &information, &variances);
    let surprises = errors.learn(rows, &weighting, (&residuals, &leverages), outside);

    let estimate = |k: usize| Estimate { value: coefficients[k], error: variances[k].sqrt() };
    let unexplained = |x: &[f64]| {
        let mut x = x.to_vec();
        factor.whiten(&mut x);
        dot(&x, &x)
    };
    let p = terms.dimension() as f64;
    let averaging: Vec<f64> =
        (0..m).map(|k| f64::from(terms.curvatures().contains(&k)) / p).collect();
    // A score test: what the radial term would get, had it been in the model.
    let precision = (with_radial[m + 1] - unexplained(&with_radial[..m])).max(1e-12);
    let score = with_radial[m] - dot(&with_radial[..m], &coefficients);
    let determined = |k: usize| (1.0 - variances[k] / square(priors.slope)).max(1e-3);
    let mut model = Model {
        level: coefficients[0],
        slopes: terms.slopes().map(estimate).collect(),
        determination: terms.slopes().map(determined).collect(),
        curvatures: terms.curvatures().map(estimate).collect(),
        mean_curvature: Estimate {
            value: dot(&averaging, &coefficients),
            error: unexplained(&averaging).sqrt(),
        },
        coupling: terms.coupling_matrix(&coefficients),
        coupling_error: 0.0,
        radial_excess: Estimate { value: score / precision, error: precision.sqrt().recip() },
        errors,
        priors,
        surprises,
    };
    let couplings: Vec<Estimate> = match terms.coupling {
        Coupling::Free => terms.couplings().map(estimate).collect(),
        _ => Vec::new(),
    };
    model.coupling_error = mean(couplings.iter().map(|x| square(x.error))).sqrt();
    model.priors = priors.learned(&model, &couplings);
    model
}

/// How far each row decides its own fit, from 0 to 1.
fn leverages(
    whitened: &[f64],
    factor: &Cholesky,
    information: &[f64],
    variances: &[f64],
) -> Vec<f64> {
    let (m, n) = (variances.len(), whitened.len() / variances.len());
    if n > AMPLE * m {
        // As if the columns were orthogonal.
        let mut leverages = vec![0.0; n];
        for (column, (information, variance)) in
            whitened.chunks(n).zip(information.iter().zip(variances))
        {
            let each = variance.min(information.recip());
            leverages.iter_mut().zip(column).for_each(|(sum, x)| *sum += each * x * x);
        }
        return leverages;
    }
    let mut row = vec![0.0; m];
    let leverage = |r: usize| {
        row.iter_mut().zip(whitened[r..].iter().step_by(n)).for_each(|(x, entry)| *x = *entry);
        factor.whiten(&mut row);
        dot(&row, &row)
    };
    (0..n).map(leverage).collect()
}

impl Priors {
    /// For a loss whose probes differ by about one spread.
    pub(super) fn unknown(dimension: usize) -> Self {
        let p = dimension as f64;
        Self { slope: 2.0 / p.sqrt(), curvature: 2.0 / p, coupling: 1.0 / p }
    }

    fn add_to(&self, normal: &mut [Vec<f64>], terms: &Terms<'_>) {
        let coupling = if let Coupling::Free = terms.coupling { self.coupling } else { 1.0 };
        for (kind, deviation) in [
            (0..1, LEVEL_PRIOR),
            (terms.slopes(), self.slope),
            (terms.curvatures(), self.curvature),
            (terms.couplings(), coupling),
        ] {
            kind.for_each(|k| normal[k][k] += square(deviation).recip());
        }
        // The curvatures share a mean, which takes one direction out of their precision.
        let p = terms.dimension() as f64;
        let (own, common) = (square(self.curvature), square(TRACE_PRIOR / p));
        let released = common / (own + p * common) / own;
        for k in terms.curvatures() {
            normal[k][terms.curvatures().start..].iter_mut().for_each(|entry| *entry -= released);
        }
    }

    fn learned(&self, model: &Model, couplings: &[Estimate]) -> Self {
        let common = model.mean_curvature;
        let size = common.value.abs() + common.error + SLOPES_IN_SIZE * model.typical_slope();
        let p = model.slopes.len() as f64;
        let evidence = |estimates: &[Estimate], centre: Estimate, old: f64, usual: f64| {
            let squares: f64 = estimates.iter().map(|x| square(x.value - centre.value)).sum();
            let decided =
                |x: &Estimate| 1.0 - (square(x.error) - square(centre.error)) / square(old);
            let count: f64 = estimates.iter().map(|x| decided(x).max(0.0)).sum();
            let count = (count - f64::from(centre.error > 0.0)).max(0.0);
            ((squares + square(usual * size)) / (count + 1.0)).sqrt().max(1e-6).min(30.0)
        };
        let zero = Estimate::default();
        Self {
            slope: evidence(&model.slopes, zero, self.slope, USUAL_SLOPE),
            curvature: evidence(&model.curvatures, common, self.curvature, USUAL_CURVATURE),
            coupling: evidence(couplings, zero, self.coupling, USUAL_COUPLING / p.sqrt()),
        }
    }
}

impl Model {
    /// The root mean square of the slopes.
    pub(super) fn typical_slope(&self) -> f64 {
        root_mean_square(&self.gradient())
    }

    pub(super) fn gradient(&self) -> Vec<f64> {
        self.slopes.iter().map(|slope| slope.value).collect()
    }

    /// By how many of their own deviations the slopes together exceed what noise would give.
    pub(super) fn slope_significance(&self) -> f64 {
        let squares: f64 = self.slopes.iter().map(|x| square(x.value / x.error)).sum();
        let shares = &self.determination;
        (squares - shares.iter().sum::<f64>()) / (2.0 * dot(shares, shares)).sqrt()
    }

    /// The model's value after a `step`.
    pub(super) fn predict(&self, step: &[f64]) -> f64 {
        let own =
            |(i, u): (usize, &f64)| u * (self.slopes[i].value + 0.5 * u * self.curvatures[i].value);
        let coupled =
            self.coupling.as_ref().map_or(0.0, |h| dot(step, &crate::linear::product(h, step)));
        self.level + step.iter().enumerate().map(own).sum::<f64>() + 0.5 * coupled
    }

    pub(super) fn is_finite(&self) -> bool {
        let estimates = self.slopes.iter().chain(&self.curvatures).chain([&self.mean_curvature]);
        let coupling = self.coupling.iter().flatten().copied();
        let mut all =
            estimates.flat_map(|x| [x.value, x.error]).chain(coupling).chain([self.level]);
        all.all(f64::is_finite)
    }
}

//! A Bayesian fit of the [`Terms`] to the points that were really evaluated, which resists outliers.

use libm::log;

use super::bias::biases;
use super::kernel_form::KernelForm;
use super::neighbourhood::Row;
use super::normal_form::NormalForm;
use super::posterior::Posterior;
use super::priors::Priors;
use super::quadratic::{Hyperparameters, Quadratic};
use super::residuals::Weighting;
use super::terms::Terms;
use crate::method::parts::summaries::{mean, square};
use crate::method::tuned::constants::{LEAST_DECIDED, STEADY};

/// Both give the same posterior. What they hold serves each pass of a fit.
enum Form<'a> {
    Normal(NormalForm<'a>),
    Kernel(KernelForm<'a>),
}

impl<'a> Form<'a> {
    fn of(rows: &[Row], terms: &'a Terms) -> Self {
        if suits_the_kernel(rows.len(), terms) {
            Self::Kernel(KernelForm::new(rows, terms))
        } else {
            Self::Normal(NormalForm::new(rows, terms))
        }
    }

    fn posterior(&self, weighting: &Weighting, priors: &Priors) -> Posterior {
        match self {
            Self::Normal(form) => form.posterior(weighting, priors),
            Self::Kernel(form) => form.posterior(weighting, priors),
        }
    }
}

/// With more rows than terms, the kernel form would lose the couplings' variance to rounding.
fn suits_the_kernel(rows: usize, terms: &Terms) -> bool {
    rows <= terms.count()
}

/// What the eigenvectors of a Hessian cost, for the step and the errors, over the cube of its order.
const SPECTRA: f64 = 60.0;

/// The multiplications that a fit and its use take at most, roughly.
pub fn fit_cost(rows: usize, terms: &Terms) -> f64 {
    let pass = match suits_the_kernel(rows, terms) {
        true => KernelForm::cost(rows, terms),
        false => NormalForm::cost(rows, terms),
    };
    let spectra = if terms.is_coupled { SPECTRA * (terms.dimension() as f64).powi(3) } else { 0.0 };
    2.0 * pass + spectra
}

/// It also lowers the weights of outliers.
pub fn fit_terms(rows: &mut [Row], terms: &Terms, mut last: Hyperparameters) -> Quadratic {
    let form = Form::of(rows, terms);
    last.deviations.obey_repeats();
    let weights = Vec::from_iter(rows.iter().map(|row| row.weight));
    let model = refine(rows, &form, terms, last);
    let of_scatter = log(model.deviations.scatter() / last.deviations.scatter());
    let of_weights = mean(rows.iter().zip(weights).map(|(row, old)| square(log(row.weight / old))));
    let is_steady = of_scatter.abs().max(of_weights.sqrt()) < log(STEADY);
    if is_steady { model } else { refine(rows, &form, terms, model.hyperparameters()) }
}

/// One pass: the posterior under the `last` hyperparameters, and the next ones from that.
fn refine(rows: &mut [Row], form: &Form, terms: &Terms, last: Hyperparameters) -> Quadratic {
    let Hyperparameters { deviations, priors } = last;
    let mut weighting = deviations.weighting(rows, terms.count());
    let posterior = form.posterior(&weighting, &priors);
    let surprises = weighting.learn(rows, &posterior.residuals, &posterior.leverages);

    let couplings = posterior.each(terms.couplings());
    let decided = |k: usize| 1.0 - posterior.variances[k] / square(priors.slope);
    let skews = posterior.each(terms.skews());
    let bends = posterior.each(terms.bends());
    let mut model = Quadratic {
        level: posterior.means[0],
        slopes: posterior.each(terms.slopes()),
        determination: terms.slopes().map(|k| decided(k).max(LEAST_DECIDED)).collect(),
        curvatures: posterior.each(terms.curvatures()),
        mean_curvature: posterior.mean_curvature,
        biases: biases(terms, &skews, &bends),
        coupling: terms.coupling_matrix(&posterior.means),
        coupling_error: match terms.is_coupled {
            true => mean(couplings.iter().map(|x| square(x.error))).sqrt(),
            false => weighting.deviations.hidden_couplings(terms.dimension()),
        },
        radial_excess: posterior.radial_excess,
        deviations: weighting.deviations,
        priors,
        surprises,
    };
    model.priors = priors.learned(&model, &couplings, &skews, posterior.mean_skew, &bends);
    model
}

#[cfg(test)]
mod tests {
    use approx::{assert_abs_diff_eq, assert_relative_eq};

    use super::*;
    use crate::linear::{dot, product};
    use crate::method::tuned::measurement::Level;
    use crate::method::tuned::regression::neighbourhood::Source;
    use crate::method::tuned::regression::residuals::Deviations;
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

    /// So many rows of `p` parameters. They come in pairs.
    fn rows(count: usize, p: usize, value: impl Fn(usize, &[f64]) -> f64) -> Vec<Row> {
        let row = |r: usize| {
            let offset: Vec<f64> = (0..p).map(|i| draw(1, p * r + i)).collect();
            let (distance, value) = (dot(&offset, &offset) / p as f64, value(r, &offset));
            let source = Source { group: r / 2, place: r % 2 };
            Row { offset, distance, value, readings: 1.0, weight: 1.0, source }
        };
        (0..count).map(row).collect()
    }

    /// A run refits many times, and so does this.
    fn fitted(level: Level, value: impl Fn(usize, &[f64]) -> f64) -> Quadratic {
        let mut rows = rows(ROWS, 3, value);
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

    /// Each form is a check on the other, with fewer rows than terms and with more.
    #[test]
    fn both_forms_give_one_posterior() {
        let cases = [(12, true, 0.1), (60, true, 0.1), (12, false, 0.1), (26, true, 1e-4)];
        for (level, (count, is_coupled, noise)) in
            [Level::Known, Level::Unknown].into_iter().flat_map(|level| cases.map(|x| (level, x)))
        {
            let rows = rows(count, 6, |r, u| quadratic(&u[..3]) + u[4] * u[5] + noise * draw(4, r));
            let is_switch = (0..6).map(|i| i == 4).collect();
            let terms = Terms { is_switch, is_coupled, skewed: vec![0, 1, 2, 3, 5] };
            let deviations =
                Deviations { noise, shared: noise, misfit: noise, level, ..Deviations::UNKNOWN };
            let (weighting, priors) = (deviations.weighting(&rows, 1), Priors::unknown(6));
            let normal = NormalForm::new(&rows, &terms).posterior(&weighting, &priors);
            let kernel = KernelForm::new(&rows, &terms).posterior(&weighting, &priors);

            let sizes = |x: &Posterior| {
                let own = x.variances[..terms.couplings().start].iter().copied();
                let of_couplings = mean(x.variances[terms.couplings()].iter().copied());
                let averages = [x.mean_curvature, x.mean_skew, x.radial_excess].map(|x| x.error);
                Vec::from_iter(own.chain([of_couplings]).chain(averages))
            };
            assert_relative_eq!(sizes(&normal)[..], sizes(&kernel)[..], max_relative = 0.01);
            assert_abs_diff_eq!(normal.means[..], kernel.means[..], epsilon = 0.01 * noise);
            assert_abs_diff_eq!(normal.residuals[..], kernel.residuals[..], epsilon = 0.01 * noise);
            assert_abs_diff_eq!(normal.leverages[..], kernel.leverages[..], epsilon = 0.001);
            for estimate in [|x: &Posterior| x.mean_curvature, |x: &Posterior| x.radial_excess] {
                let (one, other) = (estimate(&normal), estimate(&kernel));
                assert!((one.value - other.value).abs() < 0.01 * one.error, "{one:?} {other:?}");
            }
        }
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

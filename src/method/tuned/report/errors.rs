//! The standard errors of a fit's minimum.

use libm::{exp, hypot, log};

use crate::linear::{Spectrum, decoupled, dot, identity};
use crate::method::parts::constants::SIGNIFICANT;
use crate::method::parts::region::Frame;
use crate::method::parts::step::Move;
use crate::method::parts::summaries::square;
use crate::method::tuned::constants::{CURVED, FLAT_SHARE, UNSEEN_BIAS};
use crate::method::tuned::regression::{Fit, Quadratic, remaining_bias};

/// The two parts of a coordinate's error.
#[derive(Clone, Copy)]
pub(super) struct Error {
    /// If the model were true.
    pub modelled: f64,
    /// For what the probes' width may hide from it.
    pub bias: f64,
}

impl Error {
    const NONE: Self = Self { modelled: 0.0, bias: 0.0 };
    const UNKNOWN: Self = Self { modelled: f64::INFINITY, bias: f64::INFINITY };

    pub fn total(&self) -> f64 {
        hypot(self.modelled, self.bias)
    }
}

/// The minimum lies at −H⁻¹g, so its covariance is H⁻¹·cov(g)·H⁻¹. The way that the damped step
/// has left to go counts as error too. A coordinate that a clear slope pins to a bound has none.
pub(super) fn standard_errors(frame: &Frame, fit: &Fit, Move { step, end }: &Move) -> Vec<Error> {
    let problem = frame.problem;
    let model = &fit.quadratic;
    let p = problem.dimension();
    // With fewer points than slopes and curvatures, some direction has not been probed at all.
    if (fit.points as f64) < 2.0 * problem.cycle() {
        return vec![Error::UNKNOWN; p];
    }
    let is_pinned = |i: usize| {
        let slope = model.slopes[i].value;
        let margin = 2.0 * model.slopes[i].error;
        end[i] == problem.lower[i] && slope > margin
            || end[i] == problem.upper[i] && slope < -margin
    };
    let of_spikes = square(2.0 * (fit.spike_noise / (fit.points as f64).sqrt()));
    let slope_variance =
        |i: usize| square(model.slopes[i].error) / model.determination[i] + of_spikes;
    let spectrum = model.hessian().and_then(|hessian| Spectrum::of(&decoupled(hessian, is_pinned)));
    let uncoupled = || Spectrum { values: model.diagonal(), vectors: identity(p) };
    let spectrum = spectrum.unwrap_or_else(uncoupled);

    let left = model.gradient_after(step);
    let mut biases = vec![0.0; p];
    let mut variances = vec![0.0; p];
    // The share of each coordinate that lies along axes with no clear curvature.
    let mut flat = vec![0.0; p];
    for (&curvature, axis) in spectrum.values.iter().zip(spectrum.axes()) {
        let along =
            |each: &dyn Fn(usize) -> f64| (0..p).map(|i| square(axis[i]) * each(i)).sum::<f64>();
        let own_error = along(&|i| square(model.curvatures[i].error)).sqrt();
        let error = hypot(own_error, model.eigenvalue_error());
        let slope = along(&slope_variance) + square(dot(axis, &left));
        let measured = along(&|i| square(model.biases[i].value)).sqrt();
        let bias = square(remaining_bias(measured, curvature))
            + along(&|i| square(UNSEEN_BIAS * model.biases[i].error));
        let free = 1.0 - along(&|i| f64::from(is_pinned(i)));
        let leeway = 2.0 * own_error / curvature;
        // A run is left furthest out along the flattest valley that the couplings' errors allow. That
        // is two errors flatter (Wigner), here in logarithms so that it stays curved.
        let flattest = curvature * exp(-2.0 * model.eigenvalue_error() / curvature);
        for (i, way) in frame.unshaped(axis).into_iter().enumerate() {
            if is_clear(curvature, error, model) {
                let response = free * square(way / flattest) * (1.0 + square(leeway));
                variances[i] += response * slope;
                biases[i] += response * bias;
            } else {
                flat[i] += free * square(way);
            }
        }
    }
    // Errors in the couplings turn the axes, and so lend each coordinate some share of a flat one.
    let turned = SIGNIFICANT * model.eigenvalue_error() / model.mean_curvature.value;
    let by_chance = FLAT_SHARE.min(square(turned));
    let error = |i: usize| match i {
        _ if is_pinned(i) => Error::NONE,
        _ if flat[i] > by_chance => Error::UNKNOWN,
        _ => Error {
            modelled: frame.units[i] * (variances[i] + flat[i]).sqrt(),
            bias: frame.units[i] * biases[i].sqrt(),
        },
    };
    (0..p).map(error).collect()
}

/// Whether an axis has a `curvature` at all, given its `error`.
///
/// An axis may be quite flat, as along a ridge, or else have any curvature up to the usual one. The odds of
/// the second are exp(z²/2) times the error over that range, for an estimate of z errors.
fn is_clear(curvature: f64, error: f64, model: &Quadratic) -> bool {
    let even_odds = (2.0 * log(model.mean_curvature.value / error)).sqrt();
    curvature > error * if error > 0.0 { CURVED.max(even_odds) } else { CURVED }
}

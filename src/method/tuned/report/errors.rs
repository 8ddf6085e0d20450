//! The standard errors of a fit's minimum.

use crate::linear::{Spectrum, decoupled, dot, identity};
use crate::method::parts::region::Frame;
use crate::method::parts::step::Move;
use crate::method::parts::summaries::square;
use crate::method::tuned::constants::{CURVED, ERROR_WIDENING, FLAT_SHARE};
use crate::method::tuned::regression::Fit;

/// The minimum lies at −H⁻¹g, so its covariance is H⁻¹·cov(g)·H⁻¹. The way that the damped step
/// has left to go counts as error too. A coordinate that a clear slope pins to a bound has none.
pub fn standard_errors(frame: &Frame, fit: &Fit, Move { step, end }: &Move) -> Vec<f64> {
    let problem = frame.problem;
    let model = &fit.quadratic;
    let p = problem.dimension();
    // With fewer points than slopes and curvatures, some direction has not been probed at all.
    if (fit.points as f64) < 2.0 * problem.cycle() {
        return vec![f64::INFINITY; p];
    }
    let is_pinned = |i: usize| {
        let slope = model.slopes[i].value;
        let margin = 2.0 * model.slopes[i].error;
        end[i] == problem.lower[i] && slope > margin
            || end[i] == problem.upper[i] && slope < -margin
    };
    let of_stalls = square(2.0 * (fit.stall_noise / (fit.points as f64).sqrt()));
    let slope_variance =
        |i: usize| square(model.slopes[i].error) / model.determination[i] + of_stalls;
    let spectrum = model.hessian().and_then(|hessian| Spectrum::of(&decoupled(hessian, is_pinned)));
    let uncoupled = || Spectrum { values: model.diagonal(), vectors: identity(p) };
    let spectrum = spectrum.unwrap_or_else(uncoupled);

    let left = model.gradient_after(step);
    let mut variances = vec![0.0; p];
    // The share of each coordinate that lies along axes with no clear curvature.
    let mut flat = vec![0.0; p];
    for (&curvature, axis) in spectrum.values.iter().zip(spectrum.axes()) {
        let along =
            |each: &dyn Fn(usize) -> f64| (0..p).map(|i| square(axis[i]) * each(i)).sum::<f64>();
        let error = (along(&|i| square(model.curvatures[i].error))
            + square(model.eigenvalue_error()))
        .sqrt();
        let slope = along(&slope_variance) + square(dot(axis, &left));
        let free = 1.0 - along(&|i| f64::from(is_pinned(i)));
        let leeway = 2.0 * error / curvature;
        for (i, way) in frame.unshaped(axis).into_iter().enumerate() {
            if curvature > CURVED * error {
                variances[i] += free * square(way / curvature) * slope * (1.0 + square(leeway));
            } else {
                flat[i] += free * square(way);
            }
        }
    }
    let error = |i: usize| match i {
        _ if is_pinned(i) => 0.0,
        _ if flat[i] > FLAT_SHARE => f64::INFINITY,
        _ => ERROR_WIDENING * frame.units[i] * (variances[i] + flat[i]).sqrt(),
    };
    (0..p).map(error).collect()
}

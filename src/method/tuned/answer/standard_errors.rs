//! How well the model pins each parameter down.

use crate::linear::{Spectrum, decouple, dot, identity};
use crate::method::tuned::constants::*;
use crate::method::tuned::model::Fit;
use crate::method::tuned::problem::Frame;
use crate::method::tuned::summaries::square;

/// The standard error of the centre after `step`, in each coordinate. The `pinned` ones rest on a
/// bound, which leaves them none.
///
/// The minimum lies at −H⁻¹g, so its covariance is H⁻¹·cov(g)·H⁻¹. The way that the damped step
/// has left to go counts as error too.
pub(crate) fn standard_errors(
    Fit { quadratic: model, stall_error, .. }: &Fit,
    frame: &Frame<'_>,
    step: &[f64],
    pinned: &[bool],
) -> Vec<f64> {
    let p = step.len();
    let slope_variance = |i: usize| {
        square(model.slopes[i].error) / model.determination[i] + square(2.0 * stall_error)
    };
    let left = model.gradient_after(step);
    let spectrum = model.hessian().and_then(|mut hessian| {
        decouple(&mut hessian, |i| pinned[i]);
        Spectrum::of(&hessian)
    });
    let spectrum =
        spectrum.unwrap_or_else(|| Spectrum { values: model.diagonal(), vectors: identity(p) });

    let (mut variances, mut flat) = (vec![0.0; p], vec![0.0; p]);
    for (&curvature, axis) in spectrum.values.iter().zip(spectrum.axes()) {
        let along =
            |each: &dyn Fn(usize) -> f64| (0..p).map(|i| square(axis[i]) * each(i)).sum::<f64>();
        let error = along(&|i| square(model.curvatures[i].error)).sqrt();
        let slope = along(&slope_variance) + square(dot(axis, &left));
        let free = 1.0 - along(&|i| f64::from(pinned[i]));
        for (i, way) in frame.unshaped(axis).into_iter().enumerate() {
            if curvature > CURVED * error {
                variances[i] += free
                    * square(way / curvature)
                    * slope
                    * (1.0 + square(2.0 * error / curvature));
            } else {
                flat[i] += free * square(way);
            }
        }
    }
    let error = |i: usize| match i {
        _ if pinned[i] => 0.0,
        _ if flat[i] > FLAT_SHARE => f64::INFINITY,
        _ => ERROR_WIDENING * frame.units[i] * (variances[i] + flat[i]).sqrt(),
    };
    (0..p).map(error).collect()
}

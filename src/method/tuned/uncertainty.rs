//! How well the model pins each parameter down.

use super::model::Model;
use super::region::Frame;
use super::statistics::square;
use crate::linear::{Spectrum, decouple, dot, identity};

/// A curvature pins its direction down only if it exceeds this many of its errors.
const CURVED: f64 = 1.5;
/// A slope or a curvature shows an effect beyond this many of its errors.
const EFFECTIVE: f64 = 3.0;
/// The share of a parameter's direction that may be flat before its error is infinite.
const FLAT_SHARE: f64 = 0.05;
/// The priors draw curvatures together, so a valley looks steeper than it is. This factor on the
/// errors is set by their measured coverage.
const WIDENING: f64 = 1.5;

/// The standard error of the centre after `step`, in each coordinate. The `pinned` ones rest on a
/// bound, which leaves them none.
///
/// The minimum lies at −H⁻¹g, so its covariance is H⁻¹·cov(g)·H⁻¹. The way that the damped step
/// has left to go counts as error too.
pub(super) fn standard_errors(
    model: &Model,
    frame: &Frame<'_>,
    step: &[f64],
    pinned: &[bool],
) -> Vec<f64> {
    let p = step.len();
    let slope_variance = |i: usize| square(model.slopes[i].error) / model.determination[i];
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
        _ => WIDENING * frame.units[i] * (variances[i] + flat[i]).sqrt(),
    };
    (0..p).map(error).collect()
}

/// Whether the model can tell parameter `i` from one that does nothing.
pub(super) fn shows_effect(model: &Model, i: usize) -> bool {
    let (slope, curvature) = (model.slopes[i], model.curvatures[i]);
    let p = model.slopes.len();
    let is_coupled = |rest: &Vec<f64>| {
        let row = &rest[i * p..][..p];
        dot(row, row) > square(EFFECTIVE * model.coupling_error) * p as f64
            && model.coupling_error > 0.0
    };
    slope.value.abs() > EFFECTIVE * slope.error
        || curvature.value.abs() > CURVED * curvature.error
        || model.coupling.as_ref().is_some_and(is_coupled)
}

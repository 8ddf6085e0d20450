//! Optional parts of a run. Each holds its own state and knows nothing of the others.

mod average;
mod curvature;
mod monitor;
mod retreat;
mod staleness;

pub(crate) use average::Average;
pub(crate) use curvature::{Curvature, CurvatureSource};
pub(crate) use monitor::{Goals, Monitor, Sample};
pub(crate) use retreat::Retreat;
pub(crate) use staleness::{LateResult, Staleness};

use crate::float::Float;
use crate::linear::size_bound;

/// Shortens `step` to a Euclidean length of at most `limit`.
pub(crate) fn limit_length<F: Float>(step: &mut [F], limit: f64) {
    // Dividing by the largest component keeps the squares from overflowing.
    let largest = size_bound(step);
    let length =
        largest * step.iter().map(|x| x.widen() / largest).map(|x| x * x).sum::<f64>().sqrt();
    if length > limit {
        step.iter_mut().for_each(|x| *x = F::narrow(x.widen() / length * limit));
    }
}

//! What are the slope and the curvature?
//!
//! One curvature that all parameters share costs O(p), and serves any number of them. A regression
//! on the archive knows each parameter's own, and their couplings if they are few.

mod regression;
mod shared;

pub(crate) use regression::{Deviations, Fit, Quadratic, Regression, Uninformative, Wall};
pub(crate) use shared::{Shared, Slope};

use super::prelude::*;
use crate::linear::congruent;
use crate::method::parts::Curvature;

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Model {
    pub shared: Shared,
    pub regression: Regression,
    /// The matrix of `second_order` or `natural_gradient`, which shapes the probes.
    #[serde(skip)]
    pub metric: Option<Curvature>,
}

impl Model {
    /// The metric made positive, in the frame of a `region`.
    pub fn metric_in<F: Float>(&self, context: Context<F>, region: &Region) -> Option<Spectrum> {
        let Context { settings, problem } = context;
        let matrix = self.metric.as_ref()?.positive(settings, |_| false)?.matrix();
        let (Frame { centre, units, shape, .. }, p) = (region.frame(problem), settings.start.len());
        let (n, point, index) = (centre.len(), context.point_at(centre), |k| problem.parameter(k));
        let rate = |k: usize| problem.stretch(k, &point) / settings.space.scale(index(k));
        let entry =
            |k, l| matrix[index(k) * p + index(l)] * rate(k) * rate(l) * units[k] * units[l];
        let hessian = Vec::from_iter((0..n * n).map(|k| entry(k / n, k % n)));
        Spectrum::of(&shape.map(|[root, _]| congruent(root, &hessian)).unwrap_or(hessian))
    }
}

//! What a phase may see of the others.

use super::observe::Observer;
use crate::float::Float;
use crate::linear::Spectrum;
use crate::method::parts::Curvature;
use crate::method::parts::clock::Clock;
use crate::method::parts::path::Path;
use crate::method::parts::problem::{Context, Problem};
use crate::method::parts::region::{Frame, Region};

/// The run as it stands. It lends everything out to be read, and nothing to be changed.
#[derive(Clone, Copy)]
pub(crate) struct View<'a, F> {
    pub context: Context<'a, F>,
    pub clock: &'a Clock,
    pub centre: &'a [f64],
    pub region: &'a Region,
    pub observer: &'a Observer<F>,
    /// The matrix of `second_order` or `natural_gradient`, which shapes the probes.
    pub metric: Option<&'a Curvature>,
}

impl<'a, F: Float> View<'a, F> {
    pub fn new(
        context: Context<'a, F>,
        clock: &'a Clock,
        path: &'a Path<F>,
        observer: &'a Observer<F>,
        metric: &'a Option<Curvature>,
    ) -> Self {
        Self {
            context,
            clock,
            centre: path.centre(),
            region: &path.region,
            observer,
            metric: metric.as_ref(),
        }
    }

    pub fn problem(self) -> &'a Problem {
        self.context.problem
    }

    pub fn frame(self) -> Frame<'a> {
        self.region.frame(self.problem(), self.centre)
    }

    /// The metric made positive, in the frame of a `region` about the centre.
    pub fn metric_in(self, region: &Region) -> Option<Spectrum> {
        self.metric?.in_frame(self.context, &region.frame(self.problem(), self.centre))
    }
}

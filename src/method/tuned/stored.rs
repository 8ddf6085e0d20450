//! What a checkpoint needs of the method.

pub(crate) use super::Phases;
pub(crate) use super::answer::{Closing, Stage};
pub(crate) use super::observe::{Evaluation, Group, Reading};
pub(crate) use super::probe::Layout;
pub(crate) use super::problem::{Region, Shape};
pub(crate) use super::seam::Note;

use super::Tuned;
use super::answer::Inherited;
use crate::float::Float;
use crate::method::Method;
use crate::sample::Sample;

impl<F: Float> Tuned<F> {
    /// Carries on at `theta`, with probes no wider than `widths`. Both are in the user's units.
    pub(crate) fn move_to(&mut self, theta: &[F], widths: &[f64]) {
        let (problem, Phases { position, control, .. }) = (&self.problem, &mut self.phases);
        position.centre = problem.domain.confined(problem.coordinates(theta));
        position.target.clone_from(&position.centre);
        let factor = |k: usize, width: f64| (widths[problem.parameter(k)] / width).min(1.0);
        control.region.scale(&problem.domain, &position.centre, factor);
    }

    /// Lets the answer stand, which another revision reached in this many `evaluations`.
    pub(crate) fn inherit(&mut self, evaluations: u64, was_improving: bool) {
        let (loss, answer) = (self.loss(), &mut self.phases.answer);
        let (point, spent, excess) = (answer.point.clone(), evaluations as f64, Sample::default());
        answer.inherited = Some(Inherited { point, loss, spent, excess });
        answer.precision.is_drifting = was_improving;
    }
}

impl<F> Phases<F> {
    /// Whether a working state that was read suits `n` coordinates.
    pub(crate) fn has_dimension(&self, n: usize) -> bool {
        let [gradient, anchor, last_anchor] = self.control.lengths();
        [0, n].contains(&gradient) && [0, n].contains(&anchor) && anchor == last_anchor
    }
}

//! Blocking: a step is taken only once a trial of its own has shown it to do no harm.

use std::collections::VecDeque;

use crate::config::Settings;
use crate::error::OrFault;
use crate::float::Float;
use crate::gain::Gains;
use crate::simd::Aligned;
use crate::space::Space;

/// A step, in scaled coordinates, that has yet to be accepted.
#[derive(Clone, Debug)]
pub(crate) struct Proposal<F> {
    pub step: Vec<F>,
    pub gains: Gains<F>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Blocking<F> {
    /// The steps whose check has not been handed out, oldest first.
    pub waiting: VecDeque<Proposal<F>>,
}

impl<F: Float> Blocking<F> {
    /// Writes θ, and θ after the oldest waiting step, and gives that step.
    pub fn write_check(
        &mut self,
        space: &Space<F>,
        theta: &[F],
        points: &mut Aligned<F>,
    ) -> OrFault<Proposal<F>> {
        points.resize(2 * theta.len(), F::zero());
        let (before, after) = points.split_at_mut(theta.len());
        before.copy_from_slice(theta);
        space.displace(theta, &self.waiting[0].step, after)?;
        space.round(before);
        space.round(after);
        Ok(self.waiting.pop_front().expect("a check is planned only while a step waits"))
    }

    /// Whether the two `values` of a check, both finite, let its step pass.
    pub fn accepts(settings: &Settings<F>, values: &[F]) -> bool {
        let tolerance = settings.options.blocking.unwrap_or_default();
        values[1].widen() - values[0].widen() <= tolerance.widen()
    }
}

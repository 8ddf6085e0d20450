//! The centre, which follows the region's target as far as a projection, a step limit and blocking
//! allow. Nothing else moves it.

use super::blocking::{Blocking, Proposal};
use super::constants::LANDING;
use super::problem::Context;
use super::region::Region;
use crate::config::Settings;
use crate::error::OrFault;
use crate::float::Float;
use crate::gain::Gains;
use crate::linear::{limit_length, size_bound};
use crate::method::Situation;
use crate::simd::Aligned;

#[derive(Clone)]
pub(crate) struct Path<F> {
    /// Integers are not rounded here, so that small steps add up.
    centre: Vec<f64>,
    pub region: Region,
    pub blocking: Blocking<F>,
    remainder: Remainder,
}

/// What becomes of the part of a move that the step limit cuts off.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Remainder {
    /// The target is a model's minimum, so later moves go on towards it.
    Kept,
    /// The target is only the end of one noisy step, and not worth reaching later.
    Dropped,
}

impl<F: Float> Path<F> {
    pub fn new(centre: Vec<f64>, region: Region, remainder: Remainder) -> Self {
        Self { centre, region, blocking: Blocking::default(), remainder }
    }

    pub fn centre(&self) -> &[f64] {
        &self.centre
    }

    /// Moves the centre towards the target. Tells whether that move now waits for a blocking check,
    /// which will report these `gains`.
    pub fn advance(
        &mut self,
        context: Context<F>,
        now: &Situation,
        gains: Gains<F>,
    ) -> OrFault<bool> {
        let Settings { space, options, .. } = context.settings;
        if space.has_projection()
            && self.region.target != self.centre
            && let Some(boundary) = context.project(&self.region.target)?
        {
            self.region.target = context.problem.confined(&boundary.point);
        }
        if options.step_limit.is_none() && options.blocking.is_none() {
            self.centre.copy_from_slice(&self.region.target);
            return Ok(false);
        }
        let is_being_checked = !self.blocking.waiting.is_empty() || now.checks_underway > 0;
        if is_being_checked || self.has_arrived() {
            return Ok(false);
        }
        let from = context.point_at(&self.centre);
        let to = context.point_at(&self.region.target);
        let way = |i: usize| F::saturating((to[i].widen() - from[i].widen()) / space.scale(i));
        let mut step = Vec::from_iter((0..from.len()).map(way));
        limit_length(&mut step, options.step_limit);
        space.check_move(size_bound(&step), now.steps)?;
        match options.blocking {
            Some(_) => self.blocking.waiting.push_back(Proposal { step, gains }),
            None => self.take(context, &step)?,
        }
        Ok(options.blocking.is_some())
    }

    /// Writes the check of the oldest move that waits, and gives that move.
    pub fn write_check(
        &mut self,
        context: Context<F>,
        points: &mut Aligned<F>,
    ) -> OrFault<Proposal<F>> {
        let theta = context.point_at(&self.centre);
        self.blocking.write_check(&context.settings.space, &theta, points)
    }

    /// Takes the `values` before and after a proposed `step`, and tells whether it was accepted.
    pub fn judge(&mut self, context: Context<F>, step: &[F], values: &[F]) -> OrFault<bool> {
        let is_no_worse = !values[0].is_finite() || Blocking::accepts(context.settings, values);
        let is_accepted = values[1].is_finite() && is_no_worse;
        if is_accepted {
            self.take(context, step)?;
        } else {
            self.region.target.clone_from(&self.centre);
        }
        Ok(is_accepted)
    }

    fn has_arrived(&self) -> bool {
        let Region { target, widths, .. } = &self.region;
        (0..target.len()).all(|k| (target[k] - self.centre[k]).abs() <= LANDING * widths[k])
    }

    fn take(&mut self, context: Context<F>, step: &[F]) -> OrFault {
        let Context { settings, problem } = context;
        let mut moved = step.to_vec();
        settings.space.displace(&context.point_at(&self.centre), step, &mut moved)?;
        self.centre = problem.confined(&problem.coordinates(&moved));
        if self.remainder == Remainder::Dropped && settings.options.step_limit.is_some() {
            self.region.target.clone_from(&self.centre);
        }
        Ok(())
    }
}

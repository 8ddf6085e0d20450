//! Writing a trial: that of a step, or a closing one.

use super::closing::closing_trials;
use super::probes::{pairs_to_repeat, write_pair};
use super::state::LeastSquares;
use crate::config::Settings;
use crate::error::OrFault;
use crate::float::Float;
use crate::method::Situation;
use crate::method::parts::clock::Clock;
use crate::method::parts::problem::Context;
use crate::outcome::StopReason;
use crate::simd::Aligned;

impl<F: Float> LeastSquares<F> {
    pub(super) fn write_step(
        &mut self,
        settings: &Settings<F>,
        id: u64,
        points: &mut Aligned<F>,
    ) -> OrFault {
        let context = Context { settings, problem: &self.problem };
        let pairs = settings.options.perturbations_per_step;
        if let Some(copies) = self.working.schedule.take_centres(pairs) {
            let mut centre = settings.start.clone();
            context.place(self.path.centre(), &mut centre)?;
            (0..copies).for_each(|_| points.extend_from_slice(&centre));
        } else if let Some(group) = pairs_to_repeat(context, &self.path, &self.archive, id)
            .filter(|_| !self.landmarks.is_exact())
        {
            group.evaluations.iter().for_each(|x| points.extend_from_slice(&x.point));
        } else {
            for _ in 0..pairs {
                write_pair(
                    context,
                    &self.path,
                    &mut self.stream,
                    self.working.schedule.is_one_sided,
                    points,
                )?;
            }
        }
        Ok(())
    }

    pub(super) fn write_closing(
        &mut self,
        settings: &Settings<F>,
        now: Situation,
        ending: Option<StopReason>,
        points: &mut Aligned<F>,
    ) -> OrFault {
        let is_exact = self.landmarks.is_exact();
        if self.working.closing.issued == 0 {
            self.settle(settings, now)?;
            let spent = Clock::at(&settings.options, now).spent as u64;
            self.working.closing.planned = match ending {
                Some(StopReason::Budget) => closing_trials(spent + now.evaluations_left, is_exact),
                Some(StopReason::TimeLimit) => 1,
                _ => closing_trials(spent, is_exact),
            };
        }
        self.working.closing.issued += 1;
        points.extend_from_slice(&self.proposal(settings)?);
        if !is_exact && now.evaluations_left >= 2 {
            points.extend_from_slice(&self.landmarks.start);
        }
        Ok(())
    }
}

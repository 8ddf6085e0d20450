//! Getting out of trouble: failures, a plateau, a climb, a loss that has changed, or no finer probe.

use super::Control;
use super::radius::Radius;
use super::safeguard::Verdict;
use crate::float::Float;
use crate::method::tuned::constants::LARGEST_CHANGE;
use crate::method::tuned::model::Model;
use crate::method::tuned::observe::{Batch, History, Observer, Surveys};
use crate::method::tuned::probe::Schedule;
use crate::method::tuned::problem::{Context, Domain};
use crate::method::tuned::step::Position;

impl Control {
    /// Beyond a blurred wall, a point that worked was only lucky, and it takes wider probes to see the wall.
    pub(super) fn take_refuge<F: Float>(
        &mut self,
        domain: &Domain,
        Observer { readings, .. }: &Observer<F>,
        position: &mut Position<F>,
    ) -> bool {
        let is_lost =
            readings.is_flaky && readings.has_failed && self.refuge.len() == 2 * domain.dimension();
        if is_lost {
            let (centre, widths) = self.refuge.split_at_mut(domain.dimension());
            widths.iter_mut().for_each(|width| *width *= LARGEST_CHANGE);
            position.aim(domain, centre);
            self.region.scale(domain, &position.target, |i, width| widths[i] / width);
            self.radius = Radius::default();
        }
        is_lost
    }

    /// When next to every point fails: draws in about a place that works, or looks further out for one.
    pub(crate) fn escape_failures<F: Float>(
        &mut self,
        context: &Context<'_, F>,
        observer: &Observer<F>,
        model: &mut Model,
        position: &mut Position<F>,
    ) {
        if self.take_refuge(context.domain, observer, position) {
            return;
        }
        let readings = &observer.readings;
        let factor = match &readings.incumbent {
            Some(_) if !readings.has_failed => self.radius.collapse(),
            Some(best) => {
                position.aim(context.domain, &context.problem.coordinates(&best.point));
                self.radius.accelerated(f64::NEG_INFINITY, 1.0)
            }
            None if context.domain.comparisons => self.radius.accelerated(f64::NEG_INFINITY, 1.0),
            None => self.radius.accelerated(f64::INFINITY, 1.0),
        };
        self.resize(context, model, &position.target, factor);
    }

    /// When all values agree: looks further out.
    pub(crate) fn escape_plateau<F>(&mut self, context: &Context<'_, F>, position: &Position<F>) {
        let factor = self.radius.accelerated(f64::INFINITY, 1.0);
        self.region.scale(context.domain, &position.centre, |_, _| factor);
    }

    /// A run that can look no closer may be stuck on a ridge, and has budget to look again.
    pub(crate) fn restart_if_exhausted<F: Float>(
        &mut self,
        context: &Context<'_, F>,
        observer: &mut Observer<F>,
        model: &mut Model,
        position: &Position<F>,
    ) {
        // Comparisons could not tell whether the place that it leaves was better.
        let may_leave = !context.clock.is_last && !context.domain.comparisons;
        if may_leave && self.region.is_exhausted(context.domain, &position.centre) {
            let safeguard = self.safeguard;
            self.restart(context, observer, model, position);
            self.safeguard = safeguard;
        }
    }

    /// Goes back to the incumbent if the run has left a better place behind. Starts afresh where it
    /// stands if the loss has changed, and then says so.
    pub(crate) fn safeguard<F: Float>(
        &mut self,
        context: &Context<'_, F>,
        batch: Batch<'_, F>,
        schedule: &mut Schedule<F>,
        observer: &mut Observer<F>,
        model: &mut Model,
        position: &mut Position<F>,
    ) -> bool {
        match self.safeguard.judge(context, batch, observer, &model.estimates) {
            Verdict::Steady => return false,
            Verdict::Doubt(doubt) => _ = schedule.doubt.get_or_insert(doubt),
            Verdict::Retreat(factor) => {
                position.aim(context.domain, &context.problem.coordinates(batch.extra(context).0));
                self.resize(context, model, &position.target, factor);
                self.gain.retreat();
                self.radius = Radius::default();
                schedule.cancel_repeat();
            }
            Verdict::LossChanged => {
                self.restart(context, observer, model, position);
                (*schedule, model.estimates) = Default::default();
                (observer.readings, observer.noise, observer.stalls) = Default::default();
                return true;
            }
        }
        false
    }

    /// Goes back to the first widths, with an empty history.
    pub(crate) fn restart<F: Float>(
        &mut self,
        context: &Context<'_, F>,
        observer: &mut Observer<F>,
        model: &mut Model,
        position: &Position<F>,
    ) {
        *self = Self::new(context.problem);
        self.region.scale(context.domain, &position.centre, |_, _| 1.0);
        (observer.history, observer.surveys) = (History::default(), Surveys::default());
        model.restart();
    }
}

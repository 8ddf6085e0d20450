//! A start's size is a weak hint: it may be near 0 by chance. So a width that was guessed from it
//! is tried much wider, and takes that size unless the loss clearly curves up there.

use super::constants::{NARROWEST_REAL, SIGNIFICANT};
use super::observe::Batch;
use super::probe::{Extra, Scouted};
use super::problem::Context;
use super::{Phases, Tuned};
use crate::config::Settings;
use crate::float::Float;
use crate::method::Situation;

impl<F: Float> Tuned<F> {
    /// This changes the problem itself, and so comes before the loop.
    pub(super) fn follow_scout(
        &mut self,
        settings: &Settings<F>,
        now: &Situation,
        batch: Batch<'_, F>,
    ) {
        let Extra::Scout(scouted) = batch.layout.extra else { return };
        let Phases { schedule, observer, model, position, control, .. } = &mut self.phases;
        let (domain, [centre, plus, minus]) = (&mut self.problem.domain, batch.extras(settings));
        let (slope, rise) = (0.5 * plus - 0.5 * minus, 0.5 * plus + 0.5 * minus - centre);
        let error = 1.5_f64.sqrt() * observer.deviation(model.estimates.noise);
        let margin = SIGNIFICANT * error + NARROWEST_REAL * domain.precision * centre.abs();
        let is_straight = rise.is_finite() && rise <= margin + 0.5 * slope.abs();
        let widens = is_straight && scouted.has_guesses(domain);

        for i in (0..domain.dimension()).filter(|_| widens) {
            if let Some(width) = scouted.guess(domain, i) {
                domain.first_widths[i] = width;
                control.region.widths[i] = width.max(control.region.widths[i]);
            }
        }
        let context = &Context::new(settings, &self.problem, now);
        if widens && scouted.has_guesses(context.domain) {
            schedule.scout_again(scouted);
        } else {
            schedule.scouted = scouted.next(context, &position.centre);
        }
        if widens && scouted == Scouted::All {
            control.restart(context, observer, model, position);
            schedule.hasten(0.0);
        }
    }
}

//! The closing pairs. The first also checks the answer, since the last step led somewhere new.

use super::pursuit::keeps_to_the_path;
use super::trial::Note;
use super::{Tuned, spent};
use crate::config::Settings;
use crate::error::Fault;
use crate::float::Float;
use crate::method::{Situation, Told};
use crate::outcome::{Improvement, StopReason};
use crate::sample::Sample;
use crate::simd::Aligned;

/// An answer may fail by chance, so it gets this many readings to show a value.
const ATTEMPTS: u64 = 2;
/// An answer that is worse than the start by this many standard errors gives way to the start.
const CLEARLY_WORSE: f64 = 2.0;

impl<F: Float> Tuned<F> {
    /// Writes the answer and the start.
    pub(super) fn write_closing_pair(
        &mut self,
        settings: &Settings<F>,
        now: &Situation,
        ending: Option<StopReason>,
        points: &mut Aligned<F>,
    ) -> Result<(), Fault> {
        if self.closing.issued == 0 {
            self.settle(settings, now, ending)?;
        }
        self.closing.issued += 1;
        points.clear();
        points.extend_from_slice(&self.answer);
        points.extend_from_slice(&self.scratch.start);
        Ok(())
    }

    /// Takes a last step on all that is known, and plans the readings.
    fn settle(
        &mut self,
        settings: &Settings<F>,
        now: &Situation,
        ending: Option<StopReason>,
    ) -> Result<(), Fault> {
        let (options, spent) = (&settings.options, spent(settings, now));
        if !keeps_to_the_path(options) {
            self.consult(settings, (spent, 1, true), |search, chart, outlook| {
                search.review(&chart.domain, outlook)
            })?;
            self.pursue_target(settings, now.steps)?;
        }
        self.answer_with_the_centre(settings)?;
        let wanted = match ending {
            Some(StopReason::Budget) => self.closing_pairs(spent + now.evaluations_left) + 1,
            // Time that is up cannot pay for more than a step would have taken.
            Some(StopReason::TimeLimit) => 1,
            _ => self.closing_pairs(spent),
        };
        self.closing.planned = wanted.min(now.evaluations_left / 2);
        Ok(())
    }

    pub(super) fn learn_closing_pair(
        &mut self,
        settings: &Settings<F>,
        now: &Situation,
        told: &Told<'_, F, Note<F>>,
    ) {
        if !told.points.starts_with(&self.answer) {
            return;
        }
        let (answer, start) =
            (told.values[0].widen(), told.values.get(1).map_or(f64::NAN, |y| y.widen()));
        if settings.options.comparisons {
            self.closing.is_verified = true;
            if answer.is_finite() {
                self.closing.gains.include(start - answer);
            }
        } else {
            self.readings.observe_start(start);
            if let Some(answer) = self.verified(settings, answer) {
                self.closing.losses.include(answer);
                if self.readings.is_plausible_at_start(start, answer) {
                    self.closing.gains.include(start - answer);
                }
            }
        }
        let is_complete = self.closing.issued >= self.closing.planned && now.readings_underway == 0;
        let is_worse = |gain: Improvement| gain.value < -CLEARLY_WORSE * gain.standard_error;
        if is_complete && let Some(gain) = self.improvement().filter(|&gain| is_worse(gain)) {
            self.answer.copy_from_slice(&self.scratch.start);
            self.closing.losses.mean += gain.value;
            self.closing.gains = Sample { count: 1, ..Sample::default() };
        }
    }

    /// The loss at the answer, given a `value` read there. An answer that fails, or that is surely
    /// worse than an earlier point, gives way to that point.
    fn verified(&mut self, settings: &Settings<F>, value: f64) -> Option<f64> {
        let estimates = &self.search.site.estimates;
        let is_usable =
            value.is_finite() && estimates.ceiling.is_none_or(|ceiling| value < ceiling);
        let (closing, readings) = (&mut self.closing, &self.readings);
        if closing.is_verified || !is_usable && closing.issued < closing.planned.min(ATTEMPTS) {
            return is_usable.then_some(value);
        }
        closing.is_verified = true;
        let noise = estimates.noise.unwrap_or(f64::INFINITY);
        let earlier = match (is_usable, keeps_to_the_path(&settings.options)) {
            (true, true) => None,
            (true, false) => readings.surely_below(value, noise),
            (false, true) => readings.centre.as_ref(),
            (false, false) => readings.fallback(noise),
        };
        let Some(earlier) = earlier else { return value.is_finite().then_some(value) };
        self.answer.copy_from_slice(&earlier.point);
        // Its old reading helped to choose it, and serves only if no fresh one will come.
        (closing.issued >= closing.planned).then_some(earlier.value)
    }

    pub(super) fn improvement(&self) -> Option<Improvement> {
        let noise = self.search.site.estimates.noise.unwrap_or(f64::INFINITY);
        let noise = if self.readings.is_exact() { 0.0 } else { noise };
        let at_start = self.readings.at_start(self.closing.losses.mean);
        let measured = self.closing.improvement(noise, &at_start)?;
        Some(if self.answer == self.scratch.start {
            Improvement { value: 0.0, standard_error: 0.0 }
        } else {
            measured
        })
    }
}

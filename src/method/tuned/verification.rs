//! The closing pairs. The first also checks the answer, since the last step led somewhere new.

use super::audit::CONFIRMATION;
use super::closing::Stage;
use super::pursuit::keeps_to_the_path;
use super::readings::Reading;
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

impl<F: Float> Tuned<F> {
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
        // They take turns to go first, since that may be an advantage.
        let mut pair = [&self.answer[..], self.partner()];
        pair.rotate_left(usize::from(self.closing.issued.is_multiple_of(2)));
        pair.into_iter().for_each(|point| points.extend_from_slice(point));
        Ok(())
    }

    /// What the answer is read beside: the start, unless the incumbent contests it.
    fn partner(&self) -> &[F] {
        match (self.closing.stage, &self.readings.incumbent) {
            (Stage::Contested(_), Some(rival)) => &rival.point,
            _ => &self.scratch.start,
        }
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
        let Some([answer, other]) = self.values_in_order(told) else { return };
        if settings.options.comparisons {
            self.closing.stage = Stage::Verified;
            if answer.is_finite() && other.is_finite() {
                self.closing.gains.include(other - answer);
            }
        } else if let Stage::Contested(first) = self.closing.stage {
            self.judge_rival([first, answer], other);
        } else {
            self.readings.observe_start(other);
            if let Some(answer) = self.verified(settings, now, answer) {
                self.count_pair(answer, other);
            }
        }
        let is_complete = self.closing.issued >= self.closing.planned && now.readings_underway == 0;
        if is_complete
            && let Some(gain) = self.improvement()
            && (gain.is_clearly_negative() || gain.value < 0.0 && self.is_above_the_start())
        {
            self.answer.copy_from_slice(&self.scratch.start);
            self.closing.losses.mean += gain.value;
            self.closing.gains = Sample { count: 1, ..Sample::default() };
        }
    }

    /// An answer as good as the start would be about as noisy. So the start's own scatter may
    /// show it to be worse, where the run has met far more noise elsewhere.
    fn is_above_the_start(&self) -> bool {
        let at_start = self.at_start(self.closing.losses.mean);
        self.closing.lies_above(&at_start, self.readings.least_gap.unwrap_or(0.0))
    }

    /// The values of the answer and its partner. `None` if the run has gone on since, under a larger
    /// budget. A reading from a version 1 checkpoint has no partner.
    fn values_in_order(
        &self,
        Told { points, values, .. }: &Told<'_, F, Note<F>>,
    ) -> Option<[f64; 2]> {
        let (first, second) = points.split_at(self.answer.len());
        let value = |i: usize| values.get(i).map_or(f64::NAN, |y| y.widen());
        if first == self.answer && self.partner().starts_with(second) {
            Some([value(0), value(1)])
        } else {
            (second == self.answer && first == self.partner()).then(|| [value(1), value(0)])
        }
    }

    fn count_pair(&mut self, answer: f64, start: f64) {
        self.closing.losses.include(answer);
        if self.readings.is_plausible_at_start(start, answer, self.search.site.estimates.scatter())
        {
            self.closing.gains.include(start - answer);
        }
    }

    /// The loss at the answer, given a `value` read there, unless later readings are to tell. An
    /// answer that fails gives way to a point that worked.
    fn verified(&mut self, settings: &Settings<F>, now: &Situation, value: f64) -> Option<f64> {
        let (ceiling, margin) = (self.search.site.estimates.ceiling, self.margin());
        let is_usable = value.is_finite() && ceiling.is_none_or(|ceiling| value < ceiling);
        let (closing, readings) = (&mut self.closing, &self.readings);
        if closing.stage == Stage::Verified
            || !is_usable && closing.issued < closing.planned.min(ATTEMPTS)
        {
            return is_usable.then_some(value);
        }
        closing.stage = Stage::Verified;
        let is_clearly_lower = |reading: &&Reading<F>| reading.value + margin < value;
        let has_rival = readings
            .incumbent
            .as_ref()
            .filter(is_clearly_lower)
            .is_some_and(|best| best.point != self.answer);
        let earlier = match (is_usable, keeps_to_the_path(&settings.options)) {
            (true, true) => None,
            (true, false) if has_rival && now.evaluations_left >= 2 => {
                (closing.stage, closing.planned) =
                    (Stage::Contested(value), closing.planned.max(closing.issued + 1));
                return None;
            }
            (true, false) => {
                readings.exactly_below(value).or(readings.centre.as_ref().filter(is_clearly_lower))
            }
            (false, true) => readings.centre.as_ref(),
            (false, false) => readings.fallback(),
        };
        let Some(earlier) = earlier else { return value.is_finite().then_some(value) };
        self.answer.copy_from_slice(&earlier.point);
        // Its old reading helped to choose it, and serves only if no fresh one will come.
        (closing.issued >= closing.planned).then_some(earlier.value)
    }

    /// Takes both readings of the answer, since either may be a spike, and a fresh one of the
    /// incumbent, whose old one may have been a fluke.
    fn judge_rival(&mut self, [first, mut answer]: [f64; 2], rival: f64) {
        self.closing.stage = Stage::Verified;
        if let Some(best) = &self.readings.incumbent
            && rival.is_finite()
            && rival + CONFIRMATION * self.margin() < first.min(answer)
        {
            self.answer.copy_from_slice(&best.point);
            answer = rival;
        }
        if self.closing.issued >= self.closing.planned && answer.is_finite() {
            let start = self.at_start(answer).mean();
            self.count_pair(answer, start.unwrap_or(f64::NAN));
        }
    }

    /// The readings of the start that were no crash, given the loss at the `answer`.
    pub(super) fn at_start(&self, answer: f64) -> Sample {
        self.readings.at_start(answer, self.search.site.estimates.scatter())
    }

    pub(super) fn improvement(&self) -> Option<Improvement> {
        let noise = self.search.site.estimates.noise.unwrap_or(f64::INFINITY);
        let noise =
            if self.readings.is_exact() { 0.0 } else { noise }.max(self.readings.hidden_noise());
        let at_start = self.at_start(self.closing.losses.mean);
        let measured = self.closing.improvement(noise, &at_start)?;
        Some(if self.answer == self.scratch.start {
            Improvement { value: 0.0, standard_error: 0.0 }
        } else {
            measured
        })
    }
}

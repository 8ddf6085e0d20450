//! The last evaluations: fresh pairs of the answer and the start. The first also checks the answer,
//! since the last step led somewhere new.

use super::Answer;
use crate::error::Fault;
use crate::float::Float;
use crate::method::tuned::constants::*;
use crate::method::tuned::model::Estimates;
use crate::method::tuned::observe::{Observer, Reading};
use crate::method::tuned::problem::Context;
use crate::method::tuned::step::Position;
use crate::method::{Plan, Role, Situation};
use crate::outcome::StopReason;
use crate::sample::Sample;
use crate::simd::Aligned;

#[derive(Clone, Debug, Default)]
pub(crate) struct Closing {
    /// The pairs that it means to hand out, and those that it has.
    pub(crate) planned: u64,
    pub(crate) issued: u64,
    pub(crate) stage: Stage,
    /// Of the loss at the answer, and of the start's loss less that.
    pub(crate) losses: Sample,
    pub(crate) gains: Sample,
}

/// How far the answer has been checked.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Stage {
    #[default]
    Unread,
    /// It is read beside an inherited answer.
    Succeeding,
    /// The incumbent was far below this reading of it, so the next pair sets the two side by side.
    Contested(f64),
    Verified,
}

impl<F: Float> Answer<F> {
    pub(crate) fn is_closing(&self) -> bool {
        self.closing.issued > 0
    }

    /// Steps go on, under a larger budget.
    pub(crate) fn reopen(&mut self) {
        self.closing = Closing::default();
    }

    /// For a run of this many `evaluations`. An incumbent that leads will need a pair of its own.
    pub(crate) fn closing_pairs(
        &self,
        evaluations: u64,
        observer: &Observer<F>,
        incumbent_leads: bool,
    ) -> u64 {
        let usual = (0.5 * CLOSING_SHARE * evaluations as f64) as u64;
        match observer.noise.is_exact() {
            // Once it is closing, only a larger budget may start steps again.
            _ if self.is_closing() => self.closing.planned,
            true => usual.clamp(1, MOST_CLOSING_IF_EXACT),
            false => usual.max(1 + u64::from(incumbent_leads)),
        }
    }

    pub(crate) fn plan_closing(&self, now: &Situation) -> Plan {
        let Closing { planned, issued, stage, .. } = self.closing;
        if stage != Stage::Verified && now.readings_underway > 0 {
            Plan::Wait
        } else if issued < planned.max(1) {
            Plan::Issue(Role::Reading)
        } else {
            Plan::Done
        }
    }

    /// Puts the centre forward, and plans the pairs.
    pub(crate) fn settle(
        &mut self,
        context: &Context<'_, F>,
        observer: &Observer<F>,
        position: &Position<F>,
        ending: Option<StopReason>,
        incumbent_leads: bool,
    ) -> Result<(), Fault> {
        let (spent, left) = (context.clock.spent as u64, context.now.evaluations_left);
        let wanted = match ending {
            Some(StopReason::Budget) => {
                self.closing_pairs(spent.saturating_add(left), observer, incumbent_leads) + 1
            }
            // Time that is up cannot pay for more than a step would have taken.
            Some(StopReason::TimeLimit) => 1,
            _ => self.closing_pairs(spent, observer, incumbent_leads),
        };
        self.closing.planned = wanted.min(left / 2);
        self.take_the_centre(context, position)?;
        match self
            .inherited
            .take_if(|inherited| self.closing.planned < 2 || inherited.point == self.point)
        {
            Some(inherited) => self.point = inherited.point,
            None if self.inherited.is_some() => self.closing.stage = Stage::Succeeding,
            None => {}
        }
        Ok(())
    }

    pub(crate) fn write_closing_pair(&mut self, observer: &Observer<F>, points: &mut Aligned<F>) {
        self.closing.issued += 1;
        points.clear();
        // They take turns to go first, since that may be an advantage.
        let mut pair = [&self.point[..], self.partner(observer)];
        pair.rotate_left(usize::from(self.closing.issued.is_multiple_of(2)));
        pair.into_iter().for_each(|point| points.extend_from_slice(point));
    }

    /// What the answer is read beside.
    fn partner<'a>(&'a self, observer: &'a Observer<F>) -> &'a [F] {
        match (self.closing.stage, &self.inherited, &observer.readings.incumbent) {
            (Stage::Succeeding, Some(inherited), _) => &inherited.point,
            (Stage::Contested(_), _, Some(rival)) => &rival.point,
            _ => &observer.start,
        }
    }

    pub(crate) fn learn_closing_pair(
        &mut self,
        context: &Context<'_, F>,
        observer: &mut Observer<F>,
        estimates: &Estimates,
        points: &[F],
        values: &[F],
    ) {
        let Some([answer, other]) = self.in_order(observer, points, values) else { return };
        match self.closing.stage {
            Stage::Succeeding => self.judge_inherited(context, estimates, other - answer),
            _ if context.domain.comparisons => {
                self.closing.stage = Stage::Verified;
                if answer.is_finite() && other.is_finite() {
                    self.closing.gains.include(other - answer);
                }
            }
            Stage::Contested(first) => {
                self.judge_rival(observer, estimates, [first, answer], other)
            }
            _ => {
                observer.readings.observe_start(other);
                if let Some(answer) = self.verified(context, observer, estimates, answer) {
                    self.count_pair(observer, estimates, answer, other);
                }
            }
        }
        if self.closing.issued >= self.closing.planned
            && context.now.readings_underway == 0
            && let Some(gain) = self.improvement(observer, estimates)
            && (gain.is_clearly_negative()
                || !gain.is_clear() && self.departure.is_unsupported()
                || gain.value < 0.0 && self.is_above_the_start(observer, estimates))
        {
            self.point.copy_from_slice(&observer.start);
            self.closing.losses.mean += gain.value;
            self.closing.gains = Sample { count: 1, ..Sample::default() };
        }
    }

    /// The values of the answer and its partner. `None` if the run has gone on since, under a larger
    /// budget. A reading from a version 1 checkpoint has no partner.
    fn in_order(&self, observer: &Observer<F>, points: &[F], values: &[F]) -> Option<[f64; 2]> {
        let (first, second) = points.split_at(self.point.len());
        let value = |i: usize| values.get(i).map_or(f64::NAN, |y| y.widen());
        if first == self.point && self.partner(observer).starts_with(second) {
            Some([value(0), value(1)])
        } else {
            (second == self.point && first == self.partner(observer)).then(|| [value(1), value(0)])
        }
    }

    fn count_pair(
        &mut self,
        observer: &Observer<F>,
        estimates: &Estimates,
        answer: f64,
        start: f64,
    ) {
        self.closing.losses.include(answer);
        if start.is_finite()
            && !has_crashed(observer, estimates, start, observer.readings.lowest_at_start())
        {
            self.closing.gains.include(start - answer);
        }
    }

    /// Half of the pairs go to this question.
    fn judge_inherited(&mut self, context: &Context<'_, F>, estimates: &Estimates, excess: f64) {
        let Some(inherited) = &mut self.inherited else { return };
        if excess.is_finite() {
            inherited.excess.include(excess);
        }
        if self.closing.issued >= self.closing.planned / 2 {
            if !inherited.has_lost(context, estimates.noise.unwrap_or(f64::INFINITY)) {
                self.point.copy_from_slice(&inherited.point);
            }
            (self.closing.stage, self.inherited) = (Stage::Unread, None);
        }
    }

    /// The loss at the answer, given a `value` read there, unless later readings are to tell. An
    /// answer that fails gives way to a point that worked.
    fn verified(
        &mut self,
        context: &Context<'_, F>,
        observer: &Observer<F>,
        estimates: &Estimates,
        value: f64,
    ) -> Option<f64> {
        let is_value =
            value.is_finite() && !has_crashed(observer, estimates, value, estimates.loss);
        let is_usable = is_value && estimates.ceiling.is_none_or(|ceiling| value < ceiling);
        let (closing, readings) = (&mut self.closing, &observer.readings);
        // An answer may fail by chance, so it gets two readings to show a usual value.
        if closing.stage == Stage::Verified || !is_usable && closing.issued < closing.planned.min(2)
        {
            return is_value.then_some(value);
        }
        closing.stage = Stage::Verified;
        let is_clearly_lower =
            |reading: &&Reading<F>| reading.value + observer.margin(estimates.noise) < value;
        let rival = readings
            .incumbent
            .as_ref()
            .filter(is_clearly_lower)
            .filter(|best| best.point != self.point);
        let earlier = match (is_usable, context.keeps_to_the_path()) {
            (true, true) => None,
            (true, false) if rival.is_some() && context.now.evaluations_left >= 2 => {
                (closing.stage, closing.planned) =
                    (Stage::Contested(value), closing.planned.max(closing.issued + 1));
                return None;
            }
            (true, false) => {
                observer.exactly_below(value).or(readings.centre.as_ref().filter(is_clearly_lower))
            }
            (false, true) => readings.centre.as_ref(),
            (false, false) => observer.fallback(),
        };
        let Some(earlier) = earlier else { return value.is_finite().then_some(value) };
        self.point.copy_from_slice(&earlier.point);
        (closing.losses, closing.gains) = Default::default();
        // Its old reading helped to choose it, and serves only if no fresh one will come.
        (closing.issued >= closing.planned).then_some(earlier.value)
    }

    /// Takes both readings of the answer, since either may be a spike, and a fresh one of the
    /// incumbent, whose old one may have been a fluke.
    fn judge_rival(
        &mut self,
        observer: &Observer<F>,
        estimates: &Estimates,
        [first, mut answer]: [f64; 2],
        rival: f64,
    ) {
        self.closing.stage = Stage::Verified;
        if let Some(best) = &observer.readings.incumbent
            && rival.is_finite()
            && rival + CONFIRMATION * observer.margin(estimates.noise) < first.min(answer)
        {
            self.point.copy_from_slice(&best.point);
            (answer, self.closing.losses, self.closing.gains) =
                (rival, Sample::default(), Sample::default());
        }
        if self.closing.issued >= self.closing.planned && answer.is_finite() {
            let start = observer.readings.at_start(answer, estimates.scatter()).mean();
            self.count_pair(observer, estimates, answer, start.unwrap_or(f64::NAN));
        }
    }
}

/// One rule for the answer and the start, given what the point `usually` reads.
fn has_crashed<F: Float>(
    observer: &Observer<F>,
    estimates: &Estimates,
    value: f64,
    usually: Option<f64>,
) -> bool {
    let margin =
        estimates.loss.map(|loss| observer.readings.crash_margin(loss, estimates.scatter()));
    usually.zip(margin).is_some_and(|(usually, margin)| value - usually > margin)
}

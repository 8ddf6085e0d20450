//! The last evaluations: fresh pairs of the answer and the start. The first also checks the answer,
//! since the last step led somewhere new.

use super::Answer;
use crate::method::tuned::observe::{Observer, Reading};
use crate::method::tuned::prelude::*;

#[derive(Clone, Default)]
pub(crate) struct Closing {
    /// The pairs that it means to hand out, and those that it has.
    pub planned: u64,
    pub issued: u64,
    pub stage: Stage,
    /// Of the loss at the answer, and of the start's loss less that.
    pub losses: Sample,
    pub gains: Sample,
}

/// How far the answer has been checked. Checkpoints store these names among their facts.
#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub(crate) enum Stage {
    #[default]
    Unread,
    /// It is read beside an inherited answer.
    Succeeding,
    /// The incumbent was far below this reading of it, so the next pair sets the two side by side.
    Contested(#[serde(with = "crate::wire")] f64),
    Verified,
}

impl Closing {
    /// Until the answer is verified, each pair waits for the one before.
    pub fn wants_a_pair(&self, underway: u64) -> bool {
        (self.stage == Stage::Verified || underway == 0) && self.issued < self.planned.max(1)
    }

    /// For a run of this many `evaluations`. An incumbent that leads will need a pair of its own.
    pub fn pairs(&self, evaluations: u64, is_exact: bool, incumbent_leads: bool) -> u64 {
        let usual = (0.5 * CLOSING_SHARE * evaluations as f64) as u64;
        match is_exact {
            // Once it is closing, only a larger budget may start steps again.
            _ if self.issued > 0 => self.planned,
            true => usual.clamp(1, MOST_CLOSING_IF_EXACT),
            false => usual.max(1 + u64::from(incumbent_leads)),
        }
    }
}

impl<F: Float> Answer<F> {
    /// Puts the `centre` forward, to be read in so many `pairs`.
    pub fn settle(&mut self, context: Context<F>, centre: &[f64], pairs: u64) -> OrFault {
        self.closing.planned = pairs;
        self.take_the_centre(context, centre)?;
        match self.inherited.take_if(|inherited| pairs < 2 || inherited.point == self.point) {
            Some(inherited) => self.point = inherited.point,
            None if self.inherited.is_some() => self.closing.stage = Stage::Succeeding,
            None => {}
        }
        Ok(())
    }

    pub fn write_closing_pair(&mut self, observer: &Observer<F>, points: &mut Aligned<F>) {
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

    /// The values of the answer and its partner. `None` if the run has gone on since, under a larger
    /// budget. A reading from a version 1 checkpoint has no partner.
    pub fn in_order(&self, observer: &Observer<F>, points: &[F], values: &[F]) -> Option<[f64; 2]> {
        let (first, second) = points.split_at(self.point.len());
        let partner = self.partner(observer);
        let value = |i: usize| values.get(i).map_or(f64::NAN, |y| y.widen());
        let forward =
            (first == self.point && partner.starts_with(second)).then(|| [0, 1].map(value));
        forward.or((second == self.point && first == partner).then(|| [1, 0].map(value)))
    }

    pub fn learn_pair(&mut self, problem: &Problem, observer: &mut Observer<F>, pair: [f64; 2]) {
        let [answer, other] = pair;
        match self.closing.stage {
            Stage::Succeeding => self.judge_inherited(problem, observer, other - answer),
            _ if problem.comparisons => {
                self.closing.stage = Stage::Verified;
                if answer.is_finite() && other.is_finite() {
                    self.closing.gains.include(other - answer);
                }
            }
            Stage::Contested(first) => self.judge_rival(observer, first, pair),
            _ => {
                observer.readings.observe_start(other);
                if let Some(answer) = self.verified(problem, observer, answer) {
                    self.count_pair(observer, answer, other);
                }
            }
        }
        if self.closing.issued >= self.closing.planned
            && problem.clock.now.readings_underway == 0
            && let Some(gain) = self.improvement(observer)
            && (gain.is_clearly_negative()
                || !gain.is_clear() && self.departure.is_unsupported()
                || gain.value < 0.0 && self.is_above_the_start(observer))
        {
            self.point.copy_from_slice(&observer.start);
            self.closing.losses.mean += gain.value;
            self.closing.gains = Sample { count: 1, ..Sample::default() };
        }
    }

    fn count_pair(&mut self, observer: &Observer<F>, answer: f64, start: f64) {
        self.closing.losses.include(answer);
        if is_value(observer, start, observer.readings.lowest_at_start()) {
            self.closing.gains.include(start - answer);
        }
    }

    /// Half of the pairs go to this question.
    fn judge_inherited(&mut self, problem: &Problem, observer: &Observer<F>, excess: f64) {
        let Some(inherited) = &mut self.inherited else { return };
        if excess.is_finite() {
            inherited.excess.include(excess);
        }
        if self.closing.issued >= self.closing.planned / 2 {
            if !inherited.has_lost(problem, observer.estimates.noise) {
                self.point.copy_from_slice(&inherited.point);
            }
            (self.closing.stage, self.inherited) = (Stage::Unread, None);
        }
    }

    /// The loss at the answer, given a `value` read there, unless later readings are to tell. An
    /// answer that fails gives way to a point that did better.
    fn verified(&mut self, problem: &Problem, observer: &Observer<F>, value: f64) -> Option<f64> {
        let (closing, Observer { readings, estimates, .. }) = (&mut self.closing, observer);
        let is_value = is_value(observer, value, estimates.loss);
        let is_usable = is_value && estimates.ceiling.is_none_or(|ceiling| value < ceiling);
        // An answer may fail by chance, so it gets two readings to show a usual value.
        let may_be_chance = !is_usable && closing.issued < closing.planned.min(2);
        if closing.stage == Stage::Verified || may_be_chance {
            return is_value.then_some(value);
        }
        closing.stage = Stage::Verified;
        let is_lower = |reading: &&Reading<F>| reading.value + observer.margin() < value;
        let has_rival = readings.incumbent.iter().filter(is_lower).any(|x| x.point != self.point);
        let earlier = match (is_usable, problem.keeps_to_the_path) {
            (true, true) => None,
            (true, false) if has_rival && problem.clock.now.evaluations_left >= 2 => {
                closing.stage = Stage::Contested(value);
                closing.planned = closing.planned.max(closing.issued + 1);
                return None;
            }
            (true, false) => {
                observer.exactly_below(value).or(readings.centre.iter().find(is_lower))
            }
            (false, true) => readings.centre.as_ref(),
            (false, false) => observer.fallback(),
        };
        let earlier = earlier.filter(|earlier| !value.is_finite() || earlier.value < value);
        let Some(earlier) = earlier else { return value.is_finite().then_some(value) };
        self.point.copy_from_slice(&earlier.point);
        (closing.losses, closing.gains) = Default::default();
        // Its old reading helped to choose it, and serves only if no fresh one will come.
        (closing.issued >= closing.planned).then_some(earlier.value)
    }

    /// Takes both readings of the answer, since either may be a spike, and a fresh one of the
    /// incumbent, whose old one may have been a fluke.
    fn judge_rival(&mut self, observer: &Observer<F>, first: f64, [mut answer, rival]: [f64; 2]) {
        self.closing.stage = Stage::Verified;
        let wins = rival.is_finite() && rival + observer.margin() < first.min(answer);
        if let Some(best) = observer.readings.incumbent.as_ref().filter(|_| wins) {
            self.point.copy_from_slice(&best.point);
            (answer, (self.closing.losses, self.closing.gains)) = (rival, Default::default());
        }
        if self.closing.issued >= self.closing.planned && answer.is_finite() {
            self.count_pair(observer, answer, observer.at_start(answer).mean().unwrap_or(f64::NAN));
        }
    }
}

/// Neither a failure nor a crash: one rule for the answer and the start, given what each `usually` reads.
fn is_value<F: Float>(observer: &Observer<F>, value: f64, usually: Option<f64>) -> bool {
    value.is_finite() && !usually.is_some_and(|usually| value - usually > observer.crash_margin())
}

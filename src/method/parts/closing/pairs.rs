//! The closing pairs: writing them, and turning their values into the candidates' readings.

use super::answer::{Answer, beside_earlier_points, by_the_last_centre};
use super::choice::{Candidates, Check, Choice, Rival, choose};
use super::evidence::{Class, Evidence, Reading};
use super::plan::Stage;
use crate::float::Float;
use crate::method::parts::clock::Clock;
use crate::method::parts::problem::Problem;
use crate::sample::Sample;
use crate::simd::Aligned;

impl<F: Float> Answer<F> {
    pub fn write_pair(&mut self, evidence: &impl Evidence<F>, points: &mut Aligned<F>) {
        self.closing.issued += 1;
        let mut pair = [&self.point[..], self.partner(evidence)];
        // They take turns to go first, since that may be an advantage.
        if self.closing.issued.is_multiple_of(2) {
            pair.reverse();
        }
        points.clear();
        pair.into_iter().for_each(|point| points.extend_from_slice(point));
    }

    /// What the answer is read beside.
    fn partner<'a>(&'a self, evidence: &'a impl Evidence<F>) -> &'a [F] {
        match (self.closing.stage, &self.inherited, evidence.lowest()) {
            (Stage::Succeeding, Some(inherited), _) => &inherited.point,
            (Stage::Contested(_), _, Some(rival)) => &rival.point,
            _ => evidence.start(),
        }
    }

    /// Where the answer stands among the `points` of a closing pair: 0 or 1. `None` if the run has
    /// gone on since, under a larger budget.
    pub fn place_in(&self, evidence: &impl Evidence<F>, points: &[F]) -> Option<usize> {
        let (first, second) = points.split_at(self.point.len());
        let partner = self.partner(evidence);
        // A reading from a version 1 checkpoint has no partner.
        if first == self.point && (second.is_empty() || second == partner) {
            Some(0)
        } else {
            (second == self.point && first == partner).then_some(1)
        }
    }

    /// Takes a pair that shows only how much lower the answer is than its partner.
    pub fn learn_lead(&mut self, clock: &Clock, evidence: &impl Evidence<F>, lead: f64) {
        if self.closing.stage == Stage::Succeeding {
            return self.learn_succession(clock, evidence, lead);
        }
        self.closing.stage = Stage::Verified;
        if lead.is_finite() {
            self.closing.gains.include(lead);
        }
    }

    /// Takes the values of the answer and of its partner.
    pub fn learn_values(
        &mut self,
        problem: &Problem,
        clock: &Clock,
        evidence: &impl Evidence<F>,
        [own, partner]: [f64; 2],
    ) {
        let class = evidence.class_at_answer(own);
        // An answer may fail by chance, so it gets two readings to show a usual value.
        let gets_another_try =
            class != Class::Usual && self.closing.issued < self.closing.planned.min(2);
        let loss = match self.closing.stage {
            Stage::Succeeding => return self.learn_succession(clock, evidence, partner - own),
            Stage::Contested(first) => return self.learn_contest(evidence, first, [own, partner]),
            Stage::Unread if !gets_another_try => self.verify(problem, clock, evidence, own, class),
            Stage::Unread | Stage::Verified => (class != Class::Failed).then_some(own),
        };
        if let Some(loss) = loss {
            self.count_pair(evidence, loss, partner);
        }
    }

    /// Decides what lost pairs or a fault have left open, from the readings that there are.
    pub fn cut_short(&mut self, problem: &Problem, clock: &Clock, evidence: &impl Evidence<F>) {
        if self.closing.issued == 0 {
            return;
        }
        match std::mem::replace(&mut self.closing.stage, Stage::Verified) {
            Stage::Succeeding => self.judge_succession(clock, evidence),
            Stage::Unread if self.inherited.is_none() => {
                let mut candidates = by_the_last_centre(problem, evidence);
                // Without noise the best point seen is sure, even if it is the last centre.
                if evidence.is_repeatable() && !problem.keeps_to_the_path {
                    candidates.proposed = Check::Unusable(f64::NAN);
                }
                self.replace(choose(&candidates), evidence);
            }
            Stage::Contested(first) => {
                let loss = self.set_beside_earlier_points(problem, evidence, first, Class::Usual);
                self.count_without_start(evidence, loss.unwrap_or(f64::NAN));
            }
            Stage::Unread | Stage::Verified => {}
        }
    }

    /// Counts a `loss` at the answer that no pair with the start will follow, beside the start's mean.
    fn count_without_start(&mut self, evidence: &impl Evidence<F>, loss: f64) {
        if self.closing.is_all_issued() && loss.is_finite() {
            self.count_pair(evidence, loss, evidence.at_start(loss).mean().unwrap_or(f64::NAN));
        }
    }

    fn count_pair(&mut self, evidence: &impl Evidence<F>, loss: f64, at_start: f64) {
        self.closing.losses.include(loss);
        if !evidence.has_failed_at_start(at_start) {
            self.closing.gains.include(at_start - loss);
        }
    }

    /// Half of the pairs go to the question whether the centre beats an inherited answer.
    fn learn_succession(&mut self, clock: &Clock, evidence: &impl Evidence<F>, lead: f64) {
        if let Some(inherited) = self.inherited.as_mut().filter(|_| lead.is_finite()) {
            inherited.excess.include(lead);
        }
        if self.closing.issued >= self.closing.planned / 2 {
            self.judge_succession(clock, evidence);
            self.closing.stage = Stage::Unread;
        }
    }

    fn judge_succession(&mut self, clock: &Clock, evidence: &impl Evidence<F>) {
        if let Some(inherited) = &self.inherited {
            self.end_succession(inherited.lead(clock, evidence.noise()), evidence);
        }
    }

    /// Takes the first `value` of the proposed point. Gives the loss at the answer, unless later pairs
    /// are to tell.
    fn verify(
        &mut self,
        problem: &Problem,
        clock: &Clock,
        evidence: &impl Evidence<F>,
        value: f64,
        class: Class,
    ) -> Option<f64> {
        let margin = evidence.margin();
        let is_rival = |x: &Reading<F>| x.value + margin < value && x.point != self.point;
        let has_rival = !problem.keeps_to_the_path && evidence.lowest().is_some_and(is_rival);
        let can_afford_a_pair = clock.now.evaluations_left >= 2;
        if class == Class::Usual && has_rival && can_afford_a_pair {
            self.closing.stage = Stage::Contested(value);
            self.closing.planned = self.closing.planned.max(self.closing.issued + 1);
            return None;
        }
        self.closing.stage = Stage::Verified;
        self.set_beside_earlier_points(problem, evidence, value, class)
    }

    /// As [`Self::verify`], when there is to be no contest.
    fn set_beside_earlier_points(
        &mut self,
        problem: &Problem,
        evidence: &impl Evidence<F>,
        value: f64,
        class: Class,
    ) -> Option<f64> {
        let check =
            if class == Class::Usual { Check::Usable(value) } else { Check::Unusable(value) };
        let choice = choose(&beside_earlier_points(check, evidence.margin(), problem, evidence));
        let earlier = match choice {
            Choice::Lowest => evidence.lowest()?,
            Choice::LastCentre => evidence.last_centre()?,
            _ => return value.is_finite().then_some(value),
        };
        self.replace(choice, evidence);
        // Its old reading helped to choose it, and serves only if no fresh one will come.
        self.closing.is_all_issued().then_some(earlier.value)
    }

    /// Takes the lower of the answer's two readings, since either may be a spike, and a fresh one of
    /// the lowest point, whose old one may have been a fluke.
    fn learn_contest(&mut self, evidence: &impl Evidence<F>, first: f64, [own, rival]: [f64; 2]) {
        self.closing.stage = Stage::Verified;
        let is_in_the_contest = evidence.lowest().is_some() && rival.is_finite();
        let choice = choose(&Candidates {
            proposed: Check::Usable(first.min(own)),
            lowest: is_in_the_contest.then(|| Rival { value: rival, margin: evidence.margin() }),
            ..Candidates::default()
        });
        self.replace(choice, evidence);
        self.count_without_start(evidence, if choice == Choice::Lowest { rival } else { own });
    }

    /// If the proposed point gives way, so do the pairs that spoke of it.
    fn replace(&mut self, choice: Choice, evidence: &impl Evidence<F>) {
        if choice != Choice::Proposed {
            self.adopt(choice, evidence);
            self.closing.losses = Sample::default();
            self.closing.gains = Sample::default();
        }
    }
}

//! Which of two points is the better? One that works beats one that fails, and a feasible one beats one that
//! is not. Only then does the loss count.

use libm::hypot;
use serde::{Deserialize, Serialize};

use super::evaluation::Evaluation;
use super::log::{Yardstick, include};
use crate::method::parts::constants::SIGNIFICANT;
use crate::method::parts::summaries::{Estimate, within};
use crate::sample::Sample;

/// The readings of one point.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Tally {
    /// The loss, and then each constraint's excess. It is empty until a reading has worked.
    pub outputs: Vec<Sample>,
    pub failures: u64,
}

/// The readings of a rival and of the leader, in the same trials.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Duel {
    pub rival: Tally,
    pub leader: Tally,
    /// The rival's loss less the leader's.
    pub lead: Sample,
}

/// What is known of one side, apart from its loss.
#[derive(Clone, Copy)]
pub(super) struct Side {
    /// Its failures, less the readings that worked.
    failing: f64,
    /// Its excess over the constraint that it most surely violates, in that output's scale.
    violation: Estimate,
}

impl Tally {
    pub fn include<F>(&mut self, evaluation: &Evaluation<F>) {
        let Some(outputs) = &evaluation.outputs else { return self.failures += 1 };
        self.outputs.resize(outputs.len(), Sample::default());
        include(&mut self.outputs, outputs);
    }

    pub fn loss(&self) -> Sample {
        self.outputs.first().copied().unwrap_or_default()
    }

    pub fn count(&self) -> u64 {
        self.loss().count + self.failures
    }

    /// Of each constraint. There are none until a reading has worked.
    pub fn excesses(&self, yardsticks: &[Yardstick]) -> Vec<Estimate> {
        let all = self.outputs.iter().zip(yardsticks).skip(1);
        all.map(|(sample, yardstick)| yardstick.noise.estimate(sample)).collect()
    }

    pub fn side(&self, yardsticks: &[Yardstick]) -> Side {
        let excesses = self.excesses(yardsticks).into_iter().zip(&yardsticks[1..]);
        let violations = excesses.map(|(excess, yardstick)| excess.times(yardstick.scale.recip()));
        let worst = violations.max_by(|&a, &b| {
            errors_beyond(a).total_cmp(&errors_beyond(b)).then(a.value.total_cmp(&b.value))
        });
        let failing = self.failures as f64 - self.loss().count as f64;
        Side { failing, violation: worst.unwrap_or(Side::FEASIBLE) }
    }
}

impl Side {
    const FEASIBLE: Estimate = Estimate { value: -1.0, error: 0.0 };

    /// The same, but taken to be feasible if a small correction `would_do`.
    pub fn excused(self, would_do: bool) -> Self {
        if would_do { Self { violation: Self::FEASIBLE, ..self } } else { self }
    }

    pub fn mostly_fails(self) -> bool {
        self.failing > 0.0
    }

    /// In scales, or 0.
    pub fn violation(self) -> f64 {
        self.violation.value.max(0.0)
    }

    /// The errors by which it lies beyond a limit. They are negative if it is within all.
    pub fn infeasibility(self) -> f64 {
        errors_beyond(self.violation)
    }
}

impl Duel {
    pub fn include<F>(&mut self, rival: &Evaluation<F>, leader: &Evaluation<F>) {
        self.count(rival, leader).into_iter().for_each(|difference| self.lead.include(difference));
    }

    /// The same, but it gives the difference between their losses and leaves that out of the lead.
    pub fn count<F>(&mut self, rival: &Evaluation<F>, leader: &Evaluation<F>) -> Option<f64> {
        self.rival.include(rival);
        self.leader.include(leader);
        Some(within(rival.outputs.as_ref()?[0] - leader.outputs.as_ref()?[0], f64::MAX))
    }

    pub fn lead(&self, yardsticks: &[Yardstick]) -> Estimate {
        yardsticks[0].noise.of_a_difference().estimate(&self.lead)
    }

    /// Whether either side's constraints now read so differently that its earlier readings speak of another point.
    pub fn is_outdated_by<F>(
        &self,
        rival: &Evaluation<F>,
        leader: &Evaluation<F>,
        yardsticks: &[Yardstick],
    ) -> bool {
        [(&self.rival, rival), (&self.leader, leader)].into_iter().any(|(tally, evaluation)| {
            let new = evaluation.outputs.iter().flatten();
            let mut all = tally.outputs.iter().zip(new).zip(yardsticks).skip(1);
            all.any(|((sample, &new), yardstick)| {
                yardstick.noise.is_surprised(sample, new, SIGNIFICANT)
            })
        })
    }
}

/// The errors by which the `rival` is worse than the `leader`, whose loss has this `lead`. They are negative
/// if it is better. Each failure counts as one.
pub(super) fn deficit(rival: Side, leader: Side, lead: Estimate) -> f64 {
    match (rival.mostly_fails(), leader.mostly_fails()) {
        (true, _) => return rival.failing,
        (false, true) => return -leader.failing,
        (false, false) => {}
    }
    let as_a_better_point = errors_above(lead).max(rival.infeasibility());
    if leader.infeasibility() <= 0.0 {
        return as_a_better_point;
    }
    let [own, other] = [rival.violation, leader.violation];
    let more = Estimate { value: own.value - other.value, error: hypot(own.error, other.error) };
    let as_a_safer_point = errors_above(more).max(-leader.infeasibility());
    as_a_better_point.min(as_a_safer_point)
}

/// It keeps the sign of a value whose error is unknown, and is 0 for an exact tie.
fn errors_above(Estimate { value, error }: Estimate) -> f64 {
    match value / error {
        _ if value == 0.0 => 0.0,
        errors if errors.abs() > 0.0 => errors,
        _ => f64::MIN_POSITIVE.copysign(value),
    }
}

/// The same for an `excess`. One of exactly 0 meets its limit.
pub(super) fn errors_beyond(excess: Estimate) -> f64 {
    if excess.value == 0.0 && excess.error == 0.0 {
        f64::NEG_INFINITY
    } else {
        errors_above(excess)
    }
}

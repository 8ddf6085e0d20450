//! The last readings. They correct the point that is put forward, set it against the safest one seen, and then
//! measure the winner beside the start.

use libm::hypot;
use serde::{Deserialize, Serialize};

use super::constants::{PREFERRED, SURE, VERIFYING_SHARE};
use super::duel::{Duel, Side, Tally, deficit};
use super::evaluation::Evaluation;
use super::log::{Log, Yardstick, are_exact};
use super::track::Track;
use crate::config::Settings;
use crate::error::OrFault;
use crate::float::Float;
use crate::method::parts::constants::{CLOSING_SHARE, MOST_CLOSING_IF_EXACT};
use crate::method::parts::summaries::Estimate;
use crate::simd::Aligned;

/// A check, a race and a pair with the start.
const FEWEST: f64 = 5.0;

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Closing<F> {
    /// The evaluations that it may hand out, and those that it has.
    pub planned: u64,
    pub issued: u64,
    stage: Stage,
    /// The evaluations that it will have handed out at the end of that stage.
    stage_end: u64,
    pub favourite: Vec<F>,
    pub tally: Tally,
    pub rival: Option<(Vec<F>, Duel)>,
    /// The start's readings beside the favourite.
    pub with_start: Duel,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
enum Stage {
    /// The favourite is read alone, and may be corrected.
    Check,
    /// It is read beside the rival.
    Race,
    /// It is read beside the start, and then alone for the verdicts.
    Gain,
    Proof,
}

/// The run's start, and all its readings.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Start<F> {
    pub point: Vec<F>,
    pub tally: Tally,
}

/// The answer, its readings, and its gain over the start.
pub(super) struct Winner<'a, F> {
    pub point: &'a [F],
    pub tally: &'a Tally,
    pub gain: Option<Estimate>,
}

/// The evaluations that should close a run of so many `evaluations`.
pub(super) fn evaluations_wanted<F: Float>(evaluations: f64, leader: &Track<F>) -> u64 {
    let fewest = (0.5 * VERIFYING_SHARE * evaluations).max(2.0).min(FEWEST);
    let Some(merit) = &leader.progress.merit else {
        return (CLOSING_SHARE * evaluations).max(fewest) as u64;
    };
    let model = &merit.model;
    let needs_proof =
        (0..model.excesses.len()).any(|j| model.is_near(j) && model.noises[j + 1] > 0.0);
    let wanted = match needs_proof {
        true => VERIFYING_SHARE * evaluations,
        false if model.noises[0] > 0.0 => 1.5 * CLOSING_SHARE * evaluations,
        false => (1.5 * CLOSING_SHARE * evaluations).min(4.0 * MOST_CLOSING_IF_EXACT as f64),
    };
    wanted.max(fewest) as u64
}

/// The readings that the answer can count on, if there are so many closing `evaluations`.
pub(super) fn readings_among(evaluations: u64) -> f64 {
    (0.8 * evaluations as f64).max(3.0)
}

impl<F: Float> Closing<F> {
    pub fn new(
        settings: &Settings<F>,
        favourite: Vec<F>,
        planned: u64,
        yardsticks: &[Yardstick],
    ) -> Self {
        let mut closing = Self {
            planned,
            issued: 0,
            stage: Stage::Check,
            stage_end: 0,
            favourite,
            tally: Tally::default(),
            rival: None,
            with_start: Duel::default(),
        };
        if settings.options.comparisons || planned < 3 {
            closing.enter(Stage::Gain, planned);
        } else {
            closing.check(yardsticks);
        }
        closing
    }

    /// A stage begins only when the last one has no trial `underway`.
    pub fn wants_a_trial(&self, underway: u64) -> bool {
        self.issued < self.planned
            && (self.issued < self.stage_end || underway == 0 || self.stage == Stage::Gain)
    }

    /// The stage's decision, once its trials are back.
    pub fn advance(&mut self, leader: &Track<F>, log: &Log<F>) -> OrFault {
        if self.issued < self.stage_end {
            return Ok(());
        }
        let yardsticks = log.yardsticks();
        match self.stage {
            Stage::Check => match self.correction(leader, &yardsticks)? {
                Some(better) => {
                    self.favourite = better;
                    self.tally = Tally::default();
                    self.check(&yardsticks);
                }
                // A second look costs nothing, since the readings count for the verdicts too.
                None if is_noisy(&yardsticks) && 3 * self.left() > 2 * self.planned => {
                    self.check(&yardsticks)
                }
                None => self.find_a_rival(log, &yardsticks),
            },
            Stage::Race => {
                self.end_race(&yardsticks);
                self.measure_the_gain(leader, &yardsticks);
            }
            Stage::Gain | Stage::Proof => self.enter(Stage::Proof, self.planned),
        }
        if self.stage == Stage::Race && self.rival.is_none() {
            self.measure_the_gain(leader, &yardsticks);
        }
        Ok(())
    }

    /// The trial's `points` are at most so many.
    pub fn write_trial(
        &mut self,
        settings: &Settings<F>,
        start: &[F],
        most_points: u64,
        points: &mut Aligned<F>,
    ) {
        let partner = match self.stage {
            _ if settings.options.comparisons => Some(start),
            _ if most_points < 2 => None,
            Stage::Race => self.rival.as_ref().map(|(point, _)| &point[..]),
            Stage::Gain => Some(start).filter(|start| *start != self.favourite),
            Stage::Check | Stage::Proof => None,
        };
        let mut all = Vec::from_iter([&self.favourite[..]].into_iter().chain(partner));
        // They take turns to go first, since that may be an advantage.
        if (self.issued / 2).is_multiple_of(2) {
            all.reverse();
        }
        points.clear();
        all.iter().for_each(|point| points.extend_from_slice(point));
        self.issued += all.len() as u64;
    }

    pub fn learn(&mut self, start: &[F], evaluations: &[Evaluation<F>]) {
        let reading_of = |point: &[F]| evaluations.iter().find(|x| x.point == point);
        let Some(favourite) = reading_of(&self.favourite) else { return };
        self.tally.include(favourite);
        if let Some(start) = reading_of(start) {
            self.with_start.include(start, favourite);
        }
        if let Some((point, duel)) = &mut self.rival
            && let Some(rival) = reading_of(point)
        {
            duel.include(rival, favourite);
        }
    }

    /// The favourite, unless later readings have shown its rival or the `start` to be better.
    pub fn winner<'a>(&'a self, start: &'a Start<F>, yardsticks: &[Yardstick]) -> Winner<'a, F> {
        let gain = self.with_start.lead.mean().map(|_| self.with_start.lead(yardsticks));
        let mut winner = Winner { point: &self.favourite, tally: &self.tally, gain };
        let mut with_start = proven_lead(&self.with_start, yardsticks);
        if let Some((point, duel)) = self.rival.as_ref().filter(|_| self.is_beaten(yardsticks)) {
            let lead = duel.lead(yardsticks);
            with_start.value -= lead.value;
            with_start.error = hypot(with_start.error, lead.error);
            winner = Winner {
                point,
                tally: &duel.rival,
                gain: gain.map(|gain| Estimate {
                    value: with_start.value,
                    error: hypot(gain.error, lead.error),
                }),
            };
        }
        let sides = [&start.tally, winner.tally].map(|tally| tally.side(yardsticks));
        let is_no_better = start.tally.count() > 0 && beats(sides[0], sides[1], with_start);
        if is_no_better || winner.point == start.point {
            winner = Winner {
                point: &start.point,
                tally: &start.tally,
                gain: Some(Estimate::default()),
            };
        }
        winner
    }

    fn left(&self) -> u64 {
        self.planned.saturating_sub(self.issued)
    }

    fn enter(&mut self, stage: Stage, evaluations: u64) {
        self.stage = stage;
        self.stage_end = self.issued.saturating_add(evaluations.max(1));
    }

    fn check(&mut self, yardsticks: &[Yardstick]) {
        self.enter(Stage::Check, if is_noisy(yardsticks) { self.left() / 4 } else { 1 });
    }

    /// Half of the readings are kept for the verdicts.
    fn correction(&self, leader: &Track<F>, yardsticks: &[Yardstick]) -> OrFault<Option<Vec<F>>> {
        match leader.aim(readings_among(self.planned)) {
            Some(aim) if 2 * self.left() > self.planned => {
                aim.corrected(&self.favourite, &self.tally.excesses(yardsticks))
            }
            _ => Ok(None),
        }
    }

    /// The safest point seen gets a race, if the favourite is in doubt or may be higher.
    fn find_a_rival(&mut self, log: &Log<F>, yardsticks: &[Yardstick]) {
        let side = self.tally.side(yardsticks);
        let loss = yardsticks[0].noise.estimate(&self.tally.loss());
        let is_in_doubt = side.mostly_fails() || side.infeasibility() > 0.0;
        let rival = log.safest(|point| point != self.favourite);
        // Only a doubt may take the last pair from the start.
        let is_worth_it = |at_most: f64| match is_in_doubt {
            true => self.left() >= 2,
            false => self.left() >= 4 && at_most < loss.value + loss.error,
        };
        self.rival = rival
            .filter(|&(_, at_most)| is_worth_it(at_most))
            .map(|(point, _)| (point.to_vec(), Duel::default()));
        self.enter(Stage::Race, if are_exact(yardsticks) { 2 } else { self.left() / 3 });
    }

    fn is_beaten(&self, yardsticks: &[Yardstick]) -> bool {
        self.rival.as_ref().is_some_and(|(_, duel)| {
            let [rival, own] = [&duel.rival, &self.tally].map(|tally| tally.side(yardsticks));
            duel.rival.count() > 0 && beats(rival, own, proven_lead(duel, yardsticks))
        })
    }

    fn end_race(&mut self, yardsticks: &[Yardstick]) {
        let is_beaten = self.is_beaten(yardsticks);
        if let Some((point, duel)) = self.rival.as_mut().filter(|_| is_beaten) {
            std::mem::swap(point, &mut self.favourite);
            std::mem::swap(&mut duel.rival, &mut self.tally);
            duel.lead.mean = -duel.lead.mean;
            self.with_start = Duel::default();
        }
    }

    /// The start gets its usual share of the readings, and no more.
    fn measure_the_gain(&mut self, leader: &Track<F>, yardsticks: &[Yardstick]) {
        let needs_proof = leader.progress.merit.is_some() && is_noisy(yardsticks);
        let usual = (self.planned as f64 * CLOSING_SHARE / VERIFYING_SHARE) as u64;
        self.enter(Stage::Gain, if needs_proof { usual } else { self.left() });
    }
}

/// A whole run speaks for the `favourite`'s loss, but little for its feasibility, and nothing if it fails.
fn beats(rival: Side, favourite: Side, lead: Estimate) -> bool {
    let needed = match favourite.infeasibility() {
        _ if favourite.mostly_fails() => 0.0,
        errors if errors > 0.0 => PREFERRED,
        _ => SURE,
    };
    deficit(rival, favourite, lead) < -needed
}

/// Under noise one pair proves nothing, since either reading may be a spike.
fn proven_lead(duel: &Duel, yardsticks: &[Yardstick]) -> Estimate {
    let lead = duel.lead(yardsticks);
    let is_proof = duel.lead.count > 1 || yardsticks[0].noise.is_exact();
    Estimate { error: if is_proof { lead.error } else { f64::INFINITY }, ..lead }
}

/// Whether any constraint may be.
fn is_noisy(yardsticks: &[Yardstick]) -> bool {
    !are_exact(&yardsticks[1..])
}

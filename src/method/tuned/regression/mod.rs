//! A Bayesian regression of a quadratic on the points near the centre.

mod archive;
mod cadence;
mod level;
mod neighbourhood;
mod posterior;
mod priors;
mod quadratic;
mod residuals;
mod spread;
mod spring;
mod step;
mod terms;

pub(crate) use archive::Archive;
#[cfg(feature = "serde")]
pub(crate) use archive::{Evaluation, Group};
pub(crate) use cadence::Cadence;
pub(crate) use quadratic::Quadratic;
pub(crate) use residuals::Deviations;
pub(crate) use spread::Uninformative;

use serde::{Deserialize, Serialize};

use super::constants::{
    ALLOWANCE, ALLOWANCE_PER_PARAMETER, CHANGED, EXPLAINED_MEMORY, HEAVY_NOISE, LOGGED_SCATTER,
    MOST_COUPLED, NEWEST, STARTING_CREDIT, UNCHANGED_SHARE,
};
use super::measurement::{Level, Measured};
use super::observe::Observer;
use super::trial::Batch;
use super::view::View;
use crate::float::Float;
use crate::method::parts::clock::Clock;
use crate::method::parts::problem::Problem;
use crate::method::parts::summaries::{quantile, square};
use crate::method::parts::wall::Wall;
use neighbourhood::{Interpretation, Neighbourhood};
use posterior::{Hyperparameters, fit_cost, fit_terms};
use priors::Priors;
use spread::Spread;
use terms::Terms;

#[derive(Clone)]
pub(crate) struct Regression {
    pub archive: Archive,
    /// The points that the archive holds. With none, no fit is ever due.
    capacity: usize,
    level: Level,
    pub memory: Memory,
    pub cadence: Cadence,
}

/// What one fit leaves to the next.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Memory {
    learned: Option<Hyperparameters>,
    /// Whether it took logarithms of the values.
    is_logged: bool,
    /// The largest spread that a fit has explained where the level is unknown. It fades.
    explained: f64,
    /// The evaluations whose allowance is saved up for fitting couplings.
    credit: f64,
}

/// Whether a poor fit is tried again in the other scale of loss: with logarithms, or without.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Rescaling {
    Tried,
    Skipped,
}

pub(crate) struct Fit {
    pub quadratic: Quadratic,
    /// Its values are mostly noise.
    pub is_noisy: bool,
    pub spread: Spread,
    pub wall: Option<Wall>,
    /// The points that it rests on.
    pub points: usize,
    /// The deviation that stalls add to each, in spreads.
    pub stall_noise: f64,
    /// The share of the newest probes that failed.
    pub failure_rate: f64,
    /// Since the last fit.
    pub cycles: f64,
    pub contradicts_the_past: bool,
}

/// A fit in one scale of loss, with the rows as it has weighted them.
struct Attempt {
    near: Neighbourhood,
    quadratic: Quadratic,
}

impl Fit {
    /// The loss after a `step`, if the values tell.
    pub fn loss_after(&self, step: &[f64]) -> Option<f64> {
        self.quadratic.deviations.level.loss(&self.spread, self.quadratic.value_after(step))
    }
}

impl Memory {
    fn with(credit: f64) -> Self {
        Self { learned: None, is_logged: false, explained: 0.0, credit }
    }
}

impl Regression {
    pub fn new(capacity: usize, level: Level) -> Self {
        let memory = Memory::with(STARTING_CREDIT);
        Self { archive: Archive::default(), capacity, level, memory, cadence: Cadence::default() }
    }

    /// The same with no points and nothing learned. Only the time that it has saved up stays.
    pub fn afresh(&self) -> Self {
        Self { memory: Memory::with(self.memory.credit), ..Self::new(self.capacity, self.level) }
    }

    pub fn capacity(&self) -> usize {
        self.capacity
    }

    /// Takes a step's trial.
    pub fn record<F: Float>(&mut self, problem: &Problem, batch: Batch<F>) {
        if self.capacity > 0 {
            let fresh = self.archive.record(problem, batch);
            self.cadence.count(batch, fresh);
            self.memory.credit += batch.len() as f64;
        }
        self.archive.keep_newest(self.capacity);
    }

    /// Takes the two points of a blocking check.
    pub fn record_check<F: Float>(&mut self, problem: &Problem, points: &[F], measured: Measured) {
        if self.capacity > 0 {
            self.archive.add_group(&problem.coordinates(points), &measured.relative_values());
        }
    }

    /// The cycles since the last fit, if the next one is due. It then counts anew.
    pub fn take_turn(&mut self, problem: &Problem, clock: &Clock) -> Option<f64> {
        if self.capacity == 0 { None } else { self.cadence.take_turn(problem, clock) }
    }

    /// Fits the points near the centre, so many `cycles` after the last fit.
    pub fn fit<F: Float>(
        &mut self,
        view: View<F>,
        cycles: f64,
        rescaling: Rescaling,
    ) -> Result<Fit, Uninformative> {
        let problem = view.problem();
        let near = self.gather(view, self.memory.is_logged)?;
        let mut best = self.attempt(view, near).ok_or(Uninformative::Overflowing)?;
        let may_rescale = rescaling == Rescaling::Tried
            && self.level.allows_logarithms()
            && view.observer.signed_stall() == 0.0;
        if may_rescale && best.quadratic.is_poor() {
            best = self.in_the_other_scale(view, &best).unwrap_or(best);
        }
        let Attempt { near, quadratic } = best;
        let spread = near.spread;
        let explained = self.level.explained(&spread, quadratic.deviations.scatter());
        self.memory.explained = (EXPLAINED_MEMORY * self.memory.explained).max(explained);
        self.memory.is_logged = spread.logarithm.is_some();

        near.write_back(&mut self.archive);
        let contradicts_the_past = contradicts_the_past(&near, &quadratic);
        // Observations from before the run may have been made on another loss.
        let has_its_own = problem.has_enough(view.clock.spent as usize);
        if contradicts_the_past || quadratic.is_poor() && has_its_own {
            self.archive.forget_oldest(self.archive.observations);
        }
        Ok(Fit {
            is_noisy: quadratic.deviations.noise > HEAVY_NOISE,
            wall: near.wall(view.observer.readings.is_flaky),
            failure_rate: near.failure_rate(problem.cycle().max(8.0) as usize),
            points: near.rows.len(),
            stall_noise: near.stall_noise,
            quadratic,
            spread,
            cycles,
            contradicts_the_past,
        })
    }

    /// If it `may_log`, values that are very lopsided are read as logarithms.
    fn gather<F: Float>(
        &self,
        view: View<F>,
        may_log: bool,
    ) -> Result<Neighbourhood, Uninformative> {
        let reading = Interpretation {
            level: self.level,
            stall: view.observer.signed_stall(),
            may_log,
            explained: self.memory.explained,
        };
        Neighbourhood::gather(&self.archive, &view.frame(), reading)
    }

    /// A fresh fit with logarithms if the `first` had none, or the other way round, if that is better.
    fn in_the_other_scale<F: Float>(&mut self, view: View<F>, first: &Attempt) -> Option<Attempt> {
        let is_logged = first.near.spread.logarithm.is_some();
        let mut near = self.gather(view, !is_logged).ok()?;
        if near.spread.logarithm.is_some() == is_logged {
            return None;
        }
        near.rows.iter_mut().for_each(|row| row.weight = 1.0);
        let handicap = if is_logged { 1.0 } else { LOGGED_SCATTER };
        let most = first.quadratic.deviations.scatter() * handicap;
        let learned = self.memory.learned.take();
        let other = self.attempt(view, near).filter(|x| x.quadratic.deviations.scatter() < most);
        if other.is_none() {
            self.memory.learned = learned;
        }
        other
    }

    /// With the terms that can be afforded. `None` if it overflowed.
    fn attempt<F: Float>(&mut self, view: View<F>, mut near: Neighbourhood) -> Option<Attempt> {
        let Observer { readings, noise, .. } = view.observer;
        let terms = self.afford(view, &near);
        let spread = near.spread;
        let unit = spread.unit(readings.centre.as_ref().map_or(0.0, |x| spread.spreads(x.value)));
        let mut repeats = noise.repeatability(Some(unit));
        repeats.deviation /= unit;
        let level = self.level;
        let resolution = level.resolution(&spread);
        let mut fit_from = |Hyperparameters { deviations, priors }| {
            let deviations = Deviations { repeats, resolution, level, ..deviations };
            fit_terms(&mut near.rows, &terms, Hyperparameters { deviations, priors })
        };
        let priors = Priors::unknown(terms.dimension());
        let unknown = Hyperparameters { deviations: Deviations::UNKNOWN, priors };
        let last = self.memory.learned.unwrap_or_else(|| fit_from(unknown).hyperparameters());
        let quadratic = Some(fit_from(last)).filter(Quadratic::is_finite);
        self.memory.learned = quadratic.as_ref().map(Quadratic::hyperparameters);
        Some(Attempt { near, quadratic: quadratic? })
    }

    /// Chooses the terms and pays for them: couplings from the credit, and the rest by making the
    /// next fit wait.
    fn afford<F: Float>(&mut self, view: View<F>, near: &Neighbourhood) -> Terms {
        let p = view.problem().dimension();
        let rows = near.rows.len();
        let allowance = ALLOWANCE + ALLOWANCE_PER_PARAMETER * p as f64;
        let mut plain = Terms::uncoupled(&view.frame(), rows);
        // The data set the mean slope of the stalls' rate, but its skew is only that of the logistic curve.
        if near.stall_noise > 0.0 {
            plain.skewed.clear();
        }
        self.cadence.wait_after(near.near, fit_cost(rows, &plain) / allowance);

        let coupled = Terms { is_coupled: true, ..plain.clone() };
        let price = fit_cost(rows, &coupled) / allowance;
        let credit = self.memory.credit + if view.clock.is_last { STARTING_CREDIT } else { 0.0 };
        if (2..=MOST_COUPLED).contains(&p) && price <= credit {
            self.memory.credit -= price;
            coupled
        } else {
            plain
        }
    }
}

/// Whether nearly all the newest values contradict the older ones. NaN and a constant penalty mark
/// a place, not a change.
fn contradicts_the_past(near: &Neighbourhood, quadratic: &Quadratic) -> bool {
    let newest = near.newest(NEWEST, 0.0);
    let surprises = newest.iter().map(|&(row, index)| {
        let is_marker = newest.iter().filter(|(other, _)| other.value == row.value).count() > 2;
        let surprise = index.map_or(f64::INFINITY, |index| quadratic.surprises[index]);
        if is_marker || !row.value.is_finite() { 0.0 } else { surprise }
    });
    near.rows.len() + near.failures.len() > 3 * NEWEST
        && quantile(surprises, UNCHANGED_SHARE).is_some_and(|surprise| surprise > square(CHANGED))
}

/// The private types that it takes to write out a [`Fit`].
#[cfg(test)]
pub(super) mod for_fixtures {
    pub(crate) use super::priors::Priors;
    pub(crate) use super::spread::Spread;
}

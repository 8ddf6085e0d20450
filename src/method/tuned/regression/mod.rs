//! A Bayesian regression of a quadratic on the points near the centre.

mod archive;
mod bias;
mod cadence;
mod choice;
mod cliff;
mod contradiction;
mod fitting;
mod kernel_form;
mod level;
mod neighbourhood;
mod normal_form;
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
pub(crate) use bias::remaining_bias;
pub(crate) use cadence::Cadence;
pub(crate) use quadratic::Quadratic;
pub(crate) use residuals::Deviations;
pub(crate) use spread::Uninformative;

use serde::{Deserialize, Serialize};

use super::constants::{EXPLAINED_MEMORY, HEAVY_NOISE, LOGGED_SCATTER};
use super::measurement::{Level, Measured};
use super::observe::Observer;
use super::trial::Batch;
use super::view::View;
use crate::float::Float;
use crate::method::parts::clock::Clock;
use crate::method::parts::problem::Problem;
use crate::method::parts::wall::Wall;
use choice::Choice;
use contradiction::{contradicts_the_observations, contradicts_the_past};
use fitting::fit_terms;
use neighbourhood::{Interpretation, Neighbourhood};
use priors::Priors;
use quadratic::Hyperparameters;
use spread::Spread;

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
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Memory {
    learned: Option<Hyperparameters>,
    /// Whether it took logarithms of the values.
    is_logged: bool,
    /// The largest spread that a fit has explained where the level is unknown. It fades.
    explained: f64,
}

/// Whether a fit also looks for corners, and if it is poor tries the other scale of loss: with
/// logarithms, or without.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Effort {
    Full,
    Reduced,
}

pub(crate) struct Fit {
    pub quadratic: Quadratic,
    /// Its values are mostly noise.
    pub is_noisy: bool,
    pub spread: Spread,
    pub walls: Vec<Wall>,
    /// The points that it rests on.
    pub points: usize,
    /// The deviation that spikes add to each, in spreads.
    pub spike_noise: f64,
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
    /// With nothing to say of failures or of time.
    fn of(quadratic: Quadratic, near: &Neighbourhood) -> Self {
        Self {
            is_noisy: quadratic.deviations.noise > HEAVY_NOISE,
            quadratic,
            spread: near.spread,
            walls: Vec::new(),
            points: near.rows.len(),
            spike_noise: near.spike_noise,
            failure_rate: 0.0,
            cycles: 0.0,
            contradicts_the_past: false,
        }
    }

    /// The loss after a `step`, if the values tell.
    pub fn loss_after(&self, step: &[f64]) -> Option<f64> {
        self.quadratic.deviations.level.loss(&self.spread, self.quadratic.value_after(step))
    }
}

impl Regression {
    pub fn new(capacity: usize, level: Level) -> Self {
        let memory = Memory::default();
        Self { archive: Archive::default(), capacity, level, memory, cadence: Cadence::default() }
    }

    /// The same with no points and nothing learned.
    pub fn afresh(&self) -> Self {
        Self::new(self.capacity, self.level)
    }

    pub fn capacity(&self) -> usize {
        self.capacity
    }

    /// Takes a step's trial.
    pub fn record<F: Float>(&mut self, problem: &Problem, batch: Batch<F>) {
        if self.capacity > 0 {
            let fresh = self.archive.record(problem, batch);
            self.cadence.count(batch, fresh);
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
        effort: Effort,
    ) -> Result<Fit, Uninformative> {
        let problem = view.problem();
        let near = self.gather(view, self.memory.is_logged)?;
        let mut best = self.attempt(view, near).ok_or(Uninformative::Overflowing)?;
        let may_rescale = effort == Effort::Full
            && self.level.allows_logarithms()
            && view.observer.signed_spike() == 0.0;
        if may_rescale && best.quadratic.is_poor() {
            best = self.in_the_other_scale(view, &best).unwrap_or(best);
        }
        let Attempt { near, quadratic } = best;
        let spread = near.spread;
        let explained = self.level.explained(&spread, quadratic.deviations.scatter());
        self.memory.explained = (EXPLAINED_MEMORY * self.memory.explained).max(explained);
        self.memory.is_logged = spread.logarithm.is_some();

        let contradicts_the_past = contradicts_the_past(&near, &quadratic);
        // Observations from before the run may have been made on another loss.
        let observations = self.archive.observations;
        let are_misleading =
            contradicts_the_past || contradicts_the_observations(&near, &quadratic, observations);
        near.write_back(&mut self.archive);
        if are_misleading {
            self.archive.forget_oldest(self.archive.observations);
        }
        let most_walls = if effort == Effort::Full { problem.dimension() } else { 1 };
        Ok(Fit {
            walls: near.walls(view.observer, most_walls),
            failure_rate: near.failure_rate(problem.cycle().max(8.0) as usize),
            cycles,
            contradicts_the_past,
            ..Fit::of(quadratic, &near)
        })
    }

    /// A fit that only has to find a place to begin, so it looks for no walls and changes no points.
    pub fn first_fit<F: Float>(&mut self, view: View<F>) -> Option<Fit> {
        let near = self.gather(view, false).ok()?;
        // No earlier fits have learned the hyperparameters for it.
        let Attempt { near, .. } = self.attempt(view, near)?;
        let Attempt { near, quadratic } = self.attempt(view, near)?;
        Some(Fit::of(quadratic, &near))
    }

    /// If it `may_log`, values that are very lopsided are read as logarithms.
    fn gather<F: Float>(
        &self,
        view: View<F>,
        may_log: bool,
    ) -> Result<Neighbourhood, Uninformative> {
        let reading = Interpretation {
            level: self.level,
            spike: view.observer.signed_spike(),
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

    /// It pays for its terms by making the next fit wait. `None` if it overflowed.
    fn attempt<F: Float>(&mut self, view: View<F>, mut near: Neighbourhood) -> Option<Attempt> {
        let Observer { readings, noise, .. } = view.observer;
        let spread = near.spread;
        let unit = spread.unit(readings.centre.as_ref().map_or(0.0, |x| spread.spreads(x.value)));
        let mut repeats = noise.repeatability(Some(unit));
        repeats.deviation /= unit;
        let level = self.level;
        let resolution = level.resolution(&spread);
        let priors = Priors::unknown(view.problem().dimension());
        let unknown = Hyperparameters { deviations: Deviations::UNKNOWN, priors };
        let Hyperparameters { deviations, priors } = self.memory.learned.unwrap_or(unknown);
        let deviations = Deviations { repeats, resolution, level, ..deviations };
        let mut last = Hyperparameters { deviations, priors };
        let usual_wait = self.cadence.usual_wait(view.problem(), view.clock, near.near);
        let Choice { terms, price } = Choice::of(view, &near, last, usual_wait);
        self.cadence.wait_after(near.near, price);
        if self.memory.learned.is_none() {
            last = fit_terms(&mut near.rows, &terms, last).hyperparameters();
        }
        let quadratic = Some(fit_terms(&mut near.rows, &terms, last)).filter(Quadratic::is_finite);
        self.memory.learned = quadratic.as_ref().map(Quadratic::hyperparameters);
        Some(Attempt { near, quadratic: quadratic? })
    }
}

/// The private types that it takes to write out a [`Fit`].
#[cfg(test)]
pub(super) mod for_fixtures {
    pub(crate) use super::priors::Priors;
    pub(crate) use super::spread::Spread;
}

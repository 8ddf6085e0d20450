//! A run as the drivers see it.
//!
//! They hold it as a trait object. So its method is in no public type, and its code is compiled
//! once, in this crate, not again in every program for every type of loss.

use std::mem::take;

use super::{Agenda, Record, Request, Run, Trial};
use crate::config::Settings;
use crate::error::{ConfigError, Error, Fault};
use crate::float::Float;
use crate::history::History;
use crate::loss::{Points, values_differing_by};
use crate::method::{Method, Report, Role};
use crate::outcome::{Improvement, Outcome, Step, Trend};
use crate::random::trial_seed;

/// A run that is ready for its next trial, or what is wrong with its settings.
pub(crate) type Started<F> = Result<Box<dyn AnyRun<F>>, ConfigError>;

pub(crate) trait AnyRun<F>: Send + Sync {
    fn ask(&mut self) -> Option<Trial<F>>;
    fn tell(&mut self, id: u64, values: &[F]) -> Result<Option<Step<F>>, Error>;
    fn tell_differences(&mut self, id: u64, differences: &[F]) -> Result<Option<Step<F>>, Error>;
    fn give_up(&mut self, id: u64) -> Result<(), Error>;
    fn outstanding(&self) -> Box<dyn ExactSizeIterator<Item = Trial<F>> + Send + Sync + '_>;

    /// Lends out the next trial: its points, their number, and their seed. Those left by a
    /// checkpoint go first. One of the next two calls must follow.
    fn lend(&mut self) -> Option<(Points<'_, F>, usize, u64)>;
    fn tell_lent(&mut self, values: &mut [F]) -> Result<Option<Step<F>>, Fault>;
    /// `values` are those of its first points, as far as the loss gave any.
    fn give_up_lent(&mut self, values: &[F], unevaluated: usize);
    /// The id and the points of the trial that was last lent, told or given up.
    fn current(&self) -> (u64, &[F]);

    /// Starts afresh with another seed, in the same buffers.
    fn restart(&mut self, seed: u64);

    fn settings(&self) -> &Settings<F>;
    fn answer(&self) -> &[F];
    fn fault(&self) -> Option<Fault>;
    fn outcome(&self) -> Outcome<F>;
    fn history(&self) -> Option<&History<F>> {
        None
    }
    fn duplicate(&self) -> Box<dyn AnyRun<F>>;
    fn is_taking_closing_readings(&self) -> bool;
    /// The `Run` itself, so that a checkpoint can get at its method.
    #[cfg(feature = "serde")]
    fn as_any(&self) -> &dyn std::any::Any;
}

impl<F> Clone for Box<dyn AnyRun<F>> {
    fn clone(&self) -> Self {
        self.duplicate()
    }
}

impl<F: Float, M: Method<F>> AnyRun<F> for Run<F, M> {
    fn ask(&mut self) -> Option<Trial<F>> {
        self.issue()?;
        let trial = self.trial(&self.current);
        self.outstanding.insert(trial.id(), take(&mut self.current));
        Some(trial)
    }

    fn tell(&mut self, id: u64, values: &[F]) -> Result<Option<Step<F>>, Error> {
        self.check_count(id, values.len(), 1)?;
        self.recall(id)?;
        Ok(self.tell_lent(&mut values.to_vec())?)
    }

    fn tell_differences(&mut self, id: u64, differences: &[F]) -> Result<Option<Step<F>>, Error> {
        self.settings.check_differences_suffice()?;
        self.check_count(id, differences.len(), 2)?;
        let values: Vec<F> = differences.iter().copied().flat_map(values_differing_by).collect();
        self.tell(id, &values)
    }

    fn give_up(&mut self, id: u64) -> Result<(), Error> {
        self.recall(id).map(|()| self.abandon(0))
    }

    fn outstanding(&self) -> Box<dyn ExactSizeIterator<Item = Trial<F>> + Send + Sync + '_> {
        Box::new(self.outstanding.values().map(|request| self.trial(request)))
    }

    fn lend(&mut self) -> Option<(Points<'_, F>, usize, u64)> {
        let p = self.settings.space.dimension();
        let count = if self.outstanding.is_empty() {
            self.issue()?
        } else {
            (_, self.current) = self.outstanding.pop_first()?;
            self.current.points.len() / p
        };
        let Request { id, ref points, .. } = self.current;
        Some((Points::new(points, p), count, trial_seed(self.record.seed, id)))
    }

    fn tell_lent(&mut self, values: &mut [F]) -> Result<Option<Step<F>>, Fault> {
        self.absorb(values)
    }

    fn give_up_lent(&mut self, _: &[F], unevaluated: usize) {
        self.abandon(unevaluated);
    }

    fn current(&self) -> (u64, &[F]) {
        (self.current.id, &self.current.points)
    }

    fn restart(&mut self, seed: u64) {
        if !self.outstanding.is_empty() {
            self.outstanding.clear();
        }
        self.record = Record::new(&self.settings, seed);
        self.fault = self.method.restart(&self.settings, seed).err();
    }

    fn settings(&self) -> &Settings<F> {
        &self.settings
    }

    fn answer(&self) -> &[F] {
        self.method.answer()
    }

    fn fault(&self) -> Option<Fault> {
        self.fault
    }

    fn outcome(&self) -> Outcome<F> {
        let Report { noise, improvement, standard_errors, statuses, trend, poor_fit } =
            self.method.report(&self.settings, &self.situation());
        let (Record { ledger, failures, .. }, theta) = (&self.record, self.method.answer());
        // An estimate that has overflowed into NaN says nothing.
        let estimate = |x: f64| (!x.is_nan()).then(|| F::saturating(x));
        let error = |x: f64| if x.is_nan() { F::infinity() } else { F::narrow(x) };
        Outcome {
            theta: theta.to_vec(),
            evaluations: ledger.evaluations,
            steps: ledger.steps,
            failed_trials: failures.total,
            given_up_trials: failures.given_up,
            seed: self.record.seed,
            stop: self.stop_reason(),
            gains: self.record.last_gains,
            noise: noise.and_then(estimate),
            loss: self.loss(),
            improvement: improvement.and_then(|Improvement { value, standard_error }| {
                Some(Improvement { value: estimate(value)?, standard_error: error(standard_error) })
            }),
            standard_errors: standard_errors.map(|all| all.into_iter().map(error).collect()),
            statuses: statuses.unwrap_or_else(|| self.settings.space.statuses(theta)),
            // A run that was cut off has neither settled nor any use for more budget.
            trend: trend.filter(|&trend| self.fault.is_none() || trend == Trend::Unbounded),
            poor_fit,
            names: self.settings.names.clone(),
        }
    }

    fn duplicate(&self) -> Box<dyn AnyRun<F>> {
        Box::new(self.clone())
    }

    fn is_taking_closing_readings(&self) -> bool {
        matches!(self.agenda(&self.situation()), Agenda::Issue(Role::Reading))
    }

    #[cfg(feature = "serde")]
    fn as_any(&self) -> &dyn std::any::Any {
        self
    }
}

impl<F: Float, M: Method<F>> Run<F, M> {
    fn trial(&self, request: &Request<F, M::Note>) -> Trial<F> {
        let seed = trial_seed(self.record.seed, request.id);
        Trial::new(request.id, seed, self.settings.space.dimension(), request.points.to_vec())
    }

    /// Makes an outstanding trial current.
    fn recall(&mut self, id: u64) -> Result<(), Error> {
        self.current = self.outstanding.remove(&id).ok_or(Error::UnknownTrial { id })?;
        Ok(())
    }

    fn check_count(&self, id: u64, found: usize, points_per_value: usize) -> Result<(), Error> {
        let request = self.outstanding.get(&id).ok_or(Error::UnknownTrial { id })?;
        let expected = request.points.len() / self.settings.space.dimension() / points_per_value;
        if found == expected { Ok(()) } else { Err(Error::WrongValueCount { expected, found }) }
    }
}

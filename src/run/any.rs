//! A run as the drivers see it.
//!
//! They hold it as a trait object. So its method is in no public type, and its code is compiled
//! once, in this crate, not again in every program for every type of loss.

use std::time::Instant;

use super::{Ledger, Misshapen, Request, Run, Trial};
use crate::config::Settings;
use crate::error::{Error, Fault, OrFault};
use crate::float::Float;
use crate::history::History;
use crate::loss::{Points, values_differing_by};
use crate::method::{Method, Role};
use crate::outcome::{Outcome, Step, StopReason, Trend};
use crate::random::trial_seed;

pub(crate) trait AnyRun<F>: Send + Sync {
    fn ask(&mut self) -> Option<Trial<F>>;
    /// Takes one number for each point, or `by_pairs` one difference for each pair.
    fn tell(&mut self, id: u64, told: &[F], by_pairs: bool) -> Result<Option<Step<F>>, Error>;
    fn tell_outputs(&mut self, id: u64, rows: &[&[F]]) -> Result<Option<Step<F>>, Error>;
    fn give_up(&mut self, id: u64) -> Result<(), Error>;
    fn outstanding(&self) -> Box<dyn ExactSizeIterator<Item = Trial<F>> + Send + Sync + '_>;

    /// Lends out the next trial's points, their number and their seed. Those left by a checkpoint go
    /// first. One of the next two calls must follow.
    fn lend(&mut self) -> Option<(Points<'_, F>, usize, u64)>;
    /// Takes the rows of the points that are lent, and writes the `values` to tell.
    fn take_rows(&mut self, rows: &[&[F]], values: &mut Vec<F>) -> Result<(), Misshapen>;
    fn tell_lent(&mut self, values: &mut [F]) -> OrFault<Option<Step<F>>>;
    /// `values` are those of its first points, as far as the loss gave any. The last few are refunded.
    fn give_up_lent(&mut self, values: &[F], unevaluated: usize) -> OrFault;

    /// Starts afresh with another seed.
    fn restart(&mut self, seed: u64);
    fn settings(&self) -> &Settings<F>;
    fn answer(&self) -> &[F];
    fn fault(&self) -> Option<Fault>;
    fn outcome(&self) -> Outcome<F>;
    fn history(&self) -> Option<&History<F>>;
    fn duplicate(&self) -> Box<dyn AnyRun<F>>;
    fn is_closing(&self) -> bool;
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
        let trial = self.issue().map(|_| self.trial(&self.current));
        // The first closing pair may come with a last step.
        self.refresh_view();
        self.outstanding.insert(trial.as_ref()?.id, std::mem::take(&mut self.current));
        trial
    }

    fn tell(&mut self, id: u64, told: &[F], by_pairs: bool) -> Result<Option<Step<F>>, Error> {
        let request = self.outstanding.get(&id).ok_or(Error::UnknownTrial { id })?;
        let points = request.points.len() / self.settings.space.dimension;
        let expected = if by_pairs { points / 2 } else { points };
        if told.len() != expected {
            return Err(Error::WrongValueCount { expected, found: told.len() });
        }
        self.recall(id)?;
        let pairs = told.iter().copied().flat_map(values_differing_by);
        let mut values = if by_pairs { pairs.collect() } else { told.to_vec() };
        Ok(self.absorb(&mut values, by_pairs)?)
    }

    fn tell_outputs(&mut self, id: u64, rows: &[&[F]]) -> Result<Option<Step<F>>, Error> {
        let mut values = Vec::new();
        self.split_rows(rows, &mut values).map_err(Misshapen::into_error)?;
        self.tell(id, &values, false)
    }

    fn give_up(&mut self, id: u64) -> Result<(), Error> {
        self.recall(id)?;
        Ok(self.give_up_lent(&[], 0)?)
    }

    fn outstanding(&self) -> Box<dyn ExactSizeIterator<Item = Trial<F>> + Send + Sync + '_> {
        Box::new(self.outstanding.values().map(|request| self.trial(request)))
    }

    fn lend(&mut self) -> Option<(Points<'_, F>, usize, u64)> {
        let count = if self.outstanding.is_empty() {
            self.issue()?
        } else {
            (_, self.current) = self.outstanding.pop_first()?;
            self.current.points.len() / self.settings.space.dimension
        };
        let mut points = &self.current.points[..];
        if let Some(view) = &mut self.view {
            view.points = self.settings.grids.values(points);
            points = &view.points;
        }
        let seed = trial_seed(self.ledger.seed, self.current.id);
        Some((Points::new(points, self.settings.space.dimension), count, seed))
    }

    fn take_rows(&mut self, rows: &[&[F]], values: &mut Vec<F>) -> Result<(), Misshapen> {
        self.split_rows(rows, values)
    }

    fn tell_lent(&mut self, values: &mut [F]) -> OrFault<Option<Step<F>>> {
        self.absorb(values, false)
    }

    fn give_up_lent(&mut self, values: &[F], unevaluated: usize) -> OrFault {
        self.record(values, false, unevaluated)?;
        self.ledger.underway[self.current.role as usize] -= 1;
        self.ledger.evaluations -= unevaluated as u64;
        self.ledger.failures.given_up += 1;
        self.finish_if_stopped();
        self.refresh_view();
        Ok(())
    }

    fn restart(&mut self, seed: u64) {
        self.outstanding.clear();
        let started = self.ledger.started.map(|_| Instant::now());
        self.ledger = Ledger { seed, started, ..Ledger::default() };
        self.fault = None;
        match M::new(&self.settings, seed) {
            Ok(method) => self.method = method,
            Err(fault) => self.fault = Some(fault),
        }
        self.refresh_view();
    }

    fn settings(&self) -> &Settings<F> {
        &self.settings
    }

    fn answer(&self) -> &[F] {
        self.view.as_ref().map_or(self.method.answer(), |view| &view.answer)
    }

    fn fault(&self) -> Option<Fault> {
        if let StopReason::Fault(fault) = self.stop_reason()? { Some(fault) } else { None }
    }

    fn outcome(&self) -> Outcome<F> {
        self.report(true)
    }

    fn history(&self) -> Option<&History<F>> {
        self.view.as_ref()?.history.as_ref()
    }

    fn duplicate(&self) -> Box<dyn AnyRun<F>> {
        Box::new(self.clone())
    }

    fn is_closing(&self) -> bool {
        self.agenda(&self.situation()) == Ok(Role::Reading)
    }

    #[cfg(feature = "serde")]
    fn as_any(&self) -> &dyn std::any::Any {
        self
    }
}

impl<F: Float, M: Method<F>> Run<F, M> {
    /// The outcome, with the estimates that are costly if it is to be `in_full`.
    pub(super) fn report(&self, in_full: bool) -> Outcome<F> {
        let Self { settings, ledger, .. } = self;
        let answer = self.method.answer();
        let mut outcome = Outcome {
            theta: settings.grids.values(answer),
            statuses: settings.space.statuses(answer),
            seed: ledger.seed,
            evaluations: ledger.evaluations,
            steps: ledger.steps,
            failed_trials: ledger.failures.total,
            given_up_trials: ledger.failures.given_up,
            stop: self.stop_reason(),
            gains: ledger.last_gains,
            loss: self.loss(),
            names: settings.names.clone(),
            noise: None,
            improvement: None,
            standard_errors: None,
            trend: None,
            poor_fit: false,
            fit: None,
            feasibility: None,
            constraints: Vec::new(),
            choices: Vec::new(),
        };
        self.method.report(settings, &mut outcome);
        if in_full {
            self.method.report_in_full(settings, &mut outcome);
        }
        if let Some(errors) = &mut outcome.standard_errors {
            settings.grids.to_lengths(errors);
        }
        // A run that was cut off has neither settled nor any use for more budget.
        outcome.trend.take_if(|trend| self.fault.is_some() && *trend != Trend::Unbounded);
        outcome
    }

    fn trial(&self, &Request { id, ref points, .. }: &Request<F, M::Note>) -> Trial<F> {
        let seed = trial_seed(self.ledger.seed, id);
        let dimension = self.settings.space.dimension;
        Trial { id, seed, dimension, points: self.settings.grids.values(points) }
    }

    /// Makes an outstanding trial current.
    fn recall(&mut self, id: u64) -> Result<(), Error> {
        self.current = self.outstanding.remove(&id).ok_or(Error::UnknownTrial { id })?;
        Ok(())
    }
}

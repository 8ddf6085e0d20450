//! A front for a run, which turns the numbers of grid points into their values and keeps the history.
//!
//! A run that needs neither has no front, and so pays nothing for them.

use super::{AnyRun, Started, Trial};
use crate::config::Settings;
use crate::error::{ConfigError, Error, Fault};
use crate::float::Float;
use crate::history::{History, Reading};
use crate::loss::{Points, values_differing_by};
use crate::outcome::{Outcome, Step, StopReason};

/// What a history is to make of the values that are told.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Recording {
    Values,
    Differences,
}

#[derive(Clone)]
struct Front<F> {
    run: Box<dyn AnyRun<F>>,
    /// In the user's units: the answer, and the points of the run's current trial.
    answer: Vec<F>,
    points: Vec<F>,
    history: Option<History<F>>,
    recording: Recording,
    /// The evaluations that have been handed out for the history.
    issued: u64,
    overflow: Option<Fault>,
}

pub(crate) fn with_front<F: Float>(
    run: Box<dyn AnyRun<F>>,
    recording: Option<Recording>,
) -> Started<F> {
    if recording.is_none() && run.settings().grids.0.is_empty() {
        return Ok(run);
    }
    let issued = run.outstanding().map(|trial| trial.points().len() as u64).sum();
    let (answer, points, history, overflow) = Default::default();
    let kind = recording.unwrap_or(Recording::Values);
    let mut front = Front { run, answer, points, history, recording: kind, issued, overflow };
    front.refresh();
    if recording.is_some() {
        front.history = Some(front.begin_history()?);
    }
    Ok(Box::new(front))
}

impl<F: Float> Front<F> {
    fn begin_history(&self) -> Result<History<F>, ConfigError> {
        let (Settings { space, grids, options, .. }, outcome) = (self.settings(), self.outcome());
        let all = (0..space.dimension()).map(|i| space.bounds(i));
        let lower = grids.values(all.clone().map(|(lower, _)| lower));
        let bounds = lower.into_iter().zip(grids.values(all.map(|(_, upper)| upper)));
        let earlier = outcome.evaluations.saturating_sub(self.issued);
        let history = History::new(outcome, bounds.collect(), earlier);
        match (options.budget.map(|budget| budget - earlier), history.capacity()) {
            (Some(wanted), most) if wanted > most => {
                Err(ConfigError::HistoryTooLarge { wanted, most })
            }
            _ => Ok(history),
        }
    }

    /// A trial must not be handed out unless its evaluations can be kept.
    fn check_room(&mut self) -> Option<()> {
        let is_full = self.history.as_ref().is_some_and(|history| self.issued > history.capacity());
        self.overflow = is_full.then_some(Fault::HistoryFull { evaluations: self.issued });
        (!is_full).then_some(())
    }

    fn in_values(&self, mut trial: Trial<F>) -> Trial<F> {
        self.settings().grids.to_values(&mut trial.points);
        trial
    }

    /// Copies the current trial's points, and gives its id.
    fn fetch_points(&mut self) -> u64 {
        let (id, points) = self.run.current();
        points.clone_into(&mut self.points);
        self.run.settings().grids.to_values(&mut self.points);
        id
    }

    fn refresh(&mut self) {
        self.run.answer().clone_into(&mut self.answer);
        self.run.settings().grids.to_values(&mut self.answer);
        if let Some(mut history) = self.history.take() {
            history.follow(self.outcome());
            self.history = Some(history);
        }
    }

    /// After the current trial has ended, with the `values` of its first points.
    fn record(&mut self, values: &[F], recording: Recording, unevaluated: usize) {
        let id = self.fetch_points();
        if let Some(history) = &mut self.history {
            let reading = |k: usize| match (values.get(k), values.get(k ^ 1), recording) {
                (Some(&value), _, Recording::Values) => Reading::Value(value),
                // Adding 0 keeps a draw from reading as −0.
                (Some(&value), Some(&other), _) => Reading::Difference(value - other + F::zero()),
                _ => Reading::GivenUp,
            };
            let count = self.points.len() / self.answer.len() - unevaluated;
            history.record(id, &self.points, &Vec::from_iter((0..count).map(reading)));
        }
        self.issued -= unevaluated as u64;
        self.refresh();
    }

    /// Any error but a fault has left the trial as it was.
    fn record_if_told<T>(
        &mut self,
        told: Result<T, Error>,
        values: &[F],
        recording: Recording,
    ) -> Result<T, Error> {
        if matches!(told, Ok(_) | Err(Error::Fault(_))) {
            self.record(values, recording, 0);
        }
        told
    }
}

impl<F: Float> AnyRun<F> for Front<F> {
    fn ask(&mut self) -> Option<Trial<F>> {
        self.check_room()?;
        let trial = self.run.ask();
        // The first closing pair may come with a last step.
        self.refresh();
        self.issued += trial.as_ref()?.points().len() as u64;
        trial.map(|trial| self.in_values(trial))
    }

    fn tell(&mut self, id: u64, values: &[F]) -> Result<Option<Step<F>>, Error> {
        let told = self.run.tell(id, values);
        self.record_if_told(told, values, self.recording)
    }

    fn tell_differences(&mut self, id: u64, differences: &[F]) -> Result<Option<Step<F>>, Error> {
        let values = Vec::from_iter(differences.iter().copied().flat_map(values_differing_by));
        let told = self.run.tell_differences(id, differences);
        self.record_if_told(told, &values, Recording::Differences)
    }

    fn give_up(&mut self, id: u64) -> Result<(), Error> {
        let given_up = self.run.give_up(id);
        self.record_if_told(given_up, &[], self.recording)
    }

    fn outstanding(&self) -> Box<dyn ExactSizeIterator<Item = Trial<F>> + Send + Sync + '_> {
        Box::new(self.run.outstanding().map(|trial| self.in_values(trial)))
    }

    fn lend(&mut self) -> Option<(Points<'_, F>, usize, u64)> {
        let is_new = self.run.outstanding().len() == 0;
        self.check_room()?;
        let (_, count, seed) = self.run.lend()?;
        self.issued += if is_new { count as u64 } else { 0 };
        self.fetch_points();
        Some((Points::new(&self.points, self.answer.len()), count, seed))
    }

    fn tell_lent(&mut self, values: &mut [F]) -> Result<Option<Step<F>>, Fault> {
        // The run changes the values that it is given.
        let told = self.run.tell_lent(&mut values.to_vec());
        self.record(values, self.recording, 0);
        told
    }

    fn give_up_lent(&mut self, values: &[F], unevaluated: usize) {
        self.run.give_up_lent(values, unevaluated);
        self.record(values, self.recording, unevaluated);
    }

    fn current(&self) -> (u64, &[F]) {
        (self.run.current().0, &self.points)
    }

    fn restart(&mut self, seed: u64) {
        self.run.restart(seed);
        self.refresh();
    }

    fn settings(&self) -> &Settings<F> {
        self.run.settings()
    }

    fn answer(&self) -> &[F] {
        &self.answer
    }

    fn fault(&self) -> Option<Fault> {
        self.run.fault().or(self.overflow)
    }

    fn outcome(&self) -> Outcome<F> {
        let (mut outcome, grids) = (self.run.outcome(), &self.settings().grids);
        grids.to_values(&mut outcome.theta);
        outcome.standard_errors.iter_mut().for_each(|errors| grids.to_lengths(errors));
        Outcome { stop: outcome.stop.or(self.overflow.map(StopReason::Fault)), ..outcome }
    }

    fn history(&self) -> Option<&History<F>> {
        self.history.as_ref()
    }

    fn duplicate(&self) -> Box<dyn AnyRun<F>> {
        Box::new(self.clone())
    }

    fn is_taking_closing_readings(&self) -> bool {
        self.overflow.is_none() && self.run.is_taking_closing_readings()
    }

    #[cfg(feature = "serde")]
    fn as_any(&self) -> &dyn std::any::Any {
        self.run.as_any()
    }
}

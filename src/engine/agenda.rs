//! What a run does next, given its limits.

use super::Engine;
use crate::error::ConfigError;
use crate::float::Float;
use crate::outcome::StopReason;
use crate::tuning::Survey;

pub(super) enum Agenda {
    Gradient,
    Check,
    Reading,
    /// Nothing, until an outstanding trial is told or given up.
    Wait,
    Stop(StopReason),
}

impl<F: Float> Engine<F> {
    #[inline(always)]
    pub(super) fn agenda(&self) -> Agenda {
        let (state, options) = (&self.state, &self.settings.options);
        if let Some(fault) = self.fault {
            Agenda::Stop(StopReason::Fault(fault))
        } else if !state.proposals.is_empty() {
            Agenda::Check
        } else if state.monitor.arrived {
            Agenda::Stop(StopReason::TargetLoss)
        } else if state.monitor.stalled {
            Agenda::Stop(StopReason::Stalled)
        } else if options.time_limit.is_some_and(|limit| self.running_time() >= limit) {
            Agenda::Stop(StopReason::TimeLimit)
        } else if options.max_steps.is_some_and(|most| state.steps + state.steps_underway >= most) {
            self.wind_down(StopReason::MaxSteps)
        } else if self.budget_for_steps() < options.least_step_cost() {
            self.wind_down(StopReason::Budget)
        } else {
            Agenda::Gradient
        }
    }

    pub(crate) fn stop_reason(&self) -> Option<StopReason> {
        if let Agenda::Stop(reason) = self.agenda() { Some(reason) } else { None }
    }

    #[cfg(feature = "argmin")]
    pub(crate) fn is_taking_final_readings(&self) -> bool {
        matches!(self.agenda(), Agenda::Reading)
    }

    /// The final readings wait for the last step, since that decides where they are taken.
    #[inline]
    fn wind_down(&self, reason: StopReason) -> Agenda {
        let state = &self.state;
        if state.steps_underway > 0 {
            Agenda::Wait
        } else if state.readings_issued < self.final_readings() && self.budget_left() > 0 {
            Agenda::Reading
        } else if state.readings_underway > 0 {
            Agenda::Wait
        } else {
            Agenda::Stop(reason)
        }
    }

    #[inline]
    fn budget_left(&self) -> u64 {
        self.settings.options.budget.unwrap_or(u64::MAX)
            - self.state.evaluations
            - self.state.reserved
    }

    #[inline]
    pub(super) fn budget_for_steps(&self) -> u64 {
        self.budget_left().saturating_sub(self.final_readings())
    }

    #[inline]
    fn final_readings(&self) -> u64 {
        let options = &self.settings.options;
        match self.state.tuner {
            None => 0,
            Some(_) => readings_for(options.budget.or(options.max_steps).unwrap_or(0)),
        }
    }

    pub(super) fn check_budget(&self) -> Result<(), ConfigError> {
        let Some(budget) = self.settings.options.budget else { return Ok(()) };
        let survey = Survey::FIRST.points(&self.settings.space);
        let tuning = if self.state.tuner.is_some() { survey as u64 } else { 0 };
        let first_step = self.settings.options.least_step_cost() + tuning;
        // The readings grow with the budget, so the least budget that pays for them is sought.
        let with_readings = |&total: &u64| total >= first_step + readings_for(total);
        let least = if tuning > 0 {
            (first_step..).find(with_readings).unwrap_or(first_step)
        } else {
            first_step
        };
        let needed = least.max(self.state.evaluations + self.state.reserved);
        if budget < needed { Err(ConfigError::BudgetTooSmall { budget, needed }) } else { Ok(()) }
    }
}

/// A self-tuned run spends about 1% of its budget on estimating the loss at its answer.
#[inline]
fn readings_for(budget: u64) -> u64 {
    (budget / 100).clamp(1, 16)
}

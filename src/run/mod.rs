//! A run: ids, the budget, outstanding trials, failures and stopping. It calls no loss, and does
//! not know which [`Method`] it drives.

mod any;
mod clock;
mod failures;
mod front;
mod ledger;
mod monitor;
mod trial;
#[cfg(feature = "serde")]
mod wire;

use std::collections::BTreeMap;
use std::time::Duration;

pub(crate) use any::{AnyRun, Started};
pub(crate) use clock::Clock;
pub(crate) use failures::Failures;
pub(crate) use front::{Recording, with_front};
pub(crate) use ledger::Ledger;
pub(crate) use monitor::Monitor;
pub use trial::Trial;

use crate::config::Settings;
use crate::error::{ConfigError, Fault};
use crate::float::Float;
use crate::gain::Gains;
use crate::loss::keep_differences;
use crate::method::{Draft, Lesson, Method, Plan, Role, Situation, Told};
use crate::outcome::{Step, StopReason};
use crate::simd::{Aligned, aligned};

/// A trial, with all that must be remembered until its values arrive.
#[derive(Clone)]
pub(crate) struct Request<F, N> {
    pub(crate) id: u64,
    pub(crate) role: Role,
    /// The steps that had been taken when it was handed out.
    pub(crate) steps_before: u64,
    /// Its last point is the answer, for the monitor.
    pub(crate) reads_answer: bool,
    /// Whole points, one after another.
    pub(crate) points: Aligned<F>,
    pub(crate) note: N,
}

impl<F: Float, N: Default> Default for Request<F, N> {
    fn default() -> Self {
        let (role, points, note) = (Role::default(), aligned(&[]), N::default());
        Self { id: 0, role, steps_before: 0, reads_answer: false, points, note }
    }
}

/// All that changes in a run, apart from its method and its trials.
#[derive(Clone)]
pub(crate) struct Record<F> {
    pub(crate) seed: u64,
    pub(crate) ledger: Ledger,
    pub(crate) failures: Failures,
    pub(crate) monitor: Monitor,
    pub(crate) clock: Clock,
    pub(crate) last_gains: Option<Gains<F>>,
}

impl<F> Record<F> {
    pub(crate) fn new(settings: &Settings<F>, seed: u64) -> Self {
        Self {
            seed,
            ledger: Ledger::default(),
            failures: Failures::default(),
            monitor: Monitor::default(),
            clock: Clock::start(Duration::ZERO, settings.options.time_limit),
            last_gains: None,
        }
    }
}

#[derive(Clone)]
pub(crate) struct Run<F, M: Method<F>> {
    pub(crate) settings: Settings<F>,
    pub(crate) method: M,
    pub(crate) record: Record<F>,
    pub(crate) outstanding: BTreeMap<u64, Request<F, M::Note>>,
    /// The trial on its way out or in. An optimizer evaluates it here, and so allocates nothing.
    current: Request<F, M::Note>,
    /// Never stored, so that a run resumed after a repair can go on.
    fault: Option<Fault>,
}

enum Agenda {
    Issue(Role),
    Wait,
    Stop(StopReason),
}

impl<F: Float, M: Method<F>> Run<F, M> {
    pub(crate) fn new(
        settings: Settings<F>,
        method: M,
        record: Record<F>,
        outstanding: BTreeMap<u64, Request<F, M::Note>>,
    ) -> Result<Self, ConfigError> {
        let current = Request::default();
        let run = Self { settings, method, record, outstanding, current, fault: None };
        let needed = run.method.least_budget(&run.settings).max(run.committed());
        match run.settings.options.budget {
            Some(budget) if budget < needed => Err(ConfigError::BudgetTooSmall { budget, needed }),
            _ => Ok(run),
        }
    }

    /// The evaluations spent, and those that steps underway will need for their checks.
    #[inline]
    fn committed(&self) -> u64 {
        let unchecked = self.record.ledger.outstanding(Role::Step) + self.method.steps_waiting();
        self.record.ledger.evaluations + unchecked * self.settings.options.check_cost()
    }

    #[inline]
    fn situation(&self) -> Situation {
        let Record { ledger, failures, .. } = &self.record;
        let in_trials = ledger.outstanding(Role::Step) + ledger.outstanding(Role::Check);
        Situation {
            next_trial: ledger.trials,
            steps: ledger.steps,
            steps_underway: in_trials + self.method.steps_waiting(),
            checks_underway: ledger.outstanding(Role::Check),
            readings_underway: ledger.outstanding(Role::Reading),
            evaluations_left: self.settings.options.budget.unwrap_or(u64::MAX) - self.committed(),
            failure_streak: failures.streak,
        }
    }

    #[inline]
    fn left_for_steps(&self, now: &Situation) -> u64 {
        now.evaluations_left.saturating_sub(self.method.held_back(&self.settings))
    }

    /// Why no new step may start, if none may.
    #[inline]
    fn ending(&self, now: &Situation) -> Option<StopReason> {
        let (Record { monitor, clock, .. }, options) = (&self.record, &self.settings.options);
        if monitor.arrived {
            Some(StopReason::TargetLoss)
        } else if monitor.stalled {
            Some(StopReason::Stalled)
        } else if options.time_limit.is_some_and(|limit| clock.elapsed() >= limit) {
            Some(StopReason::TimeLimit)
        } else if options.max_steps.is_some_and(|most| now.steps + now.steps_underway >= most) {
            Some(StopReason::MaxSteps)
        } else {
            (self.left_for_steps(now) < options.least_step_cost()).then_some(StopReason::Budget)
        }
    }

    #[inline]
    fn agenda(&self, now: &Situation) -> Agenda {
        if let Some(fault) = self.fault {
            return Agenda::Stop(StopReason::Fault(fault));
        }
        let ending = self.ending(now);
        match (self.method.plan(&self.settings, now, ending), ending) {
            (Plan::Issue(role), _) => Agenda::Issue(role),
            (Plan::Wait, _) | (Plan::Done, None) => Agenda::Wait,
            // A step underway may yet be dropped, which leaves room for another.
            (_, Some(StopReason::Budget | StopReason::MaxSteps)) if now.steps_underway > 0 => {
                Agenda::Wait
            }
            _ if now.readings_underway > 0 => Agenda::Wait,
            (Plan::Done, Some(reason)) => Agenda::Stop(reason),
        }
    }

    fn stop_reason(&self) -> Option<StopReason> {
        if let Agenda::Stop(reason) = self.agenda(&self.situation()) { Some(reason) } else { None }
    }

    /// Makes the next trial current and charges it to the budget. Gives the number of its points,
    /// or `None` if there is nothing to hand out.
    #[inline]
    fn issue(&mut self) -> Option<usize> {
        let now = self.situation();
        let Agenda::Issue(role) = self.agenda(&now) else { return None };
        let (most_points, reads_answer) = self.allowance(role, &now);

        let ending = if role == Role::Reading { self.ending(&now) } else { None };
        let Self { settings, method, record, current, .. } = self;
        let Request { points, note, .. } = current;
        if let Err(fault) =
            method.propose(settings, &now, Draft { role, ending, most_points, points, note })
        {
            self.fault = Some(fault);
            return None;
        }
        if reads_answer {
            points.extend_from_slice(method.answer());
        }
        let count = points.len() / settings.space.dimension();
        debug_assert!((1..=most_points).contains(&(count as u64 - u64::from(reads_answer))));
        current.id = record.ledger.open(role, count);
        (current.role, current.steps_before, current.reads_answer) =
            (role, now.steps, reads_answer);
        Some(count)
    }

    /// The most points that the method may put in a trial, and whether the monitor adds one.
    #[inline]
    fn allowance(&self, role: Role, now: &Situation) -> (u64, bool) {
        let Settings { options, goals, .. } = &self.settings;
        match role {
            Role::Step => {
                let most = self.left_for_steps(now) - options.check_cost();
                let reads_answer = goals.any()
                    && most > options.probes_per_step() as u64
                    && self.record.ledger.step_trials.is_multiple_of(Monitor::PERIOD);
                (most - u64::from(reads_answer), reads_answer)
            }
            Role::Check => (options.check_cost(), false),
            Role::Reading => (now.evaluations_left, false),
        }
    }

    /// Takes one value for each point of the current trial.
    #[inline]
    fn absorb(&mut self, values: &mut [F]) -> Result<Option<Step<F>>, Fault> {
        self.record.ledger.close(self.current.role, 0);
        if let Some(fault) = self.fault {
            return Err(fault);
        }
        self.teach(values).inspect_err(|&fault| self.fault = Some(fault))
    }

    #[inline]
    fn teach(&mut self, values: &mut [F]) -> Result<Option<Step<F>>, Fault> {
        let (now, options) = (self.situation(), &self.settings.options);
        if options.comparisons {
            keep_differences(values);
        }
        let bad_value = values.iter().find(|value| !value.is_finite()).map(|value| value.widen());
        if options.maximize {
            values.iter_mut().for_each(|value| *value = -*value);
        }

        let Request { id, role, steps_before, reads_answer, ref points, ref note } = self.current;
        let has_failed = bad_value.is_some();
        let told = Told { id, role, note, steps_before, points, values, has_failed };
        let learned = self.method.learn(&self.settings, &now, &told);

        // The trial counts as failed or successful even if it has led the method into a fault.
        let Lesson { step, failed_fidelity, is_excused } = learned.unwrap_or(Lesson::NO_STEP);
        let failure = bad_value.or(failed_fidelity);
        let Record { failures, monitor, .. } = &mut self.record;
        if failure.is_some() {
            failures.fail(is_excused, options.failure_limit.is_some());
        } else if role != Role::Check {
            failures.succeed();
            if let (true, [.., reading]) = (reads_answer, values) {
                monitor.read(&self.settings.goals, reading.widen(), self.method.hidden_noise());
            }
        }
        learned?;
        if let Some(value) = failure {
            self.check_failures(value)?;
        }
        let step = step.filter(|_| failure.is_none() || role == Role::Check);
        step.map(|(gains, accepted)| self.count_step(gains, accepted)).transpose()
    }

    /// Ends the run if its last failure, with this `value`, is one too many or leaves it with
    /// nothing to show.
    #[cold]
    fn check_failures(&self, value: f64) -> Result<(), Fault> {
        let Failures { streak, has_learned, .. } = self.record.failures;
        let limit = self.settings.options.failure_limit;
        let limit = limit.unwrap_or_else(|| self.method.failure_limit(&self.situation()));
        if streak >= limit || !has_learned && self.stop_reason().is_some() {
            return Err(Fault::NonFiniteLoss { trials: streak, value });
        }
        Ok(())
    }

    #[inline]
    fn count_step(&mut self, gains: Gains<F>, accepted: bool) -> Result<Step<F>, Fault> {
        let Ledger { steps: index, evaluations, .. } = self.record.ledger;
        self.record.ledger.steps += 1;
        self.record.last_gains = Some(gains);
        self.method.close_step(&self.settings, index)?;
        Ok(Step { index, gains, evaluations, accepted, loss: self.loss() })
    }

    /// Drops the current trial, and refunds its `unevaluated` points.
    fn abandon(&mut self, unevaluated: usize) {
        self.record.ledger.close(self.current.role, unevaluated);
        self.record.failures.given_up += 1;
    }

    /// The estimate of the loss at the answer, in the user's sign.
    #[inline]
    fn loss(&self) -> Option<F> {
        let monitor = &self.record.monitor;
        let loss = self.method.loss().or_else(|| monitor.recent().mean())?;
        // The readings that proved the target outweigh a few later ones.
        let falls_short =
            monitor.arrived && self.settings.goals.target.is_some_and(|target| loss > target);
        let loss = monitor.promising.mean().filter(|_| falls_short).unwrap_or(loss);
        (!loss.is_nan()).then(|| self.settings.options.minimized(F::saturating(loss)))
    }
}

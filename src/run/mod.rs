//! A run: ids, the budget, outstanding trials, failures and stopping. It calls no loss, and does
//! not know which [`Method`] it drives.

mod any;
pub(crate) mod ledger;
mod monitor;
mod outputs;
mod replay;
mod trial;
mod view;
#[cfg(feature = "serde")]
mod wire;

use std::collections::BTreeMap;
use std::time::Instant;

pub(crate) use outputs::Misshapen;
pub use trial::Trial;
pub(crate) use {any::AnyRun, ledger::Ledger, monitor::Monitor};

use crate::config::Settings;
use crate::error::{Checked, ConfigError, Fault, OrFault};
use crate::float::Float;
use crate::loss::keep_differences;
use crate::method::{Draft, Lesson, Method, Role, Situation, Told};
use crate::outcome::{Step, StopReason};
use crate::simd::{Aligned, aligned};
use view::UserView;

/// A run that is ready for its next trial, or what is wrong with its settings.
pub(crate) type Started<F> = Result<Box<dyn AnyRun<F>>, ConfigError>;

/// A trial, with all that must be remembered until its values arrive.
#[derive(Clone)]
pub(crate) struct Request<F, N> {
    pub id: u64,
    pub role: Role,
    /// The steps that had been taken when it was handed out.
    pub steps_before: u64,
    /// Its last point is the answer, for the monitor.
    pub reads_answer: bool,
    /// Whole points, one after another.
    pub points: Aligned<F>,
    pub note: N,
}

impl<F: Float, N: Default> Default for Request<F, N> {
    fn default() -> Self {
        Self {
            id: 0,
            role: Role::default(),
            steps_before: 0,
            reads_answer: false,
            points: aligned(&[]),
            note: N::default(),
        }
    }
}

#[derive(Clone)]
pub(crate) struct Run<F, M: Method<F>> {
    pub settings: Settings<F>,
    pub method: M,
    pub ledger: Ledger<F>,
    pub outstanding: BTreeMap<u64, Request<F, M::Note>>,
    /// The trial on its way out or in. An optimizer evaluates it here, and so allocates nothing.
    current: Request<F, M::Note>,
    /// Its outputs on their way in, a row for each point. There are none if a row is only the loss.
    rows: Vec<F>,
    view: Option<UserView<F>>,
    /// Never stored, so that a run resumed after a repair can go on.
    fault: Option<Fault>,
}

impl<F: Float, M: Method<F>> Run<F, M> {
    pub fn start(
        settings: Settings<F>,
        method: M,
        mut ledger: Ledger<F>,
        trials: Vec<Request<F, M::Note>>,
    ) -> Started<F> {
        trials.iter().for_each(|request| ledger.underway[request.role as usize] += 1);
        ledger.started = settings.options.time_limit.map(|_| Instant::now());
        let outstanding = trials.into_iter().map(|request| (request.id, request)).collect();
        let current = Request::default();
        let mut run = Self {
            settings,
            method,
            ledger,
            outstanding,
            current,
            rows: Vec::new(),
            view: None,
            fault: None,
        };
        run.check_budget()?;
        run.finish_if_stopped();
        run.open_view()?;
        // A history's file may have held further evaluations.
        run.check_budget()?;
        Ok(Box::new(run))
    }

    fn check_budget(&self) -> Checked {
        let options = &self.settings.options;
        let beyond = self.method.budget_beyond_a_step();
        let needed = self.committed().max(options.least_step_cost() + beyond);
        match options.budget {
            Some(budget) if budget < needed => Err(ConfigError::BudgetTooSmall { budget, needed }),
            _ => Ok(()),
        }
    }

    /// The evaluations spent, and those that steps underway will need for their checks.
    fn committed(&self) -> u64 {
        let unchecked = self.ledger.underway[Role::Step as usize] + self.method.steps_waiting();
        self.ledger.evaluations + unchecked * self.settings.options.check_cost()
    }

    fn situation(&self) -> Situation {
        let [steps, checks_underway, readings_underway] = self.ledger.underway;
        Situation {
            next_trial: self.ledger.trials,
            steps: self.ledger.steps,
            steps_underway: steps + checks_underway + self.method.steps_waiting(),
            checks_underway,
            readings_underway,
            evaluations_left: self
                .settings
                .options
                .budget
                .unwrap_or(u64::MAX)
                .saturating_sub(self.committed()),
            failure_streak: self.ledger.failures.streak,
        }
    }

    fn left_for_steps(&self, now: &Situation) -> u64 {
        now.evaluations_left.saturating_sub(self.method.held_back(&self.settings))
    }

    /// Why no new step may start, if none may.
    fn ending(&self, now: &Situation) -> Option<StopReason> {
        let ledger = &self.ledger;
        let options = &self.settings.options;
        if ledger.monitor.arrived {
            Some(StopReason::TargetLoss)
        } else if ledger.monitor.stalled {
            Some(StopReason::Stalled)
        } else if options.time_limit.is_some_and(|limit| ledger.running_time() >= limit) {
            Some(StopReason::TimeLimit)
        } else if options.max_steps.is_some_and(|most| now.steps + now.steps_underway >= most) {
            Some(StopReason::MaxSteps)
        } else {
            (self.left_for_steps(now) < options.least_step_cost()).then_some(StopReason::Budget)
        }
    }

    /// The role of the next trial. Or else why the run has stopped, unless it only waits.
    #[inline(always)]
    fn agenda(&self, now: &Situation) -> Result<Role, Option<StopReason>> {
        if let Some(fault) = self.fault {
            return Err(Some(StopReason::Fault(fault)));
        }
        let role = match self.ending(now) {
            _ if self.method.steps_waiting() > 0 => Role::Check,
            None => Role::Step,
            _ if self.method.wants_a_reading(now) => Role::Reading,
            // A step underway may yet be dropped, which leaves room for another.
            Some(StopReason::Budget | StopReason::MaxSteps) if now.steps_underway > 0 => {
                return Err(None);
            }
            ending => return Err(ending.filter(|_| now.readings_underway == 0)),
        };
        // A trial must not be handed out unless its evaluations can be kept.
        let overflow = self.history().and_then(|history| history.overflow(self.ledger.evaluations));
        overflow.map_or(Ok(role), |fault| Err(Some(StopReason::Fault(fault))))
    }

    fn stop_reason(&self) -> Option<StopReason> {
        self.agenda(&self.situation()).err()?
    }

    /// Must follow all that may stop the run.
    #[inline(always)]
    fn finish_if_stopped(&mut self) {
        let now = self.situation();
        if let Err(Some(_)) = self.agenda(&now) {
            self.method.finish(&self.settings, &now);
        }
    }

    /// Makes the next trial current and charges it to the budget, if there is one. Counts its points.
    fn issue(&mut self) -> Option<usize> {
        let now = self.situation();
        let role = self.agenda(&now).ok()?;
        let options = &self.settings.options;
        let ending = if role == Role::Reading { self.ending(&now) } else { None };
        let most = self.left_for_steps(&now).saturating_sub(options.check_cost());
        let reads_answer = options.reads_the_loss()
            && role == Role::Step
            && most > options.probes_per_step() as u64
            && self.ledger.step_trials.is_multiple_of(Monitor::PERIOD);
        let Request { points, note, .. } = &mut self.current;
        let most_points = most - u64::from(reads_answer);
        let draft = Draft { now, role, ending, most_points, points, note };
        if let Err(fault) = self.method.propose(&self.settings, draft) {
            self.fault = Some(fault);
            self.finish_if_stopped();
            return None;
        }
        if reads_answer {
            points.extend_from_slice(self.method.answer());
        }
        let count = points.len() / self.settings.space.dimension;
        self.current.id = self.ledger.open(role, count);
        self.current.role = role;
        self.current.steps_before = now.steps;
        self.current.reads_answer = reads_answer;
        Some(count)
    }

    /// Takes one value for each point of the current trial, and may change them.
    fn absorb(&mut self, values: &mut [F], by_pairs: bool) -> OrFault<Option<Step<F>>> {
        let has_view = self.view.is_some();
        if has_view {
            self.record(values, by_pairs, 0)?;
        }
        self.ledger.underway[self.current.role as usize] -= 1;
        let step = self.teach(values);
        self.rows.clear();
        if let Err(fault) = step {
            self.fault = Some(fault);
        }
        self.finish_if_stopped();
        if has_view {
            self.refresh_view();
        }
        step
    }

    #[inline(always)]
    fn teach(&mut self, values: &mut [F]) -> OrFault<Option<Step<F>>> {
        if let Some(fault) = self.fault {
            return Err(fault);
        }
        let now = self.situation();
        let options = &self.settings.options;
        if options.comparisons {
            keep_differences(values);
        }
        if !options.constraints.is_empty() {
            self.spread_failures(values);
        }
        let bad_value = values.iter().find(|value| !value.is_finite()).map(|value| value.widen());
        if options.maximize {
            values.iter_mut().for_each(|value| *value = -*value);
        }
        let Request { id, role, steps_before, reads_answer, ref points, ref note } = self.current;
        let overlap = 1 + (now.steps - steps_before) + now.steps_underway;
        let has_failed = bad_value.is_some();
        let rows = &self.rows;
        let told = Told { now, id, role, note, overlap, points, values, rows, has_failed };
        let learned = self.method.learn(&self.settings, &told);

        // The trial counts as failed or successful even if it has led the method into a fault.
        let Lesson { step, failed_fidelity, is_excused, has_new_value, last_reading } =
            learned.unwrap_or(Lesson::NO_STEP);
        let failure = bad_value.or(failed_fidelity);
        let Ledger { failures, monitor, .. } = &mut self.ledger;
        let is_whole = failure.is_none() || is_excused && step.is_some();
        if failure.is_some() {
            failures.count(is_excused, is_whole || has_new_value, options.failure_limit.is_some());
        } else if role != Role::Check {
            failures.streak = 0;
            failures.has_learned = true;
        }
        if let (true, [.., value]) = (reads_answer && is_whole, values) {
            let reading = last_reading.unwrap_or(value.widen());
            if reading.is_finite() {
                monitor.read(options, reading, self.method.hidden_noise());
            }
        }
        learned?;
        if let Some(value) = failure {
            self.check_failures(value)?;
        }
        let step = step.filter(|_| is_whole || role == Role::Check);
        let Some((gains, accepted)) = step else { return Ok(None) };
        let Ledger { steps: index, evaluations, .. } = self.ledger;
        self.ledger.steps += 1;
        self.ledger.last_gains = Some(gains);
        self.method.close_step(&self.settings, index)?;
        Ok(Some(Step { index, gains, evaluations, accepted, loss: self.loss() }))
    }

    /// Ends the run if its last failure, with this `value`, is one too many or leaves it with
    /// nothing to show. A loss that has worked gets more patience, and more for each trial in flight.
    #[cold]
    fn check_failures(&self, value: f64) -> OrFault {
        let failures = &self.ledger.failures;
        let now = self.situation();
        let has_worked = self.method.has_seen_a_value(&now);
        let usual = if has_worked { 30 + 3 * now.steps_underway } else { 10 };
        let is_over = failures.streak >= self.settings.options.failure_limit.unwrap_or(usual)
            || !failures.has_learned && self.stop_reason().is_some();
        if is_over { Err(Fault::NonFiniteLoss { trials: failures.streak, value }) } else { Ok(()) }
    }

    /// The estimate of the loss at the answer, in the user's sign.
    fn loss(&self) -> Option<F> {
        let monitor = &self.ledger.monitor;
        let options = &self.settings.options;
        let loss = self.method.loss().or_else(|| monitor.recent_mean())?;
        // The readings that proved the target outweigh a few later ones.
        let falls_short = monitor.arrived && options.target().is_some_and(|target| loss > target);
        let loss = monitor.promising.mean().filter(|_| falls_short).unwrap_or(loss);
        (!loss.is_nan()).then(|| options.minimized(F::saturating(loss)))
    }
}

//! The method for residuals as the run sees it.

use super::archive::Evaluation;
use super::closing::{Closing, choose_answer, closing_trials};
use super::state::LeastSquares;
use super::warm_start::warm_start;
use crate::config::Settings;
use crate::error::OrFault;
use crate::float::Float;
use crate::method::parts::clock::Clock;
use crate::method::parts::problem::Context;
use crate::method::{Draft, Learned, Lesson, Method, Role, Situation, Told};
use crate::outcome::Outcome;

/// The first trials read the start, which shows its misfit and whether there is noise.
const OPENING_TRIALS: u64 = 2;

impl<F: Float> Method<F> for LeastSquares<F> {
    /// How many of a trial's points are its own. The run may add one for the stopping rules.
    type Note = usize;

    /// The opening trials, and another pair.
    fn budget_beyond_a_step(&self) -> u64 {
        4
    }

    fn new(settings: &Settings<F>, seed: u64) -> OrFault<Self> {
        let mut method = Self::blank(settings, seed)?;
        if !settings.observations.rows.is_empty() {
            let context = Context { settings, problem: &method.problem };
            let (target, archive) = warm_start(context);
            method.archive = archive;
            method.begin_at(settings, target)?;
        }
        Ok(method)
    }

    fn held_back(&self, Settings { options, .. }: &Settings<F>) -> u64 {
        let Some(budget) = options.budget else { return 0 };
        let is_exact = self.landmarks.is_exact();
        let Closing { planned, issued, .. } = self.working.closing;
        let trials = if issued > 0 { planned } else { closing_trials(budget, is_exact) };
        // The shortest run needs all its evaluations for one fit.
        let spare = budget.saturating_sub(options.least_step_cost() + self.budget_beyond_a_step());
        trials.saturating_mul(if is_exact && issued == 0 { 1 } else { 2 }).min(spare)
    }

    fn steps_waiting(&self) -> u64 {
        0
    }

    fn has_seen_a_value(&self, now: &Situation) -> bool {
        now.steps > 0 || self.archive.evaluations().any(Evaluation::has_residuals)
    }

    fn wants_a_reading(&self, now: &Situation) -> bool {
        let Closing { planned, issued, .. } = self.working.closing;
        let may_read = now.steps_underway == 0 && now.evaluations_left > 0;
        may_read && issued < planned.max(1) && self.has_seen_a_value(now)
    }

    fn propose(&mut self, settings: &Settings<F>, draft: Draft<F, usize>) -> OrFault {
        let Draft { now, role, ending, points, note, .. } = draft;
        points.clear();
        match role {
            Role::Reading => self.write_closing(settings, now, ending, points)?,
            _ if now.next_trial < OPENING_TRIALS => points.extend_from_slice(&self.landmarks.start),
            _ => self.write_step(settings, now.next_trial, points)?,
        }
        *note = points.len() / settings.start.len();
        Ok(())
    }

    fn learn(&mut self, settings: &Settings<F>, told: &Told<F, usize>) -> Learned<F> {
        let &Told { now, role, note: &own, points, rows: residuals, has_failed, .. } = told;
        let options = &settings.options;
        // The strict mode ends the run here, with the answer that it had.
        if has_failed && options.failure_limit == Some(1) {
            return Ok(Lesson::NO_STEP);
        }
        let rows = points.chunks(settings.start.len()).zip(residuals.chunks(options.outputs()));
        let mut evaluations = Vec::from_iter(rows.map(|(point, row)| Evaluation::new(point, row)));
        let is_of_use = evaluations.iter().any(Evaluation::has_residuals);
        let is_step = role == Role::Step
            && own >= options.probes_per_step()
            && evaluations[..own].iter().all(Evaluation::has_residuals);
        // The start in a closing trial, or the answer for the stopping rules, is a group of its own.
        let check = evaluations.split_off(if role == Role::Reading { 1 } else { own });
        let last_reading =
            check.first().filter(|_| role == Role::Step).map(|x| self.unbiased_reading(x));
        self.record(evaluations);
        self.record(check);

        self.working.closing.is_decided = false;
        if role == Role::Step {
            // Under a larger budget, a step may follow closing trials. They are then void.
            self.working.closing = Closing::default();
            let is_excused = is_of_use && options.failure_limit.is_none();
            let streak = if has_failed && !is_excused { now.failure_streak + 1 } else { 0 };
            let clock = Clock::at(options, Situation { failure_streak: streak, ..now });
            if self.is_round_over(settings, &clock) {
                self.review(settings, &clock)?;
            }
            self.follow_target(settings, &now)?;
        }
        let step = is_step.then(|| (self.gains(), true));
        Ok(Lesson { step, is_excused: has_failed && is_of_use, last_reading, ..Lesson::NO_STEP })
    }

    fn close_step(&mut self, settings: &Settings<F>, index: u64) -> OrFault {
        let after = settings.options.average_after;
        if after.is_some() {
            let context = Context { settings, problem: &self.problem };
            self.average.follow(after, index, &context.point_at(self.path.centre()));
            self.answer = self.proposal(settings)?;
        }
        Ok(())
    }

    fn finish(&mut self, settings: &Settings<F>, now: &Situation) {
        if std::mem::replace(&mut self.working.closing.is_decided, true) {
            return;
        }
        // A run that could afford no closing trial has yet to learn from its last round.
        let is_cut_off = self.working.closing.issued == 0
            && now.failure_streak == 0
            && now.evaluations_left < settings.options.least_step_cost();
        if is_cut_off && self.settle(settings, *now).is_err() {
            return;
        }
        let Ok(proposal) = self.proposal(settings) else { return };
        self.answer = self.about(settings, &proposal, choose_answer);
    }

    fn answer(&self) -> &[F] {
        &self.answer
    }

    fn loss(&self) -> Option<f64> {
        self.working.misfit
    }

    fn report_in_full(&self, settings: &Settings<F>, outcome: &mut Outcome<F>) {
        self.report_about(settings, &self.answer, outcome);
    }
}

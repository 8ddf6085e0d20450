//! The supervisor as the run sees it.

use super::closing::evaluations_wanted;
use super::evaluation::Evaluation;
use super::heats::cost_of_a_sweep;
use super::state::{Note, Supervisor};
use crate::config::Settings;
use crate::error::OrFault;
use crate::float::Float;
use crate::gain::Gains;
use crate::method::{Draft, Learned, Lesson, Method, Role, Situation, Told};
use crate::outcome::Outcome;

impl<F: Float> Method<F> for Supervisor<F> {
    type Note = Note<F>;

    fn new(settings: &Settings<F>, seed: u64) -> OrFault<Self> {
        Self::begin(settings, seed)
    }

    /// Every option must be read once, and the answer checked.
    fn budget_beyond_a_step(&self) -> u64 {
        cost_of_a_sweep(&self.leader.settings, &self.working.field).max(6)
    }

    fn held_back(&self, Settings { options, .. }: &Settings<F>) -> u64 {
        let Some(budget) = options.budget else { return 0 };
        if let Some(closing) = &self.working.closing {
            // Once it is closing, only a larger budget may start steps again.
            return closing.planned;
        }
        let sweep = cost_of_a_sweep(&self.leader.settings, &self.working.field);
        let spare = budget.saturating_sub(options.least_step_cost().max(sweep));
        evaluations_wanted(budget as f64, &self.leader).min(spare)
    }

    fn steps_waiting(&self) -> u64 {
        0
    }

    fn has_seen_a_value(&self, _: &Situation) -> bool {
        self.log.totals[0].count > 0
    }

    /// The readings wait for the last step, since that decides where they are taken.
    fn wants_a_reading(&self, now: &Situation) -> bool {
        let fewest = 1 + u64::from(self.leader.settings.options.comparisons);
        let may_read =
            now.steps_underway == 0 && now.evaluations_left >= fewest && self.has_seen_a_value(now);
        may_read
            && self.working.closing.as_ref().is_none_or(|x| x.wants_a_trial(now.readings_underway))
    }

    fn propose(&mut self, settings: &Settings<F>, draft: Draft<F, Note<F>>) -> OrFault {
        let Draft { now, role, ending, most_points, points, note } = draft;
        *note = None;
        if role == Role::Step {
            // Under a larger budget, a step may follow closing trials. They are then void.
            self.working.closing = None;
            *note = self.write_step(settings, now, most_points, points)?;
        } else if self.working.closing.is_none() {
            self.settle(settings, now, ending)?;
        }
        if let Some(closing) = &mut self.working.closing {
            closing.advance(&self.leader, &self.log)?;
            closing.write_trial(settings, &self.working.start.point, now.evaluations_left, points);
        }
        self.refresh_answer();
        Ok(())
    }

    fn learn(&mut self, settings: &Settings<F>, told: &Told<F, Note<F>>) -> Learned<F> {
        // The strict mode ends the run here, with the answer that it had.
        if told.has_failed && settings.options.failure_limit == Some(1) {
            return Ok(Lesson::NO_STEP);
        }
        let evaluations = Evaluation::all_of(&settings.options, told);
        self.log.record(settings, &evaluations);
        if let Some(reading) = evaluations.iter().find(|x| x.point == self.working.start.point) {
            self.working.start.tally.include(reading);
        }
        let is_of_use = evaluations.iter().any(|evaluation| evaluation.outputs.is_some());
        let own = Lesson {
            is_excused: told.has_failed && is_of_use,
            has_new_value: is_of_use,
            ..Lesson::NO_STEP
        };
        let lesson = match (told.note, told.role) {
            (Some((id, note)), _) => {
                let lesson = self.learn_step(settings, *id, &told.with_note(note), &evaluations)?;
                Lesson { is_excused: lesson.is_excused || own.is_excused, ..lesson }
            }
            (None, Role::Step) => {
                self.learn_heat(settings, told.now, &evaluations)?;
                Lesson { step: Some((Gains { a: F::zero(), c: F::one() }, true)), ..own }
            }
            (None, _) => {
                self.learn_closing(told, &evaluations);
                own
            }
        };
        self.refresh_answer();
        // A loss that is reached only by violating a constraint must not stop the run.
        let counts = settings.options.constraints.is_empty() || self.seems_feasible(&evaluations);
        Ok(if counts { lesson } else { Lesson { last_reading: Some(f64::NAN), ..lesson } })
    }

    fn close_step(&mut self, _: &Settings<F>, _: u64) -> OrFault {
        Ok(())
    }

    fn answer(&self) -> &[F] {
        &self.answer
    }

    fn loss(&self) -> Option<f64> {
        self.loss_at_the_answer()
    }

    fn report(&self, settings: &Settings<F>, outcome: &mut Outcome<F>) {
        self.fill(settings, false, outcome);
    }

    fn report_in_full(&self, settings: &Settings<F>, outcome: &mut Outcome<F>) {
        if settings.options.residuals.is_some() {
            self.fill(settings, true, outcome);
        }
    }
}

impl<F: Float> Supervisor<F> {
    fn learn_closing(&mut self, told: &Told<F, Note<F>>, evaluations: &[Evaluation<F>]) {
        if let Some(closing) = &mut self.working.closing {
            closing.learn(&self.working.start.point, evaluations);
        }
        let rows = told.rows.chunks((told.rows.len() / evaluations.len()).max(1));
        for (evaluation, row) in evaluations.iter().zip(rows) {
            if self.leader.owns(evaluation.point) {
                self.leader.engine.hear_of(&self.leader.settings, evaluation, row);
            }
        }
    }

    /// By the model, or by the last of these `evaluations` where there is none.
    fn seems_feasible(&self, evaluations: &[Evaluation<F>]) -> bool {
        let last = evaluations.last().and_then(|evaluation| evaluation.outputs.as_ref());
        match self.leader.progress.merit {
            Some(_) => self.leader.progress.is_feasible,
            None => last.is_some_and(|outputs| outputs[1..].iter().all(|&excess| excess <= 0.0)),
        }
    }
}

//! The self-tuned method as the run sees it. It only routes each call to the loop.

use super::measurement::Measurement;
use super::phases::Phases;
use super::probe::Writer;
use super::report::{Subject, loss_at};
use super::trial::{Batch, Layout};
use crate::config::Settings;
use crate::error::OrFault;
use crate::float::Float;
use crate::method::parts::Proposal;
use crate::method::parts::clock::Clock;
use crate::method::parts::problem::{Context, Problem};
use crate::method::{Draft, Learned, Lesson, Method, Role, Situation, Told};
use crate::outcome::Outcome;

#[derive(Clone)]
pub(crate) struct Tuned<F> {
    pub problem: Problem,
    pub writer: Writer<F>,
    pub phases: Phases<F>,
}

/// What the method remembers about a trial that is out.
#[derive(Clone, Default)]
pub(crate) enum Note<F> {
    Step(Layout<F>),
    Check(Proposal<F>),
    #[default]
    Reading,
}

impl<F: Float> Tuned<F> {
    /// At the start, without the observations.
    pub fn blank(settings: &Settings<F>, seed: u64) -> OrFault<Self> {
        let mut problem = Problem::new(settings);
        let phases = Phases::new(settings, &mut problem)?;
        Ok(Self { problem, writer: Writer::new(settings, seed)?, phases })
    }

    /// Moves a run that has measured nothing to these `coordinates`.
    pub fn begin_at(&mut self, settings: &Settings<F>, coordinates: Vec<f64>) -> OrFault {
        self.phases.begin_at(Context { settings, problem: &self.problem }, coordinates)
    }
}

impl<F: Float> Method<F> for Tuned<F> {
    type Note = Note<F>;

    /// Two centres, another pair and a closing pair.
    fn budget_beyond_a_step(&self) -> u64 {
        6
    }

    fn new(settings: &Settings<F>, seed: u64) -> OrFault<Self> {
        let mut tuned = Self::blank(settings, seed)?;
        tuned.phases.warm_start(Context { settings, problem: &tuned.problem })?;
        Ok(tuned)
    }

    fn held_back(&self, Settings { options, .. }: &Settings<F>) -> u64 {
        // However large a step is, one must fit.
        let spare = |budget: u64| budget.saturating_sub(options.least_step_cost());
        options.budget.map_or(0, |all| spare(all).min(2 * self.phases.closing_pairs(all)))
    }

    fn steps_waiting(&self) -> u64 {
        self.phases.path.blocking.waiting.len() as u64
    }

    fn has_seen_a_value(&self, now: &Situation) -> bool {
        now.steps > 0 || self.phases.observer.readings.incumbent.is_some()
    }

    /// The readings wait for the last step, since that decides where they are taken.
    fn wants_a_reading(&self, now: &Situation) -> bool {
        let may_read =
            now.steps_underway == 0 && now.evaluations_left >= 2 && self.has_seen_a_value(now);
        may_read && self.phases.answer.closing.wants_a_pair(now.readings_underway)
    }

    fn propose(&mut self, settings: &Settings<F>, draft: Draft<F, Note<F>>) -> OrFault {
        let Draft { now, role, ending, most_points, points, note } = draft;
        let Self { problem, writer, phases } = self;
        let context = Context { settings, problem };
        let clock = Clock { is_last: role == Role::Reading, ..Clock::at(&settings.options, now) };
        *note = match role {
            Role::Step => {
                Note::Step(phases.write_step(context, &clock, writer, most_points, points)?)
            }
            Role::Check => Note::Check(phases.path.write_check(context, points)?),
            Role::Reading => {
                if phases.answer.closing.issued == 0 {
                    phases.settle(context, &clock, ending)?;
                }
                phases.answer.write_pair(&phases.observer, points);
                Note::Reading
            }
        };
        Ok(())
    }

    fn learn(&mut self, settings: &Settings<F>, told: &Told<F, Note<F>>) -> Learned<F> {
        let &Told { now, note, points, values, has_failed, .. } = told;
        let options = &settings.options;
        // The strict mode ends the run here, with the answer that it had.
        if has_failed && options.failure_limit == Some(1) {
            return Ok(Lesson::NO_STEP);
        }
        let Self { problem, phases, .. } = self;
        let mut clock = Clock::at(options, now);
        clock.overlap *= told.overlap as f64;
        let measurement = Measurement::new(options, values);
        let lesson = match note {
            Note::Step(layout) => {
                let thresholds = phases.observer.thresholds();
                let batch = Batch { options, layout, points, measurement, thresholds };
                phases.learn_step(settings, problem, &clock, batch)?
            }
            Note::Check(proposal) => {
                phases.learn_check(Context { settings, problem }, proposal, points, measurement)?
            }
            Note::Reading => {
                phases.learn_closing(problem, &clock, points, measurement.pair(0));
                Lesson::NO_STEP
            }
        };
        // A value beside a failure shows where the loss works.
        let is_excused = has_failed && !measurement.has_wholly_failed();
        let mut probes = measurement.relative_values().iter().take(options.probes_per_step());
        Ok(Lesson { is_excused, has_new_value: probes.any(|y| y.is_finite()), ..lesson })
    }

    fn close_step(&mut self, settings: &Settings<F>, index: u64) -> OrFault {
        self.phases.close_step(Context { settings, problem: &self.problem }, index)
    }

    fn finish(&mut self, settings: &Settings<F>, now: &Situation) {
        self.phases.finish(&self.problem, &Clock::at(&settings.options, *now));
    }

    fn answer(&self) -> &[F] {
        &self.phases.answer.point
    }

    fn loss(&self) -> Option<f64> {
        loss_at(&self.phases.answer, &self.phases.observer)
    }

    fn hidden_noise(&self) -> f64 {
        self.phases.observer.noise.hidden()
    }

    fn report(&self, settings: &Settings<F>, outcome: &mut Outcome<F>) {
        let Phases { answer, observer, path, leader, report, .. } = &self.phases;
        let context = Context { settings, problem: &self.problem };
        report.fill(Subject { context, answer, observer, path, leader }, outcome);
    }
}

//! The self-tuned method as the run sees it: which trial comes next, and which phase hears of it.

use super::Phases;
use super::answer::Answer;
use super::control::Control;
use super::model::Model;
use super::observe::{Batch, Observer};
use super::probe::{Layout, Request, Schedule, Writer};
use super::problem::{Context, Problem};
use super::step::Position;
use crate::config::Settings;
use crate::error::Fault;
use crate::float::Float;
use crate::method::parts::Proposal;
use crate::method::{Draft, Lesson, Method, Plan, Report, Role, Situation, Told};
use crate::outcome::StopReason;
use crate::simd::Aligned;

#[derive(Clone)]
pub(crate) struct Tuned<F> {
    pub(crate) problem: Problem,
    pub(crate) writer: Writer<F>,
    pub(crate) phases: Phases<F>,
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
    pub(crate) fn new(settings: &Settings<F>, seed: u64) -> Result<Self, Fault> {
        let mut tuned = Self::blank(settings, seed)?;
        tuned.phases.warm_start(&Context::untimed(settings, &tuned.problem))?;
        Ok(tuned)
    }

    /// At the start, knowing nothing.
    pub(crate) fn blank(settings: &Settings<F>, seed: u64) -> Result<Self, Fault> {
        let (problem, mut start) = (Problem::new(settings), settings.start.clone());
        settings.space.make_feasible(&mut start)?;
        let phases = Phases {
            schedule: Schedule::default(),
            observer: Observer::new(start.clone()),
            model: Model::new(settings),
            position: Position::new(&problem.domain),
            control: Control::new(&problem),
            answer: Answer::new(start),
        };
        Ok(Self { problem, writer: Writer::new(settings, seed)?, phases })
    }
}

impl<F: Float> Phases<F> {
    fn write_step(
        &mut self,
        context: &Context<'_, F>,
        writer: &mut Writer<F>,
        most_points: u64,
        points: &mut Aligned<F>,
    ) -> Result<Layout<F>, Fault> {
        let (Observer { readings, noise, .. }, control) = (&self.observer, &self.control);
        let request = Request {
            centre: &self.position.centre,
            region: &control.region,
            times: if noise.is_frozen { 1 } else { control.repeats },
            incumbent: readings.incumbent.as_ref().map(|best| &best.point[..]),
            last_centre: readings.centre.as_ref().map(|last| &last.point[..]),
            centres_read: readings.centres,
            has_repeats: !noise.gaps.is_empty(),
            repeats_agree: noise.may_be_frozen(),
            suspects_roughness: noise.is_roughness_open()
                && (context.has_surveys || self.answer.precision.poor_fit),
            stall_check: self.observer.stall_check(context),
            doubts_progress: self.answer.doubts_progress(),
            most_points,
            size: control.size(),
            descent: control.descent(),
        };
        self.schedule.write_step(context, writer, &request, points)
    }

    fn learn_step(
        &mut self,
        context: &Context<'_, F>,
        batch: Batch<'_, F>,
    ) -> Result<Lesson<F>, Fault> {
        if let Err(value) = self.model.learn_metric(context.settings, batch) {
            return Ok(Lesson { failed_fidelity: Some(value), ..Lesson::NO_STEP });
        }
        self.answer.reopen();
        self.iterate(context, batch)?;
        let gains = self.control.gains(context, &self.model.estimates);
        let must_be_checked = self.position.advance(context, &self.control.region, gains)?;
        if must_be_checked || batch.has_failed() {
            return self.refresh_answer(context).map(|()| Lesson::NO_STEP);
        }
        Ok(Lesson::step(gains, true))
    }

    /// Takes a last step on all that is known, and plans the closing pairs.
    fn settle(
        &mut self,
        context: &Context<'_, F>,
        ending: Option<StopReason>,
    ) -> Result<(), Fault> {
        if !context.keeps_to_the_path() {
            self.refit(&context.for_the_last_time())?;
            self.advance(context)?;
        }
        let is_contested = self.control.incumbent_leads();
        self.answer.settle(context, &self.observer, &self.position, ending, is_contested)
    }

    pub(super) fn advance(&mut self, context: &Context<'_, F>) -> Result<(), Fault> {
        let gains = self.control.gains(context, &self.model.estimates);
        self.position.advance(context, &self.control.region, gains).map(drop)
    }

    fn refresh_answer(&mut self, context: &Context<'_, F>) -> Result<(), Fault> {
        self.answer.refresh(context, &self.observer, &self.position)
    }
}

impl<F: Float> Method<F> for Tuned<F> {
    type Note = Note<F>;

    fn restart(&mut self, settings: &Settings<F>, seed: u64) -> Result<(), Fault> {
        Self::new(settings, seed).map(|new| *self = new)
    }

    /// Beyond one step, a run needs two centres, another pair and a closing pair.
    fn least_budget(&self, settings: &Settings<F>) -> u64 {
        settings.options.least_step_cost() + 6
    }

    fn held_back(&self, Settings { options, .. }: &Settings<F>) -> u64 {
        let Phases { answer, observer, control, .. } = &self.phases;
        let pairs = |budget| answer.closing_pairs(budget, observer, control.incumbent_leads());
        // However large a step is, one must fit.
        let spare = |budget: u64| budget.saturating_sub(options.least_step_cost());
        options.budget.map_or(0, |budget| (2 * pairs(budget)).min(spare(budget)))
    }

    fn steps_waiting(&self) -> u64 {
        self.phases.position.blocking.waiting.len() as u64
    }

    /// A loss that has never worked gets little patience. One that has gets more, and more again
    /// for each trial in flight.
    fn failure_limit(&self, now: &Situation) -> u64 {
        let has_worked = now.steps > 0 || self.phases.observer.readings.incumbent.is_some();
        if has_worked { 30 + 3 * now.steps_underway } else { 10 }
    }

    fn plan(&self, _: &Settings<F>, now: &Situation, ending: Option<StopReason>) -> Plan {
        let has_worked = now.steps > 0 || self.phases.observer.readings.incumbent.is_some();
        match ending {
            _ if self.steps_waiting() > 0 => Plan::Issue(Role::Check),
            None => Plan::Issue(Role::Step),
            // The readings wait for the last step, since that decides where they are taken.
            Some(_) if now.steps_underway > 0 || now.evaluations_left < 2 || !has_worked => {
                Plan::Done
            }
            Some(_) => self.phases.answer.plan_closing(now),
        }
    }

    fn propose(
        &mut self,
        settings: &Settings<F>,
        now: &Situation,
        Draft { role, ending, most_points, points, note }: Draft<'_, F, Note<F>>,
    ) -> Result<(), Fault> {
        let (context, phases) = (&Context::new(settings, &self.problem, now), &mut self.phases);
        *note = match role {
            Role::Step => {
                Note::Step(phases.write_step(context, &mut self.writer, most_points, points)?)
            }
            Role::Check => Note::Check(phases.position.write_check(context, points)?),
            Role::Reading => {
                if !phases.answer.is_closing() {
                    phases.settle(context, ending)?;
                }
                phases.answer.write_closing_pair(&phases.observer, points);
                Note::Reading
            }
        };
        Ok(())
    }

    fn learn(
        &mut self,
        settings: &Settings<F>,
        now: &Situation,
        told: &Told<'_, F, Note<F>>,
    ) -> Result<Lesson<F>, Fault> {
        let Told { note, points, values, has_failed, .. } = *told;
        // The strict mode ends the run here, with the answer that it had.
        if has_failed && settings.options.failure_limit == Some(1) {
            return Ok(Lesson::NO_STEP);
        }
        if let Note::Step(layout) = note {
            self.follow_scout(settings, now, Batch { layout, points, values });
        }
        let (context, phases) = (&Context::new(settings, &self.problem, now), &mut self.phases);
        let lesson = match note {
            Note::Step(layout) => {
                let overlapping = now.steps - told.steps_before + now.steps_underway;
                phases.learn_step(
                    &context.with_overlap(overlapping),
                    Batch { layout, points, values },
                )?
            }
            Note::Check(proposal) => {
                phases.observer.read_check(context, points, values);
                Lesson::step(
                    proposal.gains,
                    phases.position.judge_check(context, proposal, values)?,
                )
            }
            Note::Reading => {
                let Phases { answer, observer, model, .. } = phases;
                answer.learn_closing_pair(context, observer, &model.estimates, points, values);
                Lesson::NO_STEP
            }
        };
        // A value beside a failure shows where the loss works.
        Ok(Lesson { is_excused: has_failed && values.iter().any(|y| y.is_finite()), ..lesson })
    }

    fn close_step(&mut self, settings: &Settings<F>, index: u64) -> Result<(), Fault> {
        let (context, phases) = (&Context::untimed(settings, &self.problem), &mut self.phases);
        phases.answer.average_in(context, &phases.position, index);
        phases.refresh_answer(context)
    }

    fn answer(&self) -> &[F] {
        &self.phases.answer.point
    }

    fn loss(&self) -> Option<f64> {
        self.phases.answer.loss(&self.phases.observer, &self.phases.model.estimates)
    }

    fn hidden_noise(&self) -> f64 {
        self.phases.observer.noise.hidden()
    }

    fn report(&self, settings: &Settings<F>, now: &Situation) -> Report {
        let Phases { answer, observer, model, position, .. } = &self.phases;
        let context = &Context::new(settings, &self.problem, now);
        answer.report(context, observer, &model.estimates, position)
    }
}

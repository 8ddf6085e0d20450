//! The self-tuned method as the run sees it: which trial comes next, and which phase hears of it.

use super::control::{Control, Controlled};
use super::model::Regression;
use super::prelude::*;
use super::probe::{Request, Writer};
use super::{Phases, step};
use crate::gain::Gains;
use crate::method::parts::{Curvature, Proposal};
use crate::method::{Draft, Learned, Lesson, Method, Role, Situation, Told};
use crate::outcome::{Outcome, StopReason};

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
        let (problem, mut start) = (Problem::new(settings), settings.start.clone());
        settings.space.make_feasible(&mut start)?;
        let mut phases =
            Phases { region: Region::new(&problem), control: Control::new(), ..Phases::default() };
        (phases.observer.start, phases.answer.point) = (start.clone(), start);
        phases.model.regression = Regression::new();
        phases.model.metric = Curvature::of(settings);
        Ok(Self { problem, writer: Writer::new(settings, seed)?, phases })
    }
}

impl<F: Float> Phases<F> {
    /// This changes the problem itself, and so comes before the loop.
    fn follow_expansion(&mut self, settings: &Settings<F>, problem: &mut Problem, batch: Batch<F>) {
        let Extra::Expansion(axes) = batch.layout.extra else { return };
        let Self { region, schedule, observer, model, control, .. } = self;
        let deviation =
            observer.deviation().unwrap_or(observer.noise.repeatability(None).deviation);
        let has_grown = axes.widen(problem, &mut region.widths, batch.extra_values(), deviation);
        if has_grown && axes.has_guesses(problem) {
            (schedule.to_expand, schedule.next_check) = (Some(axes), 0.0);
        } else {
            schedule.to_expand = axes.next(problem, region);
        }
        if has_grown && axes == Axes::All {
            let context = Context { settings, problem };
            control.restart(&mut Controlled { context, region, observer, model });
            schedule.expedite(0.0);
        }
    }

    fn learn_step(&mut self, context: Context<F>, batch: Batch<F>) -> Learned<F> {
        let shifts = batch.layout.shifts.iter().map(Vec::as_slice);
        if let Some(metric) = self.model.metric.as_mut().filter(|_| !batch.has_failed())
            && let Err(value) = metric.learn(context.settings, shifts, batch.points, batch.values)
        {
            return Ok(Lesson { failed_fidelity: Some(value), ..Lesson::NO_STEP });
        }
        // Under a larger budget, steps may follow the closing pairs.
        self.answer.closing = Default::default();
        self.iterate(context, batch)?;
        let gains = self.gains(context.problem);
        if self.advance(context)? || batch.has_failed() {
            self.answer.refresh(context, &self.observer, &self.region.centre)?;
            return Ok(Lesson::NO_STEP);
        }
        Ok(Lesson::step(gains, true))
    }

    /// The mean width in scales, and the gain a that would give a like step.
    fn gains(&self, problem: &Problem) -> Gains<F> {
        // The mean of all would take a pass over memory.
        let widths = &self.region.widths[..problem.dimension().min(1024)];
        let c = dot(widths, &problem.per_scale) / widths.len() as f64;
        let (a, c) = (self.observer.estimates.gain * c * c, c.min(f64::MAX));
        Gains { a: F::saturating(a.max(0.0)), c: F::saturating(c).max(F::min_positive_value()) }
    }

    pub fn advance(&mut self, context: Context<F>) -> OrFault<bool> {
        let gains = self.gains(context.problem);
        step::advance(context, &mut self.region, &mut self.blocking, gains)
    }

    fn closing_pairs(&self, evaluations: u64) -> u64 {
        let incumbent_leads = self.control.safeguard.incumbent_leads();
        self.answer.closing.pairs(evaluations, self.observer.noise.is_exact(), incumbent_leads)
    }

    /// Takes a last step on all that is known, and plans the closing pairs.
    fn settle(&mut self, context: Context<F>, ending: Option<StopReason>) -> OrFault {
        if !context.problem.keeps_to_the_path {
            self.step_by_regression(context)?;
            self.advance(context)?;
        }
        let spent = context.problem.clock.spent as u64;
        let left = context.problem.clock.now.evaluations_left;
        let pairs = match ending {
            Some(StopReason::Budget) => self.closing_pairs(spent.saturating_add(left)) + 1,
            // Time that is up cannot pay for more than a step would have taken.
            Some(StopReason::TimeLimit) => 1,
            _ => self.closing_pairs(spent),
        };
        self.answer.settle(context, &self.region.centre, pairs.min(left / 2))
    }
}

impl<F: Float> Method<F> for Tuned<F> {
    type Note = Note<F>;

    /// Two centres, another pair and a closing pair.
    const BUDGET_BEYOND_A_STEP: u64 = 6;

    fn new(settings: &Settings<F>, seed: u64) -> OrFault<Self> {
        let mut tuned = Self::blank(settings, seed)?;
        tuned.phases.warm_start(Context { settings, problem: &tuned.problem }).map(|()| tuned)
    }

    fn held_back(&self, Settings { options, .. }: &Settings<F>) -> u64 {
        // However large a step is, one must fit.
        let spare = |budget: u64| budget.saturating_sub(options.least_step_cost());
        options.budget.map_or(0, |all| spare(all).min(2 * self.phases.closing_pairs(all)))
    }

    fn steps_waiting(&self) -> u64 {
        self.phases.blocking.waiting.len() as u64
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
        let phases = &mut self.phases;
        self.problem.clock =
            Clock { is_last: role == Role::Reading, ..Clock::at(&settings.options, now) };
        let context = Context { settings, problem: &self.problem };
        *note = match role {
            Role::Step => {
                let Phases { region, schedule, observer, control, answer, .. } = phases;
                let layout = control.layout();
                let request = Request { context, observer, region, answer, layout, most_points };
                Note::Step(schedule.write_step(&mut self.writer, request, points)?)
            }
            Role::Check => {
                let theta = context.point_at(&phases.region.centre);
                Note::Check(phases.blocking.write_check(&settings.space, &theta, points)?)
            }
            Role::Reading => {
                if phases.answer.closing.issued == 0 {
                    phases.settle(context, ending)?;
                }
                phases.answer.write_closing_pair(&phases.observer, points);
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
        self.problem.clock = Clock::at(options, now);
        self.problem.clock.overlap *= told.overlap as f64;
        let Self { problem, phases, .. } = self;
        let lesson = match note {
            Note::Step(layout) => {
                let batch = Batch { options, layout, points, values };
                phases.follow_expansion(settings, problem, batch);
                phases.learn_step(Context { settings, problem }, batch)?
            }
            Note::Check(Proposal { step, gains }) => {
                phases.observer.read_check(problem, points, values);
                let context = Context { settings, problem };
                Lesson::step(*gains, step::judge(context, &mut phases.region, step, values)?)
            }
            Note::Reading => {
                if let Some(pair) = phases.answer.in_order(&phases.observer, points, values) {
                    phases.answer.learn_pair(problem, &mut phases.observer, pair);
                }
                Lesson::NO_STEP
            }
        };
        // A value beside a failure shows where the loss works.
        Ok(Lesson { is_excused: has_failed && values.iter().any(|y| y.is_finite()), ..lesson })
    }

    fn close_step(&mut self, settings: &Settings<F>, index: u64) -> OrFault {
        let (context, phases) = (Context { settings, problem: &self.problem }, &mut self.phases);
        if let after @ Some(_) = settings.options.average_after {
            phases.answer.average.follow(after, index, &context.point_at(&phases.region.centre));
        }
        phases.answer.refresh(context, &phases.observer, &phases.region.centre)
    }

    fn answer(&self) -> &[F] {
        &self.phases.answer.point
    }

    fn loss(&self) -> Option<f64> {
        self.phases.answer.loss(&self.phases.observer)
    }

    fn hidden_noise(&self) -> f64 {
        self.phases.observer.noise.hidden()
    }

    fn report(&self, settings: &Settings<F>, outcome: &mut Outcome<F>) {
        let Self { problem, phases: Phases { answer, observer, region, .. }, .. } = self;
        answer.report(Context { settings, problem }, observer, region, outcome);
    }
}

//! The loop: it hands each trial to the phases, and applies what they decide.
//!
//! All that moves the centre is here. The warm start sets the first target, and [`Phases::apply`] each
//! later one. The centre follows it in [`Phases::advance`], or after a blocking check in
//! [`Phases::learn_check`].

use super::fallback::Fallback;
use super::games::Games;
use super::leader::{Decision, Leader, Refit};
use super::measurement::{Measured, Measurement};
use super::observe::{Observation, Observer};
use super::probe::{Request, Schedule, Writer, write_step};
use super::report::{Report, excess_over_start, improvement};
use super::safeguard::{Safeguard, Verdict};
use super::trial::{Axes, Batch, Extra, Layout, Recheck};
use super::view::View;
use super::warm_start::{WarmStart, winning_rival};
use crate::config::Settings;
use crate::error::OrFault;
use crate::float::Float;
use crate::gain::Gains;
use crate::linear::dot;
use crate::method::parts::clock::Clock;
use crate::method::parts::closing::{Answer, Departure, Evidence, Stage};
use crate::method::parts::path::Path;
use crate::method::parts::problem::{Context, Problem};
use crate::method::parts::region::Region;
use crate::method::parts::{Curvature, Proposal};
use crate::method::{Learned, Lesson};
use crate::outcome::StopReason;
use crate::simd::Aligned;

#[derive(Clone)]
pub(crate) struct Phases<F> {
    pub path: Path<F>,
    pub schedule: Schedule<F>,
    pub observer: Observer<F>,
    /// The matrix of `second_order` or `natural_gradient`.
    pub metric: Option<Curvature>,
    pub leader: Leader,
    pub safeguard: Safeguard,
    pub fallback: Fallback<F>,
    /// `None` if the run measures values.
    pub games: Option<Games>,
    pub answer: Answer<F>,
    pub report: Report,
    /// The region that the last decision replaced. The next one reuses it, and so need not allocate.
    spare: Region,
}

impl<F: Float> Phases<F> {
    /// At the start, without the observations. It may narrow the probes of the `problem`.
    pub fn new(settings: &Settings<F>, problem: &mut Problem) -> OrFault<Self> {
        let mut start = settings.start.clone();
        settings.space.make_feasible(&mut start)?;
        let leader = Leader::new(problem, &settings.options);
        let games = Games::of(&settings.options);
        problem.narrowing = games.as_ref().map(|games| games.narrowing(&leader));
        Ok(Self {
            path: Path::new(problem.start.clone(), Region::new(problem), leader.remainder()),
            schedule: Schedule::default(),
            observer: Observer::new(start.clone()),
            metric: Curvature::of(settings),
            leader,
            safeguard: Safeguard::default(),
            fallback: Fallback::default(),
            games,
            answer: Answer::new(start),
            report: Report::default(),
            spare: Region::default(),
        })
    }

    /// Begins where the observations from before the run suggest.
    pub fn warm_start(&mut self, context: Context<F>) -> OrFault {
        let clock = Clock::at_start(&context.settings.options);
        let capacity = self.leader.regression().capacity();
        let Some(warm) = WarmStart::of(self.view(context, &clock), capacity) else { return Ok(()) };
        if let Some(best) = warm.best {
            let mut rival = self.observer.start.clone();
            context.place(&best, &mut rival)?;
            self.schedule.set_rival(rival);
        }
        self.leader.begin_with(warm.archive);
        self.path.region.target = warm.target;
        self.advance(context, &clock).map(drop)
    }

    /// Begins at this `target`, with nothing known of it.
    pub fn begin_at(&mut self, context: Context<F>, target: Vec<f64>) -> OrFault {
        self.path.region.target = target;
        self.advance(context, &Clock::at_start(&context.settings.options))?;
        self.answer.refresh(context, &self.observer, self.path.centre())
    }

    /// Follows a change of the loss that leaves it the same at the centre. The function gives the `new` value for
    /// the coordinates and the old value of each point that is remembered.
    pub fn revalue(&mut self, problem: &Problem, new: impl Fn(&[f64], f64) -> f64) {
        let lowest =
            |observer: &Observer<F>| observer.lowest().map_or(0.0, |reading| reading.value);
        let before = lowest(&self.observer);
        self.leader.revalue(&new);
        let Observer { start, readings, .. } = &mut self.observer;
        readings.revalue(start, |point, value| new(&problem.coordinates(point), value));
        self.safeguard.shift(before, lowest(&self.observer));
    }

    /// Learns from a step's trial, and moves the centre.
    pub fn learn_step(
        &mut self,
        settings: &Settings<F>,
        problem: &mut Problem,
        clock: &Clock,
        batch: Batch<F>,
    ) -> Learned<F> {
        if let Extra::Expansion(axes) = batch.layout.extra {
            self.expand(settings, problem, clock, axes, batch.extra_values());
        }
        if let Err(value) = self.learn_metric(settings, batch) {
            return Ok(Lesson { failed_fidelity: Some(value), ..Lesson::NO_STEP });
        }
        if let Some(games) = &mut self.games {
            games.follow(problem, batch);
            problem.narrowing = Some(games.narrowing(&self.leader));
        }

        let context = Context { settings, problem };
        self.answer.reopen();
        let observation = self.observe(problem, batch);
        self.follow(context, clock, batch);
        self.refit(context, clock)?;
        self.guard(context, clock, batch, observation);
        self.judge_warm_start(problem, batch);
        if batch.layout.extra.reads_a_centre() && !problem.keeps_to_the_path {
            self.fallback.follow(&self.observer);
        }
        self.report.follow(clock.spent, self.observer.estimates.loss);
        self.answer.review_inherited(clock, &self.observer);

        let awaits_a_check = self.advance(context, clock)?;
        if awaits_a_check || batch.measurement.has_failed() {
            self.answer.refresh(context, &self.observer, self.path.centre())?;
            return Ok(Lesson::NO_STEP);
        }
        Ok(Lesson::step(self.gains(problem), true))
    }

    /// Takes the two `points` of a blocking check, and moves the centre if it accepts the `proposal`.
    pub fn learn_check(
        &mut self,
        context: Context<F>,
        proposal: &Proposal<F>,
        points: &[F],
        measurement: Measurement<F>,
    ) -> Learned<F> {
        self.observer.read_each(points, measurement);
        self.leader.record_check(context.problem, points, measurement.pair(0));
        let is_accepted =
            self.path.judge(context, &proposal.step, measurement.relative_values())?;
        Ok(Lesson::step(proposal.gains, is_accepted))
    }

    /// Follows step number `index` with the answer.
    pub fn close_step(&mut self, context: Context<F>, index: u64) -> OrFault {
        self.answer.count_step(context, index, self.path.centre());
        self.answer.refresh(context, &self.observer, self.path.centre())
    }

    /// Takes a last step on all that is known, and puts the centre forward for the closing test.
    pub fn settle(
        &mut self,
        context: Context<F>,
        clock: &Clock,
        ending: Option<StopReason>,
    ) -> OrFault {
        if !context.problem.keeps_to_the_path {
            self.refit(context, clock)?;
            self.advance(context, clock)?;
        }
        let spent = clock.spent as u64;
        let left = clock.now.evaluations_left;
        let pairs = match ending {
            Some(StopReason::Budget) => self.closing_pairs(spent.saturating_add(left)) + 1,
            // Time that is up cannot pay for more than a step would have taken.
            Some(StopReason::TimeLimit) => 1,
            _ => self.closing_pairs(spent),
        };
        let fallback = self.fallback.challenger(&self.observer);
        let pairs = pairs.min(left / 2);
        self.answer.settle(context, &self.observer, self.path.centre(), fallback, pairs)
    }

    /// For a run of this many `evaluations`.
    pub fn closing_pairs(&self, evaluations: u64) -> u64 {
        let has_rival = self.safeguard.incumbent_leads();
        self.answer.closing.pairs(evaluations, self.observer.noise.is_exact(), has_rival)
    }

    /// Takes a closing pair, unless the run has gone on since it was handed out.
    pub fn learn_closing(
        &mut self,
        problem: &Problem,
        clock: &Clock,
        points: &[F],
        measured: Measured,
    ) {
        let Self { answer, observer, .. } = self;
        let Some(place) = answer.place_in(observer, points) else { return };
        match measured.values() {
            Some(values) => {
                let (own, partner) = (values[place], values[1 - place]);
                if answer.closing.reads_the_start() {
                    observer.read_start(partner);
                }
                if answer.closing.stage == Stage::Unread {
                    observer.read_answer(own);
                }
                answer.learn_values(problem, clock, observer, [own, partner]);
            }
            None => answer.learn_lead(clock, observer, measured.lead(place)),
        }
    }

    /// Makes the choices that are still open, and last of all that between the answer and the start.
    pub fn finish(&mut self, problem: &Problem, clock: &Clock) {
        let Self { answer, observer, games, .. } = self;
        answer.cut_short(problem, clock, observer);
        let gain = improvement(answer, observer);
        let excess = excess_over_start(&answer.closing.losses, observer);
        let is_unsupported = games.as_ref().is_some_and(Games::is_departure_unsupported);
        answer.conclude(observer, Departure { gain, excess, is_unsupported });
    }

    /// Writes the `points` of a step's trial, which may be at most so many.
    pub fn write_step(
        &mut self,
        context: Context<F>,
        clock: &Clock,
        writer: &mut Writer<F>,
        most_points: u64,
        points: &mut Aligned<F>,
    ) -> OrFault<Layout<F>> {
        let request = Request {
            view: View::new(context, clock, &self.path, &self.observer, &self.metric),
            probing: self.leader.probing(),
            most_points,
            is_fit_poor: self.report.precision.poor_fit,
            is_inherited: self.answer.inherited.is_some(),
        };
        write_step(&mut self.schedule, self.games.as_ref(), writer, request, points)
    }

    /// Widens the `problem`'s first widths along these `axes`, if the expansion's `values` allow it.
    fn expand(
        &mut self,
        settings: &Settings<F>,
        problem: &mut Problem,
        clock: &Clock,
        axes: Axes,
        values: [f64; 3],
    ) {
        let wider = axes.wider_widths(self.view(Context { settings, problem }, clock), values);
        for &(i, width) in &wider {
            problem.first_widths[i] = width;
            self.path.region.widths[i] = width.max(self.path.region.widths[i]);
        }
        let has_grown = !wider.is_empty();
        if has_grown && axes.has_guesses(problem) {
            self.schedule.expand_again(axes);
        } else {
            let view = self.view(Context { settings, problem }, clock);
            self.schedule.expand_next(axes.next(view, self.leader.probing()));
        }
        // A guess may have been so tiny that all the readings so far are of no use.
        if axes == Axes::All && wider.iter().any(|(i, _)| problem.guessed.binary_search(i).is_ok())
        {
            self.restart(problem);
            self.schedule.expedite(0.0);
        }
    }

    /// Gives a fidelity that is not finite, which fails the trial.
    fn learn_metric(&mut self, settings: &Settings<F>, batch: Batch<F>) -> Result<(), f64> {
        match &mut self.metric {
            Some(metric) if !batch.measurement.has_failed() => {
                let shifts = batch.layout.shifts.iter().map(Vec::as_slice);
                metric.learn(settings, shifts, batch.points, batch.measurement.relative_values())
            }
            _ => Ok(()),
        }
    }

    fn observe(&mut self, problem: &Problem, batch: Batch<F>) -> Observation {
        let observation = self.observer.read(problem, batch);
        if observation.is_noise_redefined {
            self.restart(problem);
            self.report = Report::default();
        }
        if batch.measurement.has_wholly_failed() {
            // Whether the centre still works decides what to do about probes that do not.
            self.schedule.expedite(0.0);
        }
        observation
    }

    /// Hands the trial to the leader.
    fn follow(&mut self, context: Context<F>, clock: &Clock, batch: Batch<F>) {
        let view = View::new(context, clock, &self.path, &self.observer, &self.metric);
        if let Some(decision) = self.leader.follow(view, batch, &mut self.spare) {
            self.apply(decision);
        }
    }

    /// Lets the leader fit its regression and step on it, if that is due.
    fn refit(&mut self, context: Context<F>, clock: &Clock) -> OrFault {
        let view = View::new(context, clock, &self.path, &self.observer, &self.metric);
        let Some(Refit { decision, fitted }) = self.leader.refit(view)? else { return Ok(()) };
        if let Some(fitted) = fitted {
            self.report.precision.assess(view, &fitted);
            if fitted.fit.contradicts_the_past && self.observer.lowest().is_some() {
                self.schedule.recheck(Recheck::LossChanged);
            }
        }
        self.apply(decision);

        // A run that can look no closer may be stuck on a ridge, and has budget to look again. But
        // games could not tell whether the place that it leaves was better.
        let may_look_again = !clock.is_last && self.games.is_none();
        if may_look_again && self.path.region.is_exhausted(context.problem, self.path.centre()) {
            self.forget_the_shape(context.problem);
        }
        Ok(())
    }

    /// Goes back if the run has left a better place behind, and starts afresh if the loss has changed.
    fn guard(
        &mut self,
        context: Context<F>,
        clock: &Clock,
        batch: Batch<F>,
        observation: Observation,
    ) {
        let level_error = self.leader.level_error(context.problem, self.observer.estimates.spread);
        match self.safeguard.judge(&self.observer, batch, observation, level_error) {
            None => {}
            Some(Verdict::MayHaveGoneUphill) => self.schedule.recheck(Recheck::WentUphill),
            Some(Verdict::Retreat(factor)) => {
                let view = View::new(context, clock, &self.path, &self.observer, &self.metric);
                let decision = self.leader.retreat(view, batch.extra_point(), factor);
                self.apply(decision);
                self.schedule.drop_repeats();
            }
            Some(Verdict::LossChanged) => {
                self.restart(context.problem);
                self.observer.start_over(context.problem, batch);
                self.schedule = Schedule::default();
                self.answer.drop_inherited();
                self.report = Report::default();
            }
        }
    }

    /// Begins again from a rival of the warm start, if this `batch` has shown it to be lower.
    fn judge_warm_start(&mut self, problem: &Problem, batch: Batch<F>) {
        let Some(rivals) = batch.rivals() else { return };
        let Some(point) = winning_rival(rivals) else { return };
        let archive = self.leader.regression().archive.clone();
        self.restart(problem);
        // Observations that cannot beat the start are of no use near it.
        if point != self.observer.start || point == rivals.best.0 {
            self.leader.begin_with(archive);
        }
        self.path.region.target = problem.confined(&problem.coordinates(point));
        self.schedule.expedite(0.0);
    }

    /// The one place where a leader's decision takes effect.
    fn apply(&mut self, Decision { region, estimates, next_centre }: Decision) {
        self.spare = std::mem::replace(&mut self.path.region, region);
        self.observer.expect(estimates);
        if let Some(share) = next_centre {
            self.schedule.expedite(share);
        }
    }

    /// Moves the centre towards the target. Tells whether that move now waits for a blocking check.
    fn advance(&mut self, context: Context<F>, clock: &Clock) -> OrFault<bool> {
        self.path.advance(context, &clock.now, self.gains(context.problem))
    }

    /// Begins again where the run stands, because what it knew of the loss was wrong.
    fn restart(&mut self, problem: &Problem) {
        self.forget_the_shape(problem);
        self.safeguard = Safeguard::default();
    }

    /// Goes back to the first widths, with a leader that knows nothing.
    fn forget_the_shape(&mut self, problem: &Problem) {
        self.path.region.restart(problem);
        self.leader.restart();
        self.observer.lift_ceiling();
    }

    /// The mean width in scales, and the gain a that would give a like step.
    fn gains(&self, problem: &Problem) -> Gains<F> {
        // The mean of all would take a pass over memory.
        let widths = &self.path.region.widths[..problem.dimension().min(1024)];
        let c = dot(widths, &problem.per_scale) / widths.len() as f64;
        let a = self.observer.estimates.gain * c * c;
        Gains {
            a: F::saturating(a.max(0.0)),
            c: F::saturating(c.min(f64::MAX)).max(F::min_positive_value()),
        }
    }

    fn view<'a>(&'a self, context: Context<'a, F>, clock: &'a Clock) -> View<'a, F> {
        View::new(context, clock, &self.path, &self.observer, &self.metric)
    }
}

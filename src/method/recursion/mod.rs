//! SPSA with explicit gains: equations (2) and (3) of Cao's paper, and the options around them.
//!
//! ```text
//! ĝᵢ = [y(θ + cΔ) − y(θ − cΔ)] / (2c·Δᵢ)     (3)
//! θ ← θ − a·ĝ                                (2)
//! ```
//!
//! Both are in [`draw`]. Seeded runs keep their bits from release to release, so the order
//! of operations is fixed.

pub(crate) mod backoff;
pub(crate) mod clearance;
pub(crate) mod draw;
pub(crate) mod schedule;
pub(crate) mod staleness;

use super::parts::{Average, Blocking, Curvature, Proposal, limit_length};
use super::{Draft, Lesson, Method, Plan, Report, Role, Situation, Told};
use crate::config::{Schedule, Settings};
use crate::error::Fault;
use crate::float::Float;
use crate::gain::Gains;
use crate::linear::size_bound;
use crate::outcome::StopReason;
use crate::probe::Stream;
use crate::simd::{Aligned, aligned};
use backoff::Backoff;
use clearance::Clearance;
use draw::{Draw, Iterate};
use schedule::GainSequence;
use staleness::{LateResult, Staleness};

#[derive(Clone)]
pub(crate) struct Recursion<F> {
    /// The iterate. Integers are not rounded here.
    pub(crate) theta: Aligned<F>,
    pub(crate) stream: Stream,
    pub(crate) average: Average,
    pub(crate) backoff: Backoff<F>,
    pub(crate) blocking: Blocking<F>,
    pub(crate) curvature: Option<Curvature>,
    pub(crate) staleness: Staleness,
    schedule: GainSequence<F>,
    clearance: Clearance,
    /// No option needs the step as a vector.
    steps_in_place: bool,
    /// What the user sees in place of θ; empty when that is θ itself.
    answer: Vec<F>,
    /// Buffers for a step, and for the point that it leads to.
    step: Vec<F>,
    moved: Aligned<F>,
}

/// One struct serves steps and checks, so that its buffers outlast both.
#[derive(Clone)]
pub(crate) struct Note<F> {
    pub(crate) gains: Gains<F>,
    /// A step's perturbations. Each has a pair of points, and for second order that pair shifted.
    pub(crate) draws: Vec<Draw<F>>,
    /// The step that a check is about.
    pub(crate) step: Vec<F>,
}

impl<F: Float> Default for Note<F> {
    fn default() -> Self {
        Self { gains: Gains { a: F::zero(), c: F::one() }, draws: Vec::new(), step: Vec::new() }
    }
}

type Trial<'a, F> = Told<'a, F, Note<F>>;

impl<F: Float> Recursion<F> {
    pub(crate) fn new(
        settings: &Settings<F>,
        schedule: &Schedule<F>,
        seed: u64,
    ) -> Result<Self, Fault> {
        let Settings { start, space, curvature, options, .. } = settings;
        let mut recursion = Self {
            theta: aligned(start),
            stream: Stream::new(seed),
            average: Average::default(),
            backoff: Backoff::default(),
            blocking: Blocking::default(),
            curvature: curvature.as_ref().map(|_| Curvature::new(start.len())),
            staleness: Staleness::default(),
            schedule: GainSequence::new(schedule),
            clearance: Clearance::default(),
            steps_in_place: space.is_box()
                && curvature.is_none()
                && options.perturbations_per_step == 1
                && options.step_multipliers.is_none()
                && options.step_limit.is_none()
                && options.blocking.is_none(),
            answer: Vec::new(),
            step: Vec::new(),
            moved: aligned(&[]),
        };
        recursion.refresh_answer(settings).map(|()| recursion)
    }

    /// Sets `self.step` to −a·ĝ, and lets each option reshape it in turn.
    fn form_step(
        &mut self,
        settings: &Settings<F>,
        k: u64,
        overlap: u64,
        told: &Trial<F>,
    ) -> Result<(), Fault> {
        let (Settings { space, options, .. }, step) = (settings, &mut self.step);
        let (Note { gains, draws, .. }, count) = (told.note, told.note.draws.len() as f64);
        let pairs = draws.iter().zip(told.values.chunks(options.points_per_perturbation()));

        step.clear();
        step.resize(space.dimension(), F::zero());
        for (draw, y) in pairs.clone() {
            draw.add_to_step(step, F::narrow(draw.a_slope(gains.a, y) / count));
        }
        if let (Some(curvature), Some(source)) = (&self.curvature, &settings.curvature) {
            let c = gains.c.widen();
            curvature.precondition(source, |i| space.is_hemmed_in(&self.theta, i, c), c, step);
        }
        if let Some(multipliers) = &options.step_multipliers {
            step.iter_mut().zip(multipliers).for_each(|(x, &multiplier)| *x *= multiplier);
        }
        if !size_bound(step).is_finite() {
            return Err(Fault::Diverged { step: k });
        }
        if let Some(limit) = options.step_limit {
            limit_length(step, limit.widen());
        }
        if overlap > 1 {
            let differences = pairs.map(|(_, y)| (y[0].widen() - y[1].widen()).abs());
            let weight = self.staleness.weight(LateResult {
                overlap: overlap as f64,
                difference: differences.sum::<f64>() / count,
                stride: 0.5 * size_bound(step) / gains.c.widen(),
            });
            step.iter_mut().for_each(|x| *x *= F::narrow(weight));
        }
        space.check_move(size_bound(step), k)
    }

    /// Moves θ by `self.step`, unless the projection fails.
    fn take_step(&mut self, settings: &Settings<F>) -> Result<(), Fault> {
        self.clearance.forget();
        self.moved.resize(self.step.len(), F::zero());
        settings.space.displace(&self.theta, &self.step, &mut self.moved)?;
        std::mem::swap(&mut self.theta, &mut self.moved);
        Ok(())
    }

    #[inline]
    fn learn_from_pairs(
        &mut self,
        settings: &Settings<F>,
        now: &Situation,
        told: &Trial<F>,
    ) -> Result<Lesson<F>, Fault> {
        let (Note { gains, draws, .. }, p) = (told.note, self.theta.len());
        if let Some(curvature) = &mut self.curvature {
            let shifts = draws.iter().map(|draw| &draw.shift[..]);
            if let Err(value) = curvature.learn(settings, shifts, told.points, told.values) {
                let lesson = self.learn_from_failure(settings, now, told)?;
                return Ok(Lesson { failed_fidelity: Some(value), ..lesson });
            }
        }
        self.backoff.succeed(&told.points[..p], &told.points[p..2 * p]);

        // The trials that answer the same error: this one, those told since, and those underway.
        let overlap = 1 + (now.steps - told.steps_before) + now.steps_underway;
        if self.steps_in_place && overlap == 1 {
            let Self { theta, clearance, .. } = self;
            let iterate = Iterate { theta, clearance, k: now.steps };
            draws[0].descend(&settings.space, iterate, gains.a, told.values)?;
            return Ok(Lesson::step(*gains, true));
        }
        self.form_step(settings, now.steps, overlap, told)?;
        if settings.options.blocking.is_none() {
            return self.take_step(settings).map(|()| Lesson::step(*gains, true));
        }
        self.blocking.waiting.push_back(Proposal { step: self.step.clone(), gains: *gains });
        // θ waits, but the success may have ended a backoff.
        self.refresh_answer(settings).map(|()| Lesson::NO_STEP)
    }

    fn learn_from_check(
        &mut self,
        settings: &Settings<F>,
        told: &Trial<F>,
    ) -> Result<Lesson<F>, Fault> {
        let tolerance = settings.options.blocking.unwrap_or_default();
        let accepted = Blocking::accepts(told.values, tolerance);
        if accepted {
            self.step.clone_from(&told.note.step);
            self.take_step(settings)?;
        }
        Ok(Lesson::step(told.note.gains, accepted))
    }

    #[cold]
    fn learn_from_failure(
        &mut self,
        settings: &Settings<F>,
        now: &Situation,
        told: &Trial<F>,
    ) -> Result<Lesson<F>, Fault> {
        let mut points = told.points.chunks(self.theta.len()).zip(told.values);
        let finite_point = points.find(|(_, value)| value.is_finite()).map(|(point, _)| point);
        let streak = now.failure_streak + 1;
        if self.backoff.fail(told.id, streak, finite_point.is_some()) {
            self.clearance.forget();
            self.moved.clone_from(&self.theta);
            let (space, next) = (&settings.space, now.next_trial);
            self.backoff.back_off(space, &mut self.moved, finite_point, streak, next);
            space.confine(&mut self.moved)?;
            std::mem::swap(&mut self.theta, &mut self.moved);
            self.refresh_answer(settings)?;
        }
        // Were a failed check no step, the same gains would propose it again and again.
        let is_check = told.role == Role::Check;
        Ok(if is_check { Lesson::step(told.note.gains, false) } else { Lesson::NO_STEP })
    }

    /// To be called after θ, the average or the backoff has changed.
    #[inline]
    pub(crate) fn refresh_answer(&mut self, settings: &Settings<F>) -> Result<(), Fault> {
        let (space, mean) = (&settings.space, &self.average.mean);
        self.answer.clear();
        match self.backoff.safe_answer() {
            Some(point) => self.answer.extend_from_slice(point),
            None if !mean.is_empty() => self.answer.extend(mean.iter().map(|&x| F::saturating(x))),
            None if space.is_box() => return Ok(()),
            None => self.answer.extend_from_slice(&self.theta),
        }
        space.make_feasible_or(&mut self.answer, &self.theta)
    }
}

impl<F: Float> Method<F> for Recursion<F> {
    type Note = Note<F>;

    /// In the same buffers, since a study may restart after every step.
    fn restart(&mut self, settings: &Settings<F>, seed: u64) -> Result<(), Fault> {
        self.theta.copy_from_slice(&settings.start);
        self.stream = Stream::new(seed);
        self.average.mean.clear();
        self.backoff.reset();
        self.clearance.forget();
        self.blocking.waiting.clear();
        if let Some(curvature) = &mut self.curvature {
            *curvature = Curvature::new(self.theta.len());
        }
        self.staleness = Staleness::default();
        self.refresh_answer(settings)
    }

    fn least_budget(&self, settings: &Settings<F>) -> u64 {
        settings.options.least_step_cost()
    }

    fn held_back(&self, _: &Settings<F>) -> u64 {
        0
    }

    fn steps_waiting(&self) -> u64 {
        self.blocking.waiting.len() as u64
    }

    /// A loss that has never worked gets little patience; one that has gets more, and more again
    /// for each trial in flight.
    fn failure_limit(&self, now: &Situation) -> u64 {
        if self.backoff.has_seen_a_value() { 30 + 3 * now.steps_underway } else { 10 }
    }

    fn plan(&self, _: &Settings<F>, _: &Situation, ending: Option<StopReason>) -> Plan {
        match ending {
            _ if self.steps_waiting() > 0 => Plan::Issue(Role::Check),
            None => Plan::Issue(Role::Step),
            Some(_) => Plan::Done,
        }
    }

    #[inline]
    fn propose(
        &mut self,
        settings: &Settings<F>,
        now: &Situation,
        Draft { role, points, note, .. }: Draft<'_, F, Note<F>>,
    ) -> Result<(), Fault> {
        let (Settings { space, sampler, options, .. }, k) = (settings, now.steps);
        if role == Role::Check {
            Proposal { step: note.step, gains: note.gains } =
                self.blocking.write_check(space, &self.theta, points)?;
            return Ok(());
        }
        note.gains = self.backoff.shrink(self.schedule.gains(k).checked(k)?);
        if note.draws.is_empty() {
            note.draws.resize(options.perturbations_per_step, Draw::blank(sampler));
        }
        let each = options.points_per_perturbation() * space.dimension();
        points.resize(note.draws.len() * each, F::zero());
        for (index, draw) in note.draws.iter_mut().enumerate() {
            let own = &mut points[index * each..][..each];
            let iterate = Iterate { theta: &mut self.theta, clearance: &mut self.clearance, k };
            draw.straddle(settings, &mut self.stream, iterate, note.gains.c, own)?;
            draw.extend(settings, &mut self.stream, note.gains.c, k, own)?;
        }
        Ok(())
    }

    #[inline]
    fn learn(
        &mut self,
        settings: &Settings<F>,
        now: &Situation,
        told: &Trial<F>,
    ) -> Result<Lesson<F>, Fault> {
        match told.role {
            _ if told.has_failed => self.learn_from_failure(settings, now, told),
            Role::Check => self.learn_from_check(settings, told),
            _ => self.learn_from_pairs(settings, now, told),
        }
    }

    #[inline]
    fn close_step(&mut self, settings: &Settings<F>, index: u64) -> Result<(), Fault> {
        self.average.follow(settings.options.average_after, index, &self.theta);
        self.refresh_answer(settings)
    }

    fn answer(&self) -> &[F] {
        if self.answer.is_empty() { &self.theta } else { &self.answer }
    }

    fn loss(&self) -> Option<f64> {
        None
    }

    fn report(&self, _: &Settings<F>, _: &Situation) -> Report {
        Report::default()
    }
}

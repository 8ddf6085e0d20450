//! SPSA with explicit gains: equations (2) and (3) of Cao's paper, and the options around them.
//!
//! ```text
//! ĝᵢ = [y(θ + cΔ) − y(θ − cΔ)] / (2c·Δᵢ)     (3)
//! θ ← θ − a·ĝ                                (2)
//! ```
//!
//! `Space::straddle` writes the two points, and `Space::descend` takes the step. Seeded runs keep
//! their bits from release to release, so the order of operations is fixed.

pub(crate) mod backoff;
pub(crate) mod draw;
pub(crate) mod staleness;

use super::parts::{Average, Blocking, Curvature, Proposal};
use super::{Draft, Learned, Lesson, Method, Role, Situation, Told};
use crate::config::Settings;
use crate::error::{Fault, OrFault};
use crate::float::Float;
use crate::gain::{Gains, Schedule};
use crate::linear::{limit_length, size_bound};
use crate::probe::Stream;
use crate::simd::{Aligned, aligned};
use crate::space::Clearance;
use backoff::Backoff;
use draw::Draw;
use staleness::{LateResult, Staleness};

#[derive(Clone)]
pub(crate) struct Recursion<F> {
    /// The iterate. Integers are not rounded here.
    pub theta: Aligned<F>,
    pub stream: Stream,
    pub average: Average,
    pub backoff: Backoff<F>,
    pub blocking: Blocking<F>,
    pub curvature: Option<Curvature>,
    pub staleness: Staleness,
    schedule: Schedule<F>,
    clearance: Clearance,
    /// Whether θ can move in one pass, because no option needs the step as a vector.
    steps_in_place: bool,
    /// What the user sees in place of θ; empty when that is θ itself.
    answer: Vec<F>,
    /// Buffers for a step, and for the point that it leads to.
    step: Vec<F>,
    moved: Aligned<F>,
}

/// What is remembered of a trial. Steps and checks share one type, so that its buffers are reused.
#[derive(Clone)]
pub(crate) struct Note<F> {
    pub gains: Gains<F>,
    /// A step's perturbations. Each has a pair of points, and for second order that pair shifted.
    pub draws: Vec<Draw<F>>,
    /// The step that a check is about.
    pub step: Vec<F>,
}

impl<F: Float> Default for Note<F> {
    fn default() -> Self {
        Self { gains: Gains { a: F::zero(), c: F::one() }, draws: Vec::new(), step: Vec::new() }
    }
}

type Trial<'a, F> = Told<'a, F, Note<F>>;

impl<F: Float> Recursion<F> {
    /// Sets `self.step` to −a·ĝ, and lets each option reshape it in turn.
    fn form_step(&mut self, settings: &Settings<F>, told: &Trial<F>) -> OrFault {
        let Settings { space, options, .. } = settings;
        let Note { gains, draws, .. } = told.note;
        let k = told.now.steps;
        let count = draws.len() as f64;
        let pairs = draws.iter().zip(told.values.chunks(options.points_per_perturbation()));

        let step = &mut self.step;
        step.clear();
        step.resize(space.dimension, F::zero());
        for (draw, y) in pairs.clone() {
            draw.add_to_step(step, F::narrow(draw.a_slope(gains.a, y) / count));
        }
        if let Some(curvature) = &self.curvature {
            curvature.precondition(settings, &self.theta, gains.c, step);
        }
        if let Some(multipliers) = &options.step_multipliers {
            step.iter_mut().zip(multipliers).for_each(|(x, &multiplier)| *x *= multiplier);
        }
        if !size_bound(step).is_finite() {
            return Err(Fault::Diverged { step: k });
        }
        limit_length(step, options.step_limit);
        if told.overlap > 1 {
            let differences = pairs.map(|(_, y)| (y[0].widen() - y[1].widen()).abs());
            let weight = self.staleness.weight(LateResult {
                overlap: told.overlap as f64,
                difference: differences.sum::<f64>() / count,
                stride: 0.5 * size_bound(step) / gains.c.widen(),
            });
            step.iter_mut().for_each(|x| *x *= F::narrow(weight));
        }
        space.check_move(size_bound(step), k)
    }

    /// Moves θ by `self.step`, unless the projection fails.
    fn take_step(&mut self, settings: &Settings<F>) -> OrFault {
        self.clearance.forget();
        self.moved.resize(self.step.len(), F::zero());
        settings.space.displace(&self.theta, &self.step, &mut self.moved)?;
        std::mem::swap(&mut self.theta, &mut self.moved);
        Ok(())
    }

    #[inline]
    fn learn_from_pairs(&mut self, settings: &Settings<F>, told: &Trial<F>) -> Learned<F> {
        let Note { gains, draws, .. } = told.note;
        let p = self.theta.len();
        let k = told.now.steps;
        let shifts = draws.iter().map(|draw| &draw.shift[..]);
        if let Some(curvature) = &mut self.curvature
            && let Err(value) = curvature.learn(settings, shifts, told.points, told.values)
        {
            let lesson = self.learn_from_failure(settings, told)?;
            return Ok(Lesson { failed_fidelity: Some(value), ..lesson });
        }
        self.backoff.succeed(&told.points[..p], &told.points[p..2 * p]);
        if self.steps_in_place && told.overlap == 1 {
            let a_slope = draws[0].a_slope(gains.a, told.values);
            let clearance = Some(&mut self.clearance);
            settings.space.descend(&mut self.theta, a_slope, &draws[0].delta, clearance, k)?;
            return Ok(Lesson::step(*gains, true));
        }
        self.form_step(settings, told)?;
        if settings.options.blocking.is_none() {
            self.take_step(settings)?;
            return Ok(Lesson::step(*gains, true));
        }
        self.blocking.waiting.push_back(Proposal { step: self.step.clone(), gains: *gains });
        // θ waits for the check, but this success may have ended a backoff and changed the answer.
        self.refresh_answer(settings)?;
        Ok(Lesson::NO_STEP)
    }

    #[cold]
    fn learn_from_failure(&mut self, settings: &Settings<F>, told: &Trial<F>) -> Learned<F> {
        self.moved.clone_from(&self.theta);
        if self.backoff.fail(&settings.space, told, &mut self.moved) {
            self.clearance.forget();
            settings.space.confine(&mut self.moved)?;
            std::mem::swap(&mut self.theta, &mut self.moved);
            self.refresh_answer(settings)?;
        }
        if told.role == Role::Check {
            // It counts as a rejected step, or the same gains would propose it again and again.
            return Ok(Lesson::step(told.note.gains, false));
        }
        Ok(Lesson::NO_STEP)
    }

    /// To be called after θ, the average or the backoff has changed.
    #[inline]
    pub fn refresh_answer(&mut self, settings: &Settings<F>) -> OrFault {
        let space = &settings.space;
        self.answer.clear();
        if self.backoff.answers_last_good && !self.backoff.last_good.is_empty() {
            self.answer.extend_from_slice(&self.backoff.last_good);
        } else if !self.average.mean.is_empty() {
            self.answer.extend(self.average.mean.iter().map(|&x| F::saturating(x)));
        } else if space.is_box() {
            return Ok(());
        } else {
            self.answer.extend_from_slice(&self.theta);
        }
        if let Err(fault) = space.make_feasible(&mut self.answer) {
            // The projection has spoilt the answer, so fall back on θ.
            self.answer.copy_from_slice(&self.theta);
            space.round(&mut self.answer);
            return Err(fault);
        }
        Ok(())
    }
}

impl<F: Float> Method<F> for Recursion<F> {
    type Note = Note<F>;

    fn new(settings: &Settings<F>, seed: u64) -> OrFault<Self> {
        let Settings { start, space, options, schedule, .. } = settings;
        let mut recursion = Self {
            theta: aligned(start),
            stream: Stream::new(seed),
            average: Average::default(),
            backoff: Backoff::new(),
            blocking: Blocking::default(),
            curvature: Curvature::of(settings),
            staleness: Staleness::default(),
            schedule: schedule.clone().expect("only a run with gains is given this method"),
            clearance: Clearance::default(),
            steps_in_place: space.is_box()
                && settings.curvature().is_none()
                && options.perturbations_per_step == 1
                && options.step_multipliers.is_none()
                && options.step_limit.is_none()
                && options.blocking.is_none(),
            answer: Vec::new(),
            step: Vec::new(),
            moved: aligned(&[]),
        };
        recursion.refresh_answer(settings)?;
        Ok(recursion)
    }

    fn steps_waiting(&self) -> u64 {
        self.blocking.waiting.len() as u64
    }

    fn has_seen_a_value(&self, _: &Situation) -> bool {
        self.backoff.has_partly_succeeded || !self.backoff.last_good.is_empty()
    }

    #[inline]
    fn propose(&mut self, settings: &Settings<F>, draft: Draft<F, Note<F>>) -> OrFault {
        let Settings { space, sampler, options, .. } = settings;
        let Draft { now: Situation { steps: k, .. }, role, points, note, .. } = draft;
        if role == Role::Check {
            let proposal = self.blocking.write_check(space, &self.theta, points)?;
            note.step = proposal.step;
            note.gains = proposal.gains;
            return Ok(());
        }
        note.gains = self.backoff.shrink(self.schedule.next(k).checked(k)?);
        if note.draws.is_empty() {
            note.draws.resize(options.perturbations_per_step, Draw::blank(sampler));
        }
        let each = options.points_per_perturbation() * space.dimension;
        points.resize(note.draws.len() * each, F::zero());
        for (index, draw) in note.draws.iter_mut().enumerate() {
            let own = &mut points[index * each..][..each];
            sampler.draw(&mut self.stream, &mut draw.delta)?;
            let pair = &mut own[..2 * self.theta.len()];
            let clearance = Some(&mut self.clearance);
            draw.c = space.straddle(&self.theta, note.gains.c, &draw.delta, clearance, k, pair)?;
            draw.extend(settings, &mut self.stream, note.gains.c, k, own)?;
        }
        Ok(())
    }

    #[inline]
    fn learn(&mut self, settings: &Settings<F>, told: &Trial<F>) -> Learned<F> {
        if told.has_failed {
            return self.learn_from_failure(settings, told);
        }
        if told.role != Role::Check {
            return self.learn_from_pairs(settings, told);
        }
        let is_accepted = Blocking::accepts(settings, told.values);
        if is_accepted {
            self.step.clone_from(&told.note.step);
            self.take_step(settings)?;
        }
        Ok(Lesson::step(told.note.gains, is_accepted))
    }

    #[inline]
    fn close_step(&mut self, settings: &Settings<F>, index: u64) -> OrFault {
        self.average.follow(settings.options.average_after, index, &self.theta);
        self.refresh_answer(settings)
    }

    fn answer(&self) -> &[F] {
        if self.answer.is_empty() { &self.theta } else { &self.answer }
    }
}

//! A placeholder for the self-tuned method, which only shows each call of the seam.
//!
//! It tunes nothing: θ moves a fixed share of the way to the better probe of each pair. It makes
//! no use of logarithms, of observations, or of the curvature that it measures.

use super::parts::{Average, Blocking, Curvature, Proposal, limit_length, shift};
use super::{Draft, Lesson, Method, Plan, Report, Role, Situation, Told};
use crate::config::Settings;
use crate::error::Fault;
use crate::float::Float;
use crate::gain::Gains;
use crate::outcome::StopReason;
use crate::probe::Stream;
use crate::sample::Sample;

const WIDTH: f64 = 0.2;
const SHARE: f64 = 0.15;

#[derive(Clone)]
pub(crate) struct Tuned<F> {
    pub(crate) theta: Vec<F>,
    pub(crate) answer: Vec<F>,
    pub(crate) stream: Stream,
    pub(crate) average: Average,
    pub(crate) blocking: Blocking<F>,
    pub(crate) curvature: Option<Curvature>,
    /// Closing readings since θ last moved: handed out, and told.
    pub(crate) readings_issued: u64,
    pub(crate) readings: Sample,
    /// Only ever inherited from a version 1 checkpoint.
    pub(crate) noise: Option<f64>,
    pub(crate) recent_loss: Option<f64>,
}

#[derive(Clone, Default)]
pub(crate) enum Note<F> {
    /// With the shift of each pair, if the curvature is to learn from them.
    Step(Vec<Vec<F>>),
    Check(Proposal<F>),
    #[default]
    Reading,
}

impl<F: Float> Tuned<F> {
    pub(crate) fn new(settings: &Settings<F>, seed: u64) -> Result<Self, Fault> {
        let mut answer = settings.start.clone();
        settings.space.make_feasible(&mut answer)?;
        Ok(Self {
            theta: settings.start.clone(),
            answer,
            stream: Stream::new(seed),
            average: Average::default(),
            blocking: Blocking::default(),
            curvature: settings.curvature.as_ref().map(|_| Curvature::new(settings.start.len())),
            readings_issued: 0,
            readings: Sample::default(),
            noise: None,
            recent_loss: None,
        })
    }

    fn write_pairs(
        &mut self,
        settings: &Settings<F>,
        k: u64,
        points: &mut [F],
    ) -> Result<Note<F>, Fault> {
        let (Settings { space, sampler, options, .. }, c) = (settings, F::narrow(WIDTH));
        let (p, mut delta, mut shifts) = (space.dimension(), sampler.blank(), Vec::new());
        for own in points.chunks_mut(options.points_per_perturbation() * p) {
            let (pair, shifted_pair) = own.split_at_mut(2 * p);
            let (plus, minus) = pair.split_at_mut(p);
            sampler.draw(&mut self.stream, &mut delta)?;
            space.check_move(WIDTH * delta.extent(), k)?;
            space.straddle(&self.theta, c, &delta, plus, minus)?;
            if self.curvature.is_some() {
                let mut drawn = Vec::new();
                shift::draw(settings, &mut self.stream.generator, c, k, pair, &mut drawn)?;
                shift::apply(space, pair, &drawn, shifted_pair);
                shifts.push(drawn);
            }
        }
        Ok(Note::Step(shifts))
    }

    fn step_from(settings: &Settings<F>, told: &Told<'_, F, Note<F>>) -> Proposal<F> {
        let Settings { space, options, .. } = settings;
        let (p, each, pairs) =
            (space.dimension(), options.points_per_perturbation(), options.perturbations_per_step);
        let mut step = vec![F::zero(); p];
        for (own, y) in told.points.chunks(each * p).zip(told.values.chunks(each)).take(pairs) {
            let sign = f64::from(i8::from(y[0] < y[1]) - i8::from(y[0] > y[1]));
            for (i, step) in step.iter_mut().enumerate() {
                let (_, offset) = space.centre_and_offset(&own[..p], &own[p..], i);
                // A pair from a version 1 checkpoint may be far wider.
                let offset = offset.clamp(-2.0 * WIDTH, 2.0 * WIDTH);
                let factor = options.step_multipliers.as_ref().map_or(1.0, |all| all[i].widen());
                *step += F::narrow(sign * SHARE * factor * offset / pairs as f64);
            }
        }
        if let Some(limit) = options.step_limit {
            limit_length(&mut step, limit.widen());
        }
        Proposal { step, gains: Gains { a: F::narrow(SHARE), c: F::narrow(WIDTH) } }
    }

    fn take(&mut self, settings: &Settings<F>, step: &[F]) -> Result<(), Fault> {
        let mut moved = self.theta.clone();
        settings.space.displace(&self.theta, step, &mut moved)?;
        self.theta = moved;
        Ok(())
    }
}

fn closing_readings(budget: u64) -> u64 {
    (budget / 100).clamp(1, 16)
}

impl<F: Float> Method<F> for Tuned<F> {
    type Note = Note<F>;

    fn restart(&mut self, settings: &Settings<F>, seed: u64) -> Result<(), Fault> {
        Self::new(settings, seed).map(|new| *self = new)
    }

    fn least_budget(&self, settings: &Settings<F>) -> u64 {
        let step = settings.options.least_step_cost();
        step + closing_readings(step + 16)
    }

    fn held_back(&self, Settings { options, .. }: &Settings<F>) -> u64 {
        let length = options.budget.or(options.max_steps).unwrap_or(0);
        if options.comparisons { 0 } else { closing_readings(length) }
    }

    fn steps_waiting(&self) -> u64 {
        self.blocking.waiting.len() as u64
    }

    fn failure_limit(&self, now: &Situation) -> u64 {
        if now.steps == 0 { 10 } else { 30 + 3 * now.steps_underway }
    }

    fn plan(&self, settings: &Settings<F>, now: &Situation, ending: Option<StopReason>) -> Plan {
        let wants_a_reading = self.readings_issued < self.held_back(settings);
        match ending {
            _ if self.steps_waiting() > 0 => Plan::Issue(Role::Check),
            None => Plan::Issue(Role::Step),
            Some(StopReason::TimeLimit) => Plan::Done,
            Some(_) if now.steps_underway > 0 => Plan::Wait,
            Some(_) if wants_a_reading && now.evaluations_left > 0 => Plan::Issue(Role::Reading),
            Some(_) => Plan::Done,
        }
    }

    fn propose(
        &mut self,
        settings: &Settings<F>,
        now: &Situation,
        Draft { role, most_points, points, note }: Draft<'_, F, Note<F>>,
    ) -> Result<(), Fault> {
        let space = &settings.space;
        *note = match role {
            Role::Step => {
                let count = settings.options.probes_per_step();
                debug_assert!(count as u64 <= most_points);
                points.resize(count * space.dimension(), F::zero());
                self.write_pairs(settings, now.steps, points)?
            }
            Role::Check => Note::Check(self.blocking.write_check(space, &self.theta, points)?),
            Role::Reading => {
                points.clear();
                points.extend_from_slice(&self.answer);
                self.readings_issued += 1;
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
        let Told { points, values, has_failed, .. } = *told;
        match told.note {
            Note::Check(Proposal { step, gains }) => {
                let tolerance = settings.options.blocking.unwrap_or_default();
                let accepted = !has_failed && Blocking::accepts(values, tolerance);
                if accepted {
                    self.take(settings, step)?;
                }
                Ok(Lesson::step(*gains, accepted))
            }
            _ if has_failed => Ok(Lesson::NO_STEP),
            Note::Reading => {
                if told.steps_before == now.steps {
                    self.readings.include(values[0].widen());
                }
                Ok(Lesson::NO_STEP)
            }
            Note::Step(shifts) => {
                let shifts = shifts.iter().map(Vec::as_slice);
                if let Some(curvature) = &mut self.curvature
                    && let Err(value) = curvature.learn(settings, shifts, points, values)
                {
                    return Ok(Lesson { failed_fidelity: Some(value), ..Lesson::NO_STEP });
                }
                let proposal = Self::step_from(settings, told);
                for x in &proposal.step {
                    settings.space.check_move(x.widen(), now.steps)?;
                }
                if settings.options.blocking.is_some() {
                    self.blocking.waiting.push_back(proposal);
                    return Ok(Lesson::NO_STEP);
                }
                self.take(settings, &proposal.step).map(|()| Lesson::step(proposal.gains, true))
            }
        }
    }

    fn close_step(&mut self, settings: &Settings<F>, index: u64) -> Result<(), Fault> {
        (self.readings_issued, self.readings, self.recent_loss) = (0, Sample::default(), None);
        self.average.follow(settings.options.average_after, index, &self.theta);
        self.answer.clone_from(&self.theta);
        self.answer.iter_mut().zip(&self.average.mean).for_each(|(x, &m)| *x = F::saturating(m));
        settings.space.make_feasible_or(&mut self.answer, &self.theta)
    }

    fn forget(&mut self, _: &Note<F>) {}

    fn answer(&self) -> &[F] {
        &self.answer
    }

    fn loss(&self) -> Option<f64> {
        self.readings.mean().or(self.recent_loss)
    }

    fn report(&self, _: &Settings<F>) -> Report {
        Report { noise: self.noise, ..Report::default() }
    }
}

//! Handing out a trial.

use super::agenda::Agenda;
use super::request::{Draw, Purpose};
use super::survey::straddle_shaped;
use super::{Engine, Request, State, second_order};
use crate::config::Settings;
use crate::error::Fault;
use crate::float::Float;
use crate::gain::Gains;
use crate::space::Space;
use crate::tuning::Survey;
use crate::variant::Monitor;

impl<F: Float> Engine<F> {
    /// Writes the next trial into `request` and charges it to the budget. Gives the number of
    /// its points, or `None` if there is nothing to hand out.
    #[inline(always)]
    pub(crate) fn issue(&mut self, request: &mut Request<F>) -> Option<usize> {
        let written = match self.agenda() {
            Agenda::Gradient => self.write_gradient(request),
            Agenda::Check => self.write_check(request),
            Agenda::Reading => Ok(self.write_reading(request)),
            Agenda::Wait | Agenda::Stop(_) => return None,
        };
        let points = written.map_err(|fault| self.halt(fault)).ok()?;
        (request.id, request.step) = (self.state.trials, self.state.steps);
        self.state.trials += 1;
        self.state.evaluations += points as u64;
        Some(points)
    }

    #[inline(always)]
    fn write_gradient(&mut self, request: &mut Request<F>) -> Result<usize, Fault> {
        let spare = self.budget_for_steps() - self.settings.options.least_step_cost();
        let reads_answer = self.settings.goals.any()
            && spare > 0
            && self.state.gradient_trials.is_multiple_of(Monitor::PERIOD);
        let (mut gains, survey) = self.choose_gains(spare - u64::from(reads_answer))?;
        if self.state.retreat.is_wary() {
            let narrowing = F::narrow(self.state.retreat.narrowing);
            gains.a *= narrowing;
            gains.c = (gains.c * narrowing).max(F::min_positive_value());
        }
        (request.gains, request.purpose) = (gains, Purpose::Gradient { survey, reads_answer });

        let Settings { space, options, .. } = &self.settings;
        let (p, probes) = (space.dimension(), options.probes_per_step());
        let points = probes + survey.points(space) + usize::from(reads_answer);
        if request.points.len() != points * p {
            request.points.resize(points * p, F::zero());
        }
        self.write_probes(request, survey)?;
        if survey != Survey::NONE {
            self.write_survey(request, survey)?;
        }
        if reads_answer {
            request.points[(points - 1) * p..].copy_from_slice(self.answer());
        }
        self.state.gradient_trials += 1;
        self.state.steps_underway += 1;
        self.state.reserved += self.settings.options.check_cost();
        Ok(points)
    }

    /// The gains, and the points to add out of `spare` evaluations.
    /// The tuner settles its `a` only when the values arrive.
    #[inline(always)]
    fn choose_gains(&mut self, spare: u64) -> Result<(Gains<F>, Survey), Fault> {
        let State { steps, tuner, theta, steps_underway, .. } = &mut self.state;
        match (&mut self.settings.schedule, tuner) {
            (Some(schedule), _) => Ok((schedule.next_gains(*steps).checked(*steps)?, Survey::NONE)),
            (None, Some(tuner)) => {
                let (c, survey) = tuner.plan(&self.settings.space, theta, spare, *steps_underway);
                let c = F::saturating(c).max(F::min_positive_value());
                Ok((Gains { a: F::zero(), c }, survey))
            }
            (None, None) => unreachable!("a run without a schedule is created with a tuner"),
        }
    }

    #[inline(always)]
    fn write_probes(&mut self, request: &mut Request<F>, survey: Survey) -> Result<(), Fault> {
        let (Settings { space, sampler, options, curvature, .. }, state) =
            (&self.settings, &mut self.state);
        let (p, c) = (space.dimension(), request.gains.c);
        if request.draws.is_empty() {
            let blank = Draw {
                delta: sampler.blank(),
                c,
                displacement: 0.0,
                direction: Vec::new(),
                shift: Vec::new(),
            };
            request.draws.resize(options.perturbations_per_step, blank);
        }
        let (mut points, added) = request.points.split_at_mut(options.probes_per_step() * p);
        let mut outer = survey.outer.then(|| &mut added[..2 * p]);
        for draw in &mut request.draws {
            let (own, rest) = points.split_at_mut(options.points_per_perturbation() * p);
            let (pair, shifted_pair) = own.split_at_mut(2 * p);
            let (plus, minus) = pair.split_at_mut(p);
            points = rest;

            sampler.draw(&mut state.stream, &mut draw.delta)?;
            draw.direction.clear();
            if let Some(tuner) = &mut state.tuner {
                self.shaped.rewrite(|probe| {
                    tuner.shape(&draw.delta, probe, &mut draw.direction);
                    space.shorten_to_fit(c, probe, &mut draw.direction);
                });
                space.check_move(Survey::REACH * c.widen() * self.shaped.extent(), state.steps)?;
                draw.c = straddle_shaped(
                    space,
                    &state.theta,
                    c,
                    &self.shaped,
                    plus,
                    minus,
                    outer.take(),
                )?;
                draw.displacement = space.displacement(&state.theta, plus, minus);
            } else {
                space.check_move(c.widen() * draw.delta.extent(), state.steps)?;
                draw.c = space.straddle(&state.theta, c, &draw.delta, plus, minus)?;
                if !space.integers().is_empty() {
                    allow_for_rounding(space, draw, plus, minus);
                }
            }
            if curvature.is_some() {
                second_order::draw_shift(&self.settings, state, c, pair, &mut draw.shift)?;
                second_order::write_shifted(space, pair, &draw.shift, shifted_pair);
            }
        }
        Ok(())
    }

    fn write_check(&mut self, request: &mut Request<F>) -> Result<usize, Fault> {
        let (space, state) = (&self.settings.space, &mut self.state);
        request.points.clone_from(&state.theta);
        request.points.extend_from_slice(&state.theta);
        let (before, after) = request.points.split_at_mut(space.dimension());
        space.displace(&state.theta, &state.proposals[0].step, after)?;
        space.round(before);
        space.round(after);
        if let Some(proposal) = state.proposals.pop_front() {
            request.purpose = Purpose::Check(proposal);
        }
        state.reserved -= self.settings.options.check_cost();
        Ok(2)
    }

    fn write_reading(&mut self, request: &mut Request<F>) -> usize {
        request.purpose = Purpose::Reading;
        request.points.clear();
        request.points.extend_from_slice(self.answer());
        self.state.readings_issued += 1;
        self.state.readings_underway += 1;
        1
    }
}

/// Divides by the true offset of an integer whose probes were rounded apart, not by c·Δᵢ.
fn allow_for_rounding<F: Float>(space: &Space<F>, draw: &mut Draw<F>, plus: &[F], minus: &[F]) {
    let Draw { delta, c, direction, .. } = draw;
    direction.extend((0..space.dimension()).map(|i| delta.component(i).recip()));
    for &i in space.integers() {
        let (_, offset) = space.centre_and_offset(plus, minus, i);
        let limit = F::saturating((c.widen() / offset).abs());
        direction[i] = direction[i].min(limit).max(-limit);
    }
}

//! The SPSA step: equations (2) and (3) of Cao's paper, and the options that reshape it.
//!
//! ```text
//! ĝᵢ = [y(θ + cΔ) − y(θ − cΔ)] / (2c·Δᵢ)     (3)
//! θ ← θ − a·ĝ                                (2)
//! ```

use super::request::{Proposal, Purpose};
use super::{Engine, Progress, Request};
use crate::config::Settings;
use crate::error::Fault;
use crate::float::Float;
use crate::gain::Gains;
use crate::linear::{product, size_bound};
use crate::probe::slope;
use crate::variant::{LateResult, limit_length};

impl<F: Float> Engine<F> {
    #[inline(always)]
    pub(super) fn take_step(
        &mut self,
        request: &Request<F>,
        values: &[F],
    ) -> Result<Progress, Fault> {
        let (mut gains, draw) = (request.gains, &request.draws[0]);
        if self.settings.steps_in_place && !self.is_concurrent(request) {
            let a_slope = gains.a.widen() * slope(values, draw.c);
            self.settings.space.check_move(a_slope * draw.delta.extent(), self.state.steps)?;
            self.settings.space.descend(&mut self.state.theta, F::narrow(a_slope), &draw.delta);
        } else {
            match request.purpose {
                Purpose::Gradient { survey, .. } if self.state.tuner.is_some() => {
                    gains.a = F::saturating(self.tuned_step(request, values, survey));
                }
                _ => {
                    self.estimate(request, values, gains.a.widen());
                    self.precondition(gains.c.widen());
                }
            }
            self.reshape_step(request, values)?;
            if self.settings.options.blocking.is_some() {
                self.propose(gains);
                // θ waits, but the trial may have ended a retreat or taught the tuner.
                return self.refresh_answer().map(|()| Progress::None);
            }
            self.apply_step()?;
        }
        self.finish_step(gains, true)
    }

    /// Lets each option reshape `self.step` in turn.
    fn reshape_step(&mut self, request: &Request<F>, values: &[F]) -> Result<(), Fault> {
        if let Some(multipliers) = &self.settings.options.step_multipliers {
            self.step
                .iter_mut()
                .zip(multipliers)
                .for_each(|(step, &multiplier)| *step *= multiplier);
        }
        if !size_bound(&self.step).is_finite() {
            return Err(Fault::Diverged { step: self.state.steps });
        }
        self.limit_step();
        if self.is_concurrent(request) && self.state.tuner.is_none() {
            self.discount_if_late(request, values);
        }
        if self.turn_back_if_lost() {
            self.limit_step();
        }
        self.settings.space.check_move(size_bound(&self.step), self.state.steps)
    }

    fn limit_step(&mut self) {
        if let Some(limit) = self.settings.options.step_limit {
            limit_length(&mut self.step, limit.widen());
        }
    }

    /// Sets `self.step` to −a·ĝ, averaged over the trial's perturbations.
    fn estimate(&mut self, request: &Request<F>, values: &[F], a: f64) {
        self.step.clear();
        self.step.resize(self.settings.space.dimension(), F::zero());
        let values = values.chunks(self.settings.options.points_per_perturbation());
        for (draw, values) in request.draws.iter().zip(values) {
            let a_slope = F::narrow(a * slope(values, draw.c) / request.draws.len() as f64);
            if draw.direction.is_empty() {
                draw.delta.descend(&mut self.step, a_slope);
            } else {
                self.step
                    .iter_mut()
                    .zip(&draw.direction)
                    .for_each(|(step, &x)| *step -= a_slope * x);
            }
        }
    }

    /// Multiplies by H⁻¹. While the estimate of H is zero, as on a linear loss, the gain
    /// has no unit to go by, and θ moves as far as the probes did.
    fn precondition(&mut self, c: f64) {
        let (Settings { space, curvature: Some(source), .. }, Some(curvature)) =
            (&self.settings, &self.state.curvature)
        else {
            return;
        };
        match curvature.positive(source, |i| space.is_hemmed_in(&self.state.theta, i, c)) {
            Some(hessian) => {
                let step: Vec<f64> = self.step.iter().map(|x| x.widen()).collect();
                let shaped = product(&hessian.inverted().matrix(), &step);
                self.step.iter_mut().zip(shaped).for_each(|(step, x)| *step = F::narrow(x));
            }
            None => {
                let moving = self.step.iter_mut().filter(|x| !x.is_zero());
                moving.for_each(|x| *x = F::narrow(c).copysign(*x));
            }
        }
    }

    #[inline(always)]
    fn is_concurrent(&self, request: &Request<F>) -> bool {
        self.state.steps_underway > 0 || request.step != self.state.steps
    }

    /// The trials that answer the same error: this one, those told since, and those underway.
    pub(super) fn overlap(&self, request: &Request<F>) -> f64 {
        (1 + self.state.steps - request.step + self.state.steps_underway) as f64
    }

    fn discount_if_late(&mut self, request: &Request<F>, values: &[F]) {
        let (overlap, draws) = (self.overlap(request), request.draws.len());
        let pairs = values.chunks(self.settings.options.points_per_perturbation()).take(draws);
        let differences = pairs.map(|y| (y[0].widen() - y[1].widen()).abs());
        let weight = self.state.staleness.weight(LateResult {
            overlap,
            difference: differences.sum::<f64>() / draws as f64,
            stride: 0.5 * size_bound(&self.step) / request.gains.c.widen(),
        });
        self.step.iter_mut().for_each(|step| *step *= F::narrow(weight));
    }

    /// Queues `self.step` for its blocking check.
    fn propose(&mut self, gains: Gains<F>) {
        self.state.proposals.push_back(Proposal { step: self.step.clone(), gains });
        self.state.steps_underway += 1;
        self.state.reserved += self.settings.options.check_cost();
    }

    /// Moves θ by `self.step`, unless the projection fails.
    pub(super) fn apply_step(&mut self) -> Result<(), Fault> {
        self.moved.resize(self.step.len(), F::zero());
        self.settings.space.displace(&self.state.theta, &self.step, &mut self.moved)?;
        std::mem::swap(&mut self.state.theta, &mut self.moved);
        Ok(())
    }

    #[inline(always)]
    pub(super) fn finish_step(
        &mut self,
        gains: Gains<F>,
        accepted: bool,
    ) -> Result<Progress, Fault> {
        let state = &mut self.state;
        let index = state.steps;
        state.steps += 1;
        state.last_gains = Some(gains);
        if let Some(averaged) =
            self.settings.options.average_after.and_then(|after| index.checked_sub(after))
        {
            state.average.include(&state.theta, 1.0 / (averaged + 1) as f64);
        }
        if state.tuner.is_some() {
            self.inform_tuner(accepted);
        }
        self.refresh_answer().map(|()| if accepted { Progress::Moved } else { Progress::Blocked })
    }
}

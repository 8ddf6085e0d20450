//! The SPSA step: equations (2) and (3) of Cao's paper, and the options that reshape it.
//!
//! ```text
//! ĝᵢ = [y(θ + cΔ) − y(θ − cΔ)] / (2c·Δᵢ)     (3)
//! θ ← θ − a·ĝ                                (2)
//! ```

use super::request::{Proposal, Purpose};
use super::{Engine, Request};
use crate::config::Settings;
use crate::error::Fault;
use crate::float::Float;
use crate::gain::Gains;
use crate::linear::product;
use crate::outcome::Step;
use crate::probe::slope;
use crate::tuning::{Evidence, Pair};
use crate::variant::{CurvatureSource, LateResult, Sample, limit_length};

impl<F: Float> Engine<F> {
    #[inline(always)]
    pub(super) fn take_step(
        &mut self,
        request: &Request<F>,
        values: &[F],
    ) -> Result<Option<Step<F>>, Fault> {
        let a = self.tuned_gain(request, values).unwrap_or(request.gains.a.widen());
        let gains = Gains { a: F::saturating(a), ..request.gains };
        let draw = &request.draws[0];
        if self.settings.steps_in_place && draw.direction.is_empty() && !self.is_concurrent(request)
        {
            let a_slope = a * slope(values, draw.c);
            self.check_move(a_slope * draw.delta.extent())?;
            self.settings.space.descend(&mut self.state.theta, F::narrow(a_slope), &draw.delta);
        } else {
            self.form_step(request, values, a)?;
            if self.settings.options.blocking.is_some() {
                self.propose(gains);
                // θ waits, but the trial may have ended a retreat or taught the tuner.
                return self.refresh_answer().map(|()| None);
            }
            self.apply_step()?;
        }
        self.finish_step(gains, true).map(Some)
    }

    /// Sets `self.step` to −a·ĝ, and lets each option reshape it in turn.
    fn form_step(&mut self, request: &Request<F>, values: &[F], a: f64) -> Result<(), Fault> {
        self.estimate(request, values, a);
        self.precondition(request.gains.c.widen());
        if let Some(multipliers) = &self.settings.options.step_multipliers {
            self.step
                .iter_mut()
                .zip(multipliers)
                .for_each(|(step, &multiplier)| *step *= multiplier);
        }
        if self.step.iter().any(|step| !step.is_finite()) {
            return Err(Fault::Diverged { step: self.state.steps });
        }
        if let Some(limit) = self.settings.options.step_limit {
            limit_length(&mut self.step, limit.widen());
        }
        if self.is_concurrent(request) {
            self.discount_if_late(request, values);
        }
        self.check_move(
            self.step.iter().fold(F::zero(), |largest, step| largest.max(step.abs())).widen(),
        )
    }

    /// −a·ĝ, averaged over the trial's perturbations.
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

    /// Multiplies by H⁻¹. While the estimate of H is zero, as on a linear loss, an explicit gain
    /// has no unit to go by, and θ moves as far as the probes did.
    fn precondition(&mut self, c: f64) {
        let (Settings { space, curvature: Some(source), .. }, Some(curvature)) =
            (&self.settings, &self.state.curvature)
        else {
            return;
        };
        let self_tuned = self.state.tuner.is_some();
        let Some(matrix) =
            curvature.preconditioner(source, |i| space.is_hemmed_in(&self.state.theta, i, c))
        else {
            if !self_tuned {
                self.step
                    .iter_mut()
                    .filter(|x| !x.is_zero())
                    .for_each(|x| *x = F::narrow(c).copysign(*x));
            }
            return;
        };
        // A tuned gain already divides by the loss's mean curvature, so only the shape applies.
        let unit = match (self_tuned, source) {
            (false, _) => 1.0,
            (true, CurvatureSource::Loss) => matrix.mean,
            (true, CurvatureSource::Fidelity(_)) => matrix.harmonic_mean,
        };
        let step: Vec<f64> = self.step.iter().map(|x| x.widen()).collect();
        for (step, shaped) in self.step.iter_mut().zip(product(&matrix.inverse, &step)) {
            *step = F::narrow(unit * shaped);
        }
    }

    #[inline(always)]
    fn is_concurrent(&self, request: &Request<F>) -> bool {
        self.state.steps_underway > 0 || request.step != self.state.steps
    }

    fn discount_if_late(&mut self, request: &Request<F>, values: &[F]) {
        let (state, draws) = (&mut self.state, request.draws.len());
        let pairs = values.chunks(self.settings.options.points_per_perturbation()).take(draws);
        let differences = pairs.map(|y| (y[0].widen() - y[1].widen()).abs());
        let reach = self.step.iter().fold(0.0, |reach, step| step.widen().abs().max(reach));
        let weight = state.staleness.weight(LateResult {
            overlap: (1 + state.steps - request.step + state.steps_underway) as f64,
            difference: differences.sum::<f64>() / draws as f64,
            stride: 0.5 * reach / request.gains.c.widen(),
        });
        self.step.iter_mut().for_each(|step| *step *= F::narrow(weight));
    }

    #[inline(always)]
    fn tuned_gain(&mut self, request: &Request<F>, values: &[F]) -> Option<f64> {
        let (tuner, &Purpose::Gradient { centres, .. }) =
            (self.state.tuner.as_mut()?, &request.purpose)
        else {
            return None;
        };
        let (space, options) = (&self.settings.space, &self.settings.options);
        let (p, each) = (space.dimension(), options.points_per_perturbation());
        let probes = request.points.chunks(each * p).zip(values.chunks(each));
        let pairs = request.draws.iter().zip(probes).map(|(draw, (points, y))| Pair {
            plus: &points[..p],
            minus: &points[p..2 * p],
            values: (y[0].widen(), y[1].widen()),
            c: draw.c.widen(),
        });
        let centres = &values[options.probes_per_step()..][..centres];
        Some(self.state.retreat.narrowing * tuner.learn(space, Evidence { pairs, centres }))
    }

    #[inline(always)]
    fn check_move(&self, size: f64) -> Result<(), Fault> {
        if self.settings.space.is_safe_move(size) {
            Ok(())
        } else {
            Err(Fault::Diverged { step: self.state.steps })
        }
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
    ) -> Result<Step<F>, Fault> {
        let state = &mut self.state;
        let step = Step { index: state.steps, gains, evaluations: state.evaluations, accepted };
        state.steps += 1;
        state.last_gains = Some(gains);
        if let Some(averaged) =
            self.settings.options.average_after.and_then(|after| step.index.checked_sub(after))
        {
            state.average.include(&state.theta, 1.0 / (averaged + 1) as f64);
        }
        if let Some(tuner) = &mut state.tuner {
            tuner.follow(&self.settings.space, &state.theta);
            (state.readings_issued, state.final_readings) = (0, Sample::default());
        }
        self.refresh_answer().map(|()| step)
    }
}

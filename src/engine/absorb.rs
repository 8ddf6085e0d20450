//! Taking a trial back: with values, with a failure, or with nothing.

use super::request::{Proposal, Purpose};
use super::{Engine, Progress, Request, second_order};
use crate::error::Fault;
use crate::float::Float;
use crate::variant::{CurvatureSource, Sample};

impl<F: Float> Engine<F> {
    /// Takes one value for each point of `request`.
    #[inline(always)]
    pub(crate) fn absorb(
        &mut self,
        request: &Request<F>,
        values: &mut [F],
    ) -> Result<Progress, Fault> {
        self.release(request);
        if let Some(fault) = self.fault {
            return Err(fault);
        }
        if self.settings.options.maximize {
            values.iter_mut().for_each(|value| *value = -*value);
        }
        let absorbed = match (values.iter().find(|value| !value.is_finite()), &request.purpose) {
            (Some(&value), _) => {
                self.fail(request, values, self.settings.options.minimized(value).widen())
            }
            (None, &Purpose::Gradient { reads_answer, .. }) => {
                self.absorb_gradient(request, values, reads_answer)
            }
            (None, Purpose::Check(proposal)) => self.absorb_check(proposal, values),
            (None, Purpose::Reading) => {
                self.state.retreat.streak = 0;
                if request.step == self.state.steps {
                    self.state.final_readings.include(values[0].widen());
                }
                Ok(Progress::None)
            }
        };
        absorbed.map_err(|fault| self.halt(fault))
    }

    /// Forgets `request`, and refunds its `unevaluated` points.
    pub(crate) fn abandon(&mut self, request: &Request<F>, unevaluated: usize) {
        self.release(request);
        self.state.evaluations -= unevaluated as u64;
    }

    #[inline(always)]
    fn release(&mut self, request: &Request<F>) {
        match request.purpose {
            Purpose::Gradient { .. } => {
                self.state.steps_underway -= 1;
                self.state.reserved -= self.settings.options.check_cost();
            }
            Purpose::Check(_) => self.state.steps_underway -= 1,
            Purpose::Reading => self.state.readings_underway -= 1,
        }
    }

    #[inline(always)]
    fn absorb_gradient(
        &mut self,
        request: &Request<F>,
        values: &[F],
        reads_answer: bool,
    ) -> Result<Progress, Fault> {
        if self.settings.curvature.is_some()
            && let Err(value) = self.learn_curvature(request, values)
        {
            return self.fail(request, values, value);
        }
        if let (true, [.., reading]) = (reads_answer, values) {
            self.state.monitor.read(&self.settings.goals, reading.widen());
        }
        let p = self.settings.space.dimension();
        self.state.retreat.succeed(&request.points[..p], &request.points[p..2 * p]);
        self.take_step(request, values)
    }

    /// Learns nothing if a fidelity is not finite, and gives that value.
    fn learn_curvature(&mut self, request: &Request<F>, values: &[F]) -> Result<(), f64> {
        let (space, each) = (&self.settings.space, self.settings.options.points_per_perturbation());
        let (Some(source), Some(curvature)) = (&self.settings.curvature, &mut self.state.curvature)
        else {
            return Ok(());
        };
        let pairs = request
            .points
            .chunks(each * space.dimension())
            .map(|own| &own[..2 * space.dimension()]);
        let draws = request.draws.iter().zip(pairs);
        let contrasts =
            draws.clone().zip(values.chunks(each)).map(|((draw, pair), y)| match source {
                CurvatureSource::Loss => {
                    Ok((y[2].widen() - y[0].widen()) - (y[3].widen() - y[1].widen()))
                }
                CurvatureSource::Fidelity(fidelity) => {
                    second_order::fidelity_contrast(&**fidelity, space, pair, &draw.shift)
                }
            });
        for ((draw, pair), contrast) in draws.zip(contrasts.collect::<Result<Vec<_>, _>>()?) {
            let (offset, shift) = second_order::offsets(space, draw, pair);
            curvature.observe(&offset, &shift, contrast);
        }
        Ok(())
    }

    fn absorb_check(&mut self, proposal: &Proposal<F>, values: &[F]) -> Result<Progress, Fault> {
        let tolerance = self.settings.options.blocking.unwrap_or_default();
        let accepted = values[1].widen() - values[0].widen() <= tolerance.widen();
        if accepted {
            self.step.clone_from(&proposal.step);
            self.apply_step()?;
        }
        self.finish_step(proposal.gains, accepted)
    }

    /// Drops a trial in which `value` was not finite.
    #[cold]
    fn fail(&mut self, request: &Request<F>, values: &[F], value: f64) -> Result<Progress, Fault> {
        let mut points = request.points(self.settings.space.dimension()).zip(values);
        let survivor = points.find(|(_, value)| value.is_finite()).map(|(point, _)| point);
        self.state.retreat.count_failure(survivor.is_some());
        if let Purpose::Gradient { survey, .. } = request.purpose {
            self.salvage_survey(request, values, survey);
        }
        if matches!(request.purpose, Purpose::Reading) {
            self.doubt_answer()?;
        } else if self.state.retreat.is_due(request.id) {
            self.back_away(survivor)?;
        }
        let retreat = &self.state.retreat;
        let limit = self
            .settings
            .options
            .failure_limit
            .unwrap_or_else(|| retreat.default_limit(self.state.steps_underway));
        let ends_empty_handed = retreat.refuge.is_empty() && self.stop_reason().is_some();
        if retreat.streak >= limit || ends_empty_handed {
            return Err(Fault::NonFiniteLoss { trials: retreat.streak, value });
        }
        match &request.purpose {
            // Were the step not counted, the same gains would propose it again and again.
            Purpose::Check(proposal) => self.finish_step(proposal.gains, false),
            _ => Ok(Progress::None),
        }
    }

    fn back_away(&mut self, survivor: Option<&[F]>) -> Result<(), Fault> {
        let (space, state) = (&self.settings.space, &mut self.state);
        self.moved.clone_from(&state.theta);
        state.retreat.back_away(space, &mut self.moved, survivor, state.trials);
        space.confine(&mut self.moved)?;
        std::mem::swap(&mut state.theta, &mut self.moved);
        state.final_readings = Sample::default();
        self.refresh_answer()
    }

    /// Swaps an answer that has given nothing but failures for the refuge.
    fn doubt_answer(&mut self) -> Result<(), Fault> {
        let is_settled = self.state.retreat.streak >= 2 || self.stop_reason().is_some();
        let (retreat, readings) = (&mut self.state.retreat, self.state.final_readings);
        retreat.is_sheltering |= is_settled && readings.mean().is_none();
        self.refresh_answer()
    }
}

//! The step of a self-tuned run: it shows the tuner each result, and acts on its advice.

use super::survey::{pair_at, survey_values};
use super::{Engine, Request, State};
use crate::config::Settings;
use crate::float::Float;
use crate::tuning::{Move, Overlap, Survey, SurveyValues};
use crate::variant::Sample;

impl<F: Float> Engine<F> {
    /// Lets the tuner learn from a trial, sets `self.step` to its advice, and gives the gain a.
    pub(super) fn tuned_step(&mut self, request: &Request<F>, values: &[F], survey: Survey) -> f64 {
        let pairs = request.draws.len() as f64 * self.overlap(request);
        let (settings, state) = (&self.settings, &mut self.state);
        let Some(tuner) = &mut state.tuner else { return 0.0 };
        let (Settings { space, options, .. }, theta) = (settings, &state.theta);
        let (p, each) = (space.dimension(), options.points_per_perturbation());
        let added = survey_values(request, values, survey, settings);
        let (mut total, narrowing) = (0.0, state.retreat.narrowing);
        self.step.clear();
        self.step.resize(p, F::zero());
        for (index, draw) in request.draws.iter().enumerate() {
            let pair = pair_at(request, values, draw, index * each);
            let added = added.as_ref().filter(|_| index == 0);
            self.drift.clear();
            if pairs > 1.0 {
                let now = |i: usize| theta[i].widen() / space.scale(i) + self.step[i].widen();
                let then = |i| space.centre_and_offset(pair.plus, pair.minus, i).0;
                self.drift.extend(
                    (0..p).map(|i| if space.is_integer(i) { 0.0 } else { now(i) - then(i) }),
                );
            }
            let overlap = Overlap { pairs, drift: &self.drift };
            let advice = tuner.learn(settings, theta, &pair, added, overlap);
            let length = F::saturating(narrowing * advice.length);
            self.step.iter_mut().zip(&draw.direction).for_each(|(step, &x)| *step -= length * x);
            total += narrowing * advice.a;
        }
        // Between surveys the metric stays as it is, so that what they measured stays true.
        if let (true, Some(source), Some(curvature)) =
            (survey.outer, &settings.curvature, &state.curvature)
            && let Some(hessian) = curvature.positive(source, |_| false)
        {
            tuner.adopt_metric(hessian.matrix());
        }
        if survey.duel {
            let duel = &values[options.probes_per_step() + survey.points(space) - 2..];
            tuner.judge(duel[0].widen(), duel[1].widen());
        }
        total
    }

    /// Replaces `self.step` with the way back to the tuner's anchor, if θ has proved worse.
    pub(super) fn turn_back_if_lost(&mut self) -> bool {
        let (Settings { space, options, .. }, State { tuner, theta, .. }) =
            (&self.settings, &mut self.state);
        let Some(anchor) = tuner.as_mut().and_then(|tuner| tuner.turn_back()) else { return false };
        for (i, step) in self.step.iter_mut().enumerate() {
            let is_frozen = options.step_multipliers.as_ref().is_some_and(|all| all[i].is_zero());
            let way = (anchor[i] - theta[i].widen()) / space.scale(i);
            *step = if is_frozen { F::zero() } else { F::saturating(way) };
        }
        true
    }

    /// Shows the tuner the new θ. If the step was taken, `self.moved` holds the old one.
    pub(super) fn inform_tuner(&mut self, has_moved: bool) {
        let (Settings { space, options, .. }, state) = (&self.settings, &mut self.state);
        let Some(tuner) = &mut state.tuner else { return };
        if has_moved && !space.is_free() {
            for (i, step) in self.step.iter_mut().enumerate() {
                *step = self.moved[i] + *step * F::narrow(space.scale(i)) - state.theta[i];
            }
        } else {
            self.step.clear();
        }
        let (to, pairs) = (&state.theta[..], options.perturbations_per_step);
        let from = if has_moved { &self.moved } else { to };
        tuner.follow(space, &Move { from, to, excess: &self.step, pairs });
        (state.readings_issued, state.final_readings) = (0, Sample::default());
    }

    /// A failed trial takes no step, but a survey is too dear to lose for one missing value.
    pub(super) fn salvage_survey(&mut self, request: &Request<F>, values: &[F], survey: Survey) {
        let (Some(tuner), Some(added)) =
            (&mut self.state.tuner, survey_values(request, values, survey, &self.settings))
        else {
            return;
        };
        let whole = added.centres.chunks(added.points_per_centre);
        let centres: Vec<F> = whole
            .filter(|centre| centre.iter().all(|y| y.is_finite()))
            .flatten()
            .copied()
            .collect();
        let pair = pair_at(request, values, &request.draws[0], 0);
        let retreat = &mut self.state.retreat;
        retreat.is_flaky |= (1..added.centres.len()).contains(&centres.len());
        tuner.salvage(&pair, &SurveyValues { centres: &centres, ..added }, retreat.is_flaky);
    }
}

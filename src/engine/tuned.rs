//! The engine's side of self-tuning: it lays out the tuner's points, and brings back their values.

use super::request::Draw;
use super::{Engine, Request, State};
use crate::config::Settings;
use crate::error::Fault;
use crate::float::Float;
use crate::probe::Delta;
use crate::space::Space;
use crate::tuning::{Move, Overlap, Pair, Survey, SurveyValues};
use crate::variant::Sample;

impl<F: Float> Engine<F> {
    /// Writes the centres and the duel. The outer pair comes with the probes.
    pub(super) fn write_survey(
        &self,
        request: &mut Request<F>,
        survey: Survey,
    ) -> Result<(), Fault> {
        let (space, p) = (&self.settings.space, self.settings.space.dimension());
        let (probes, added) =
            request.points.split_at_mut(self.settings.options.probes_per_step() * p);
        let (plus, minus) = probes[..2 * p].split_at(p);
        let (centres, duel) = added[2 * p * usize::from(survey.outer)..]
            .split_at_mut(survey.centre_points(space) * p);
        space.centres(plus, minus, centres)?;
        if let (true, Some(tuner)) = (survey.duel, &self.state.tuner) {
            let (here, there) = duel[..2 * p].split_at_mut(p);
            here.copy_from_slice(&self.state.theta);
            there.iter_mut().zip(tuner.anchor()).for_each(|(x, &best)| *x = F::saturating(best));
            space.round(here);
            space.make_feasible(there)?;
        }
        Ok(())
    }

    /// Lets the tuner learn from a trial, sets `self.step` to its advice, and gives the gain a.
    pub(super) fn tuned_step(&mut self, request: &Request<F>, values: &[F], survey: Survey) -> f64 {
        let Some(tuner) = &mut self.state.tuner else { return 0.0 };
        let (space, options) = (&self.settings.space, &self.settings.options);
        let (p, each, count) =
            (space.dimension(), options.points_per_perturbation(), request.draws.len());
        let (theta, added) =
            (&self.state.theta, survey_values(request, values, survey, &self.settings));
        self.step.clear();
        self.step.resize(p, F::zero());
        let (mut total, narrowing) = (0.0, self.state.retreat.narrowing);
        let overlap =
            count as f64 * (1 + self.state.steps - request.step + self.state.steps_underway) as f64;
        for (index, draw) in request.draws.iter().enumerate() {
            let pair = pair_at(request, values, draw, index * each);
            let added = added.as_ref().filter(|_| index == 0);
            self.drift.clear();
            if overlap > 1.0 {
                let now = |i: usize| theta[i].widen() / space.scale(i) + self.step[i].widen();
                let then = |i| space.centre_and_offset(pair.plus, pair.minus, i).0;
                self.drift.extend(
                    (0..p).map(|i| if space.is_integer(i) { 0.0 } else { now(i) - then(i) }),
                );
            }
            let advice = tuner.learn(
                &self.settings,
                theta,
                &pair,
                added,
                Overlap { pairs: overlap, drift: &self.drift },
            );
            let length = F::saturating(narrowing * advice.length);
            self.step.iter_mut().zip(&draw.direction).for_each(|(step, &x)| *step -= length * x);
            total += narrowing * advice.a;
        }
        // Between surveys the metric stays as it is, so that what they measured stays true.
        if let (true, Some(source), Some(curvature)) =
            (survey.outer, &self.settings.curvature, &self.state.curvature)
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

/// Writes a pair, and the `outer` pair around it if there is one. Gives the c that the pair spans
/// as a root mean square, which is what its rise depends on.
pub(super) fn straddle_shaped<F: Float>(
    space: &Space<F>,
    theta: &[F],
    c: F,
    delta: &Delta<F>,
    plus: &mut [F],
    minus: &mut [F],
    outer: Option<&mut [F]>,
) -> Result<F, Fault> {
    if let Some(outer) = outer {
        let (far_plus, far_minus) = outer.split_at_mut(theta.len());
        space.straddle(theta, c * F::narrow(Survey::REACH), delta, far_plus, far_minus)?;
        // Whatever has bent the outer pair must bend the inner one alike.
        space.narrow(theta, (far_plus, far_minus), 1.0 / Survey::REACH, plus, minus)?;
    } else {
        space.straddle(theta, c, delta, plus, minus)?;
    }
    if space.is_free() {
        return Ok(c);
    }
    let wanted =
        (0..theta.len()).map(|i| delta.component(i).widen()).map(|x| x * x).sum::<f64>().sqrt();
    let spanned = F::narrow(space.span(plus, minus) / wanted);
    Ok(if spanned.is_normal() { spanned } else { c })
}

fn pair_at<'a, F: Float>(
    request: &'a Request<F>,
    values: &'a [F],
    draw: &'a Draw<F>,
    first_point: usize,
) -> Pair<'a, F> {
    let p = request.points.len() / values.len();
    let (plus, minus) = request.points[first_point * p..][..2 * p].split_at(p);
    Pair {
        delta: &draw.delta,
        plus,
        minus,
        values: &values[first_point..][..2],
        c: draw.c.widen(),
        displacement: draw.displacement,
    }
}

fn survey_values<'a, F: Float>(
    request: &'a Request<F>,
    values: &'a [F],
    survey: Survey,
    settings: &Settings<F>,
) -> Option<SurveyValues<'a, F>> {
    let (space, first) = (&settings.space, settings.options.probes_per_step());
    survey.outer.then(|| {
        let inner = pair_at(request, values, &request.draws[0], 0);
        let mut outer = pair_at(request, values, &request.draws[0], first);
        let reach = space.span(outer.plus, outer.minus) / space.span(inner.plus, inner.minus);
        outer.c *= if reach.is_normal() { reach } else { Survey::REACH };
        let centres = &values[first + 2..][..survey.centre_points(space)];
        let first_centre = &request.points[(first + 2) * space.dimension()..][..space.dimension()];
        SurveyValues { outer, centres, first_centre, points_per_centre: space.points_per_centre() }
    })
}

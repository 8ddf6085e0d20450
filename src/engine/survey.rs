//! The points of a self-tuned trial: where they go in a request, and how they are read back.

use super::request::Draw;
use super::{Engine, Request};
use crate::config::Settings;
use crate::error::Fault;
use crate::float::Float;
use crate::probe::Delta;
use crate::space::Space;
use crate::tuning::{Pair, Survey, SurveyValues};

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

pub(super) fn pair_at<'a, F: Float>(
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

pub(super) fn survey_values<'a, F: Float>(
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

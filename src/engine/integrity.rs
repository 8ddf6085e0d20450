//! What a loaded state must satisfy for the engine to keep its promises.
//!
//! A checksum shows only that a file is as it was written. These checks make sure that whatever
//! was written cannot cause a panic, or lead to a point that the loss must not see.

use std::mem::discriminant;

use super::request::{Draw, Proposal, Purpose};
use super::{Request, State};
use crate::config::Settings;
use crate::float::Float;
use crate::gain::Gains;
use crate::space::Space;
use crate::tuning::Survey;

/// Gives the first flaw found.
pub(super) fn check<F: Float>(
    settings: &Settings<F>,
    state: &State<F>,
    outstanding: &[Request<F>],
) -> Result<(), String> {
    check_state(settings, state).map_err(|part| format!("its {part} cannot belong to this run"))?;
    if !outstanding.is_sorted_by(|earlier, later| earlier.id < later.id) {
        return Err("its outstanding trials are repeated or out of order".into());
    }
    for request in outstanding {
        check_request(settings, state, request).map_err(|part| {
            format!("the {part} of trial {} cannot belong to this run", request.id)
        })?;
    }
    let numbers: usize = outstanding.iter().map(|request| request.points.len()).sum();
    if (numbers / settings.space.dimension()) as u64 > state.evaluations {
        return Err("it has more points outstanding than evaluations".into());
    }
    Ok(())
}

fn check_state<F: Float>(settings: &Settings<F>, state: &State<F>) -> Result<(), &'static str> {
    let State { theta, stream, average, curvature, retreat, tuner, proposals, .. } = state;
    let (space, p) = (&settings.space, settings.space.dimension());
    let curvature_fits = match curvature {
        Some(curvature) => settings.curvature.is_some() && curvature.matrix.len() == p * p,
        None => settings.curvature.is_none(),
    };
    let tuner_fits = match tuner {
        Some(tuner) => {
            settings.schedule.is_none() && tuner.fits(settings) && is_optional(tuner.answer(), p)
        }
        None => settings.schedule.is_some(),
    };
    let narrowing_fits = retreat.narrowing > 0.0 && retreat.narrowing <= 1.0;
    first_flaw([
        ("theta", is_within(space, theta)),
        ("generator", settings.sampler.can_continue(stream)),
        ("last gains", state.last_gains.is_none_or(are_usable)),
        ("average", is_optional(&average.mean, p)),
        ("curvature estimate", curvature_fits),
        ("record of failures", narrowing_fits && is_optional(&retreat.refuge, p)),
        ("proposed steps", proposals.iter().all(|proposal| is_sound(settings, proposal))),
        ("tuner", tuner_fits),
    ])
}

fn check_request<F: Float>(
    settings: &Settings<F>,
    state: &State<F>,
    request: &Request<F>,
) -> Result<(), &'static str> {
    let Settings { space, options, goals, .. } = settings;
    let self_tuned = settings.schedule.is_none();
    let (purpose_fits, points, draws) = match request.purpose {
        Purpose::Gradient { survey, reads_answer } => (
            (self_tuned || survey == Survey::NONE)
                && survey.outer == (survey.centres > 0)
                && !(survey.duel && state.tuner.as_ref().is_none_or(|t| t.anchor().is_empty()))
                && (goals.any() || !reads_answer),
            options.probes_per_step() + survey.points(space) + usize::from(reads_answer),
            options.perturbations_per_step,
        ),
        Purpose::Check(ref proposal) => (is_sound(settings, proposal), 2, 0),
        Purpose::Reading => (self_tuned, 1, 0),
    };
    let is_feasible = |point: &[F]| {
        is_within(space, point) && space.integers().iter().all(|&i| point[i].fract().is_zero())
    };
    let all_points = request.points.chunks(space.dimension());
    first_flaw([
        ("id", request.id < state.trials),
        ("step", request.step <= state.steps),
        ("gains", are_usable(request.gains)),
        ("purpose", purpose_fits),
        ("points", all_points.len() == points && all_points.clone().all(is_feasible)),
        (
            "perturbations",
            request.draws.len() == draws && request.draws.iter().all(|draw| fits(settings, draw)),
        ),
    ])
}

fn first_flaw<const N: usize>(checks: [(&'static str, bool); N]) -> Result<(), &'static str> {
    checks.iter().find(|(_, holds)| !holds).map_or(Ok(()), |&(part, _)| Err(part))
}

fn fits<F: Float>(settings: &Settings<F>, draw: &Draw<F>) -> bool {
    let p = settings.space.dimension();
    discriminant(&draw.delta) == discriminant(&settings.sampler.blank())
        && draw.delta.fits(p)
        && are_usable(Gains { a: F::zero(), c: draw.c })
        && [0, p].contains(&draw.direction.len())
        && is_optional(&draw.shift, p)
        && draw.shift.is_empty() == settings.curvature.is_none()
}

fn is_sound<F: Float>(settings: &Settings<F>, proposal: &Proposal<F>) -> bool {
    settings.options.blocking.is_some()
        && are_usable(proposal.gains)
        && proposal.step.len() == settings.space.dimension()
        && proposal.step.iter().all(|step| settings.space.is_safe_move(step.widen()))
}

fn are_usable<F: Float>(gains: Gains<F>) -> bool {
    gains.checked(0).is_ok()
}

/// Whether `point` is a whole point, finite and within the bounds.
fn is_within<F: Float>(space: &Space<F>, point: &[F]) -> bool {
    let is_within_bounds = |(i, x): (usize, &F)| {
        let (lower, upper) = space.bounds(i);
        x.is_finite() && (lower..=upper).contains(x)
    };
    point.len() == space.dimension() && point.iter().enumerate().all(is_within_bounds)
}

/// Whether `values` is empty, or has a finite value for each parameter.
fn is_optional<F: Float>(values: &[F], dimension: usize) -> bool {
    [0, dimension].contains(&values.len()) && values.iter().all(|x| x.is_finite())
}

//! What a self-tuned run in a version 1 file hands on to today's method.

use serde::Deserialize;

use super::{Migrate, Purpose, Request, Snapshot};
use crate::checkpoint::store::{Flaw, require};
use crate::checkpoint::v3::parts::{self as stored, load_optional, load_theta};
use crate::checkpoint::v3::tuner::Note;
use crate::config::Settings;
use crate::error::ConfigError;
use crate::float::Float;
use crate::method::parts::Average;
use crate::method::tuned::{Tuned, stored as live};
use crate::real::Real;

#[derive(Deserialize)]
pub(super) struct Tagged {
    v1: Tuner,
}

#[derive(Deserialize)]
struct Tuner {
    course: Course,
    guard: Guard,
    metric: Metric,
    noise: Noise,
    width: Width,
}

#[derive(Deserialize)]
struct Course {
    answer: stored::Average,
}

#[derive(Deserialize)]
struct Guard {
    latest_level: Option<Real>,
}

/// Probes followed c·diag(`axes`)·W·Δ, where W is the whitening or else the identity.
#[derive(Deserialize)]
struct Metric {
    axes: Vec<Real>,
    whitening: Option<Whitening>,
}

#[derive(Deserialize)]
struct Whitening {
    matrix: Vec<Real>,
}

#[derive(Deserialize)]
struct Noise {
    repeated: Real,
    weight: Real,
}

#[derive(Deserialize)]
struct Width {
    c: Real,
}

impl<F: Float> Migrate<F> for Tuned<F> {
    /// The run keeps its place and what it had measured, and starts a new model there.
    fn migrate(settings: &Settings<F>, old: &Snapshot) -> Result<Self, ConfigError> {
        let (engine, tuner) = (&old.engine, &old.tuner.as_ref().ok_or(Flaw("tuner"))?.v1);
        let (theta, average) =
            (load_theta(settings, &engine.theta)?, engine.average.load(settings)?);
        let own_average = tuner.course.answer.load(settings)?;
        let last_good = load_optional(settings, &engine.retreat.refuge, "record of failures")?;

        let Average { mean } = settings.options.average_after.map_or(&own_average, |_| &average);
        let mut answer = if engine.retreat.is_sheltering && !last_good.is_empty() {
            last_good
        } else if mean.is_empty() {
            theta.clone()
        } else {
            mean.iter().map(|&x| F::saturating(x)).collect()
        };
        settings.space.make_feasible(&mut answer)?;

        let (mut tuned, issued) = (Self::blank(settings, 0)?, engine.readings_issued);
        tuned.move_to(&theta, &tuner.widths(settings)?);
        tuned.writer.stream = engine.stream.load(settings)?;
        let live::Phases { model, position, answer: own, .. } = &mut tuned.phases;
        let latest_level = tuner.guard.latest_level.map(|level| level.0);
        model.estimates.loss = engine.monitor.load().recent().mean().or(latest_level);
        model.estimates.noise = (tuner.noise.weight.0 > 0.0).then_some(tuner.noise.repeated.0);
        model.metric = stored::Curvature::load(engine.curvature.as_ref(), settings)?;
        position.blocking = stored::Proposal::load_all(&engine.proposals, settings)?;
        own.closing = live::Closing {
            planned: issued,
            issued,
            stage: if issued > 0 { live::Stage::Verified } else { live::Stage::Unread },
            losses: engine.final_readings.load(),
            ..Default::default()
        };
        (own.point, own.average) = (answer, average);
        tuned.inherit(engine.evaluations, false);
        Ok(tuned)
    }

    fn migrate_note(old: &Request) -> Result<Note, Flaw> {
        Ok(match &old.purpose {
            Purpose::Gradient { .. } => Note::Step { shifts: Vec::new(), working: None },
            Purpose::Check(proposal) => Note::Check(proposal.clone()),
            Purpose::Reading => Note::Reading,
        })
    }
}

impl Tuner {
    /// How far a probe lay from θ in each parameter's own unit, as a root mean square.
    fn widths<F: Float>(&self, settings: &Settings<F>) -> Result<Vec<f64>, Flaw> {
        let (Metric { axes, whitening }, p) = (&self.metric, settings.start.len());
        let is_square = |whitening: &Whitening| Some(whitening.matrix.len()) == p.checked_mul(p);
        require(axes.len() == p && whitening.as_ref().is_none_or(is_square), "tuner")?;
        let width = |i: usize| {
            let row = whitening.as_ref().map(|whitening| &whitening.matrix[i * p..][..p]);
            let reach = row.map_or(1.0, |row| row.iter().map(|x| x.0 * x.0).sum::<f64>().sqrt());
            let width = self.width.c.0 * axes[i].0 * reach * settings.space.scale(i);
            require(width >= 0.0, "tuner").map(|()| width.clamp(f64::MIN_POSITIVE, f64::MAX))
        };
        (0..p).map(width).collect()
    }
}

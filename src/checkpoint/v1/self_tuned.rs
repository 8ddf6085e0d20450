//! What a self-tuned run in a version 1 file hands on to today's method.

use serde::Deserialize;

use super::{Purpose, Request, Snapshot};
use crate::checkpoint::store::{Flaw, require};
use crate::checkpoint::v2::parts::{self as stored, load_optional, load_theta};
use crate::config::Settings;
use crate::error::ConfigError;
use crate::float::Float;
use crate::method::parts::{Average, Blocking, Curvature};
use crate::probe::Stream;
use crate::real::Real;
use crate::sample::Sample;

/// All of it has been checked against the settings. Losses are those that are minimised. Proposed
/// steps and the curvature are in the user's scales, or in scales of 1 if none were given.
pub(crate) struct Inheritance<F> {
    /// What that release reported. It is feasible.
    pub(crate) answer: Vec<F>,
    /// The iterate, within the bounds. Integers are not rounded.
    pub(crate) theta: Vec<F>,
    /// How far a probe lay from θ in each parameter's own unit, as a root mean square, before
    /// bounds narrowed it. Finite and above 0.
    pub(crate) widths: Vec<f64>,
    pub(crate) noise: Option<f64>,
    /// The loss that was reported while there were no `final_readings`.
    pub(crate) recent_loss: Option<f64>,
    /// The readings at the answer: those told, and the number handed out.
    pub(crate) final_readings: Sample,
    pub(crate) readings_issued: u64,
    pub(crate) stream: Stream,
    pub(crate) average: Average,
    pub(crate) curvature: Option<Curvature>,
    pub(crate) blocking: Blocking<F>,
}

/// What an outstanding trial was for.
pub(crate) enum InheritedTrial {
    /// Each perturbation's pair, followed for second order by that pair shifted; then any number
    /// of further points.
    Step,
    /// θ, and θ after this step.
    Check(stored::Proposal),
    /// The answer.
    Reading,
}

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

impl Snapshot {
    pub(crate) fn inheritance<F: Float>(
        &self,
        settings: &Settings<F>,
    ) -> Result<Inheritance<F>, ConfigError> {
        let (engine, tuner) = (&self.engine, &self.tuner.as_ref().ok_or(Flaw("tuner"))?.v1);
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

        let latest_level = tuner.guard.latest_level.map(|level| level.0);
        Ok(Inheritance {
            answer,
            theta,
            widths: tuner.widths(settings)?,
            noise: (tuner.noise.weight.0 > 0.0).then_some(tuner.noise.repeated.0),
            recent_loss: engine.monitor.load().recent().mean().or(latest_level),
            final_readings: engine.final_readings.load(),
            readings_issued: engine.readings_issued,
            stream: engine.stream.load(settings)?,
            average,
            curvature: stored::Curvature::load(engine.curvature.as_ref(), settings)?,
            blocking: stored::Proposal::load_all(&engine.proposals, settings)?,
        })
    }
}

impl Tuner {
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

impl Request {
    pub(crate) fn inherited(&self) -> InheritedTrial {
        match &self.purpose {
            Purpose::Gradient { .. } => InheritedTrial::Step,
            Purpose::Check(proposal) => InheritedTrial::Check(proposal.clone()),
            Purpose::Reading => InheritedTrial::Reading,
        }
    }
}

//! From the builder to settings: the checks between options, and the defaults.

use std::sync::Arc;

use super::builder::Spsa;
use super::settings::{CurvatureSource, Given, Goals, Options, Settings, is_movable};
use crate::error::{ConfigError, Range};
use crate::float::Float;
use crate::perturbation::{Bernoulli, SegmentedUniform};
use crate::probe::{AnyDistribution, Sampler, Sampling, Stream};
use crate::space::Space;

/// Beyond this many parameters the regression fades out, and with it the use of observations.
pub(crate) const MOST_FITTED: usize = 200;

impl<F: Float> Spsa<F> {
    pub(crate) fn validate(self) -> Result<Settings<F>, ConfigError> {
        let names = self.names();
        self.into_settings().map_err(|error| error.with_names(&names))
    }

    fn into_settings(mut self) -> Result<Settings<F>, ConfigError> {
        let unscaled = self.merge_parameters()?;
        self.observations.check()?;
        if self.schedule.is_some() {
            self.check_suits_explicit_gains("explicit gains")?;
        }
        let space = &self.space;
        let has_steps = self.parameters.iter().any(|parameter| parameter.step.is_some());
        let may_move = has_steps || !space.integers.is_empty() || space.projection.is_some();
        let given = Given {
            scale: space.scale.is_some() || space.scales.is_some(),
            unscaled,
            distribution: self.distribution.is_some(),
            start: may_move.then(|| self.start.clone()),
            observations: self.observations.digest(),
        };
        let (names, grids) = (self.names(), self.number_the_steps()?);
        let Self {
            mut start,
            space,
            distribution,
            schedule,
            curvature,
            observations,
            mut options,
            ..
        } = self;
        let space = space.validate(&mut start)?;
        options.check(start.len())?;
        let curvature = check_curvature(curvature, &options, &space)?;
        if curvature.is_some() && schedule.is_some() {
            options.step_limit.get_or_insert(F::narrow((start.len() as f64).sqrt()));
        }

        let (usual_distribution, usual_sampling): (Arc<dyn AnyDistribution<F>>, _) = match schedule
        {
            Some(_) => (Arc::new(Bernoulli), Sampling::Independent),
            None => (self_tuned_distribution(&space, &options), Sampling::Orthogonal),
        };
        let sampling = *options.sampling.get_or_insert(usual_sampling);
        let sampler =
            Sampler::new(distribution.unwrap_or(usual_distribution), sampling, start.len());
        sampler.draw(&mut Stream::new(0), &mut sampler.blank())?;
        if let Some(schedule) = &schedule {
            schedule.gains(0).checked(0)?;
        }

        let goals = Goals {
            target: options.target_loss.map(|target| options.minimized(target).widen()),
            stall: options.stall.map(|(steps, tolerance)| (steps, tolerance.widen())),
        };
        let settings = Settings {
            names,
            grids,
            start,
            space,
            sampler,
            schedule,
            curvature,
            observations,
            goals,
            options,
            given,
        };
        if settings.options.comparisons {
            settings.check_differences_suffice()?;
        }
        Ok(settings)
    }

    /// Refuses what only a self-tuned run can use, as a conflict with `second`.
    pub(crate) fn check_suits_explicit_gains(
        &self,
        second: &'static str,
    ) -> Result<(), ConfigError> {
        let (first, reason) = if !self.space.logarithmic.is_empty() {
            (
                "logarithmic",
                "only a self-tuned run takes logarithms; leave the gains out, or take them in the loss",
            )
        } else if !self.observations.is_empty() {
            (
                "observations",
                "only a self-tuned run has a model for them to inform; leave the gains out",
            )
        } else {
            return Ok(());
        };
        Err(ConfigError::Conflict { first, second, reason })
    }
}

/// Only a regression has a use for sizes that vary: they show each parameter's curvature.
fn self_tuned_distribution<F: Float>(
    space: &Space<F>,
    options: &Options<F>,
) -> Arc<dyn AnyDistribution<F>> {
    let movable = (0..space.dimension()).filter(|&i| is_movable(space, options, i));
    if movable.count() > MOST_FITTED {
        Arc::new(Bernoulli)
    } else {
        Arc::new(SegmentedUniform::default())
    }
}

fn check_curvature<F: Float>(
    fidelity: Option<CurvatureSource<F>>,
    options: &Options<F>,
    space: &Space<F>,
) -> Result<Option<CurvatureSource<F>>, ConfigError> {
    // Each step takes an eigendecomposition, O(p³).
    const FEW: Range =
        Range::new("at most 256 for second_order and natural_gradient", |p| p <= 256.0);
    let source = match (fidelity, options.second_order) {
        (None, false) => return Ok(None),
        (None, true) => CurvatureSource::Loss,
        (Some(fidelity), false) => fidelity,
        (Some(_), true) => {
            let reason = "each would reshape the step with its own matrix; choose one";
            return Err(ConfigError::Conflict {
                first: "second_order",
                second: "natural_gradient",
                reason,
            });
        }
    };
    FEW.check("the number of parameters", space.dimension() as f64)?;
    if space.has_projection() {
        let reason =
            "a reshaped step, once projected, comes to rest at the wrong point; use bounds";
        return Err(ConfigError::Conflict {
            first: source.setting(),
            second: "projection",
            reason,
        });
    }
    Ok(Some(source))
}

//! From the builder to settings: the checks between options, and the defaults.

use super::builder::Spsa;
use super::constraint::check_constraints;
use super::residuals::check_residuals;
use super::settings::{Settings, columns, is_movable};
use crate::error::{Checked, Range, conflict};
use crate::float::Float;
use crate::perturbation::{Bernoulli, SegmentedUniform};
use crate::probe::{AnyDistribution, Sampler, Sampling, Stream};

/// Beyond this many parameters the regression fades out, and with it the use of observations.
pub(crate) const MOST_FITTED: usize = 200;

impl<F: Float> Spsa<F> {
    pub(crate) fn validate(self) -> Checked<Settings<F>> {
        let names = self.names();
        self.into_settings().map_err(|error| error.with_names(&names))
    }

    fn into_settings(mut self) -> Checked<Settings<F>> {
        let choices = self.number_the_options()?;
        self.given.unscaled = self.merge_parameters()?;
        check_constraints(&self.options.constraints, &self.names())?;
        if !self.observations.files.is_empty() {
            let columns = columns(&self.names(), self.start.len(), &choices, &self.options);
            self.observations.read_files(&columns)?;
        }
        self.given.observations = self.observations.digest(self.start.len())?;
        self.observations.check_outputs(self.start.len(), &self.options)?;
        self.check_observed_options(&choices)?;
        if self.schedule.is_some() {
            self.check_suits_explicit_gains("explicit gains")?;
        }
        let Self { start, parameters, space, distribution, given, .. } = &mut self;
        let has_steps = parameters.iter().any(|parameter| parameter.step.is_some());
        let may_move = has_steps || !space.integers.is_empty() || space.projection.is_some();
        given.start = may_move.then(|| start.clone());
        given.scale = space.scale.is_some() || space.scales.is_some();
        given.distribution = distribution.is_some();

        let names = self.names();
        let grids = self.number_the_steps()?;
        let Self { mut start, schedule, fidelity, observations, mut options, given, .. } = self;
        let space = self.space.validate(&mut start)?;
        let p = start.len();
        options.check(p)?;
        // Explicit gains use only differences anyway, and without the option they round them less.
        if given.compared && schedule.is_none() {
            options.comparisons = true;
        }
        // Only a regression has a use for sizes that vary: they show each parameter's curvature.
        let movable = (0..p).filter(|&i| is_movable(&space, &options, i));
        let is_fitted = schedule.is_none() && movable.count() <= MOST_FITTED;
        let distribution = match self.distribution {
            Some(distribution) => distribution,
            None if is_fitted => AnyDistribution::new(SegmentedUniform::default()),
            None => AnyDistribution::new(Bernoulli),
        };
        let usual = if schedule.is_some() { Sampling::Independent } else { Sampling::Orthogonal };
        let sampling = *options.sampling.get_or_insert(usual);
        let sampler = Sampler::new(distribution, sampling, p);

        let mut settings = Settings {
            names,
            grids,
            choices,
            start,
            space,
            sampler,
            schedule,
            fidelity,
            observations,
            options,
            given,
        };
        check_supervision(&settings)?;
        check_residuals(&settings)?;
        prepare_curvature(&mut settings)?;
        // Try the distribution and the schedule once, so that they fail before any evaluation.
        settings.sampler.draw_apart(&mut Stream::new(0))?;
        if let Some(schedule) = &settings.schedule {
            schedule.gains(0).checked(0)?;
        }
        if settings.options.comparisons || settings.given.compared {
            settings.check_differences_suffice()?;
        }
        Ok(settings)
    }

    /// Refuses what only a self-tuned run can use, as a conflict with `second`.
    pub(crate) fn check_suits_explicit_gains(&self, second: &'static str) -> Checked {
        if !self.space.logarithmic.is_empty() {
            let reason = "only a self-tuned run takes logarithms; leave the gains out, or take them in the loss";
            return conflict("logarithmic", second, reason);
        }
        if !(self.observations.rows.is_empty() && self.observations.files.is_empty()) {
            let reason =
                "only a self-tuned run has a model for them to inform; leave the gains out";
            return conflict("observations", second, reason);
        }
        if self.options.cheap_loss {
            let reason = "only a self-tuned run has a model to spend less on; leave cheap_loss out";
            return conflict("cheap_loss", second, reason);
        }
        Ok(())
    }
}

/// Checks what goes with constraints and choices.
fn check_supervision<F: Float>(settings: &Settings<F>) -> Checked {
    let Some(first) = settings.supervised() else { return Ok(()) };
    let options = &settings.options;
    let leaves_the_path = "the answer may have to leave the path of the steps; leave it out";
    if settings.schedule.is_some() {
        conflict(first, "explicit gains", "only a self-tuned run can heed it; leave the gains out")
    } else if options.comparisons && !options.constraints.is_empty() {
        conflict(first, "comparisons", "a comparison gives no readings of a constraint")
    } else if options.blocking.is_some() {
        conflict(first, "blocking", leaves_the_path)
    } else if options.step_limit.is_some() {
        conflict(first, "step_limit", leaves_the_path)
    } else {
        Ok(())
    }
}

/// Checks what goes with a matrix of second derivatives, and gives it its default step limit.
fn prepare_curvature<F: Float>(settings: &mut Settings<F>) -> Checked {
    // Each step takes an eigendecomposition, O(p³).
    const FEW: Range =
        Range::new("at most 256 for second_order and natural_gradient", |p| p <= 256.0);
    let Some(option) = settings.curvature() else { return Ok(()) };
    if settings.fidelity.is_some() && settings.options.second_order {
        let reason = "each would reshape the step with its own matrix; choose one";
        return conflict(option, "natural_gradient", reason);
    }
    let p = FEW.check("the number of parameters", settings.start.len() as f64)?;
    if settings.schedule.is_some() {
        settings.options.step_limit.get_or_insert(F::narrow(p.sqrt()));
    }
    if settings.space.has_projection() {
        let reason =
            "a reshaped step, once projected, comes to rest at the wrong point; use bounds";
        return conflict(option, "projection", reason);
    }
    Ok(())
}

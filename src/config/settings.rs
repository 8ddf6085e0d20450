//! Everything about a run that never changes, checked once.

use std::sync::Arc;
use std::time::Duration;

use super::Spsa;
use crate::error::{ConfigError, Range, check_length};
use crate::float::Float;
use crate::gain::{GainSchedule, Gains, Lookahead};
use crate::perturbation::Private;
use crate::probe::{Sampler, Sampling, Stream};
use crate::space::Space;
use crate::variant::{Curvature, CurvatureSource, Goals};

/// The most numbers in one trial's points, 32 GiB of `f64`.
const LARGEST_TRIAL: f64 = 4_294_967_296.0;

/// The settings that are plain data.
#[derive(Clone, Debug, Default)]
pub(crate) struct Options<F> {
    pub(crate) seed: Option<u64>,
    pub(crate) sampling: Option<Sampling>,
    pub(crate) maximize: bool,
    pub(crate) step_multipliers: Option<Vec<F>>,
    pub(crate) perturbations_per_step: usize,
    pub(crate) average_after: Option<u64>,
    pub(crate) step_limit: Option<F>,
    pub(crate) blocking: Option<F>,
    pub(crate) second_order: bool,
    pub(crate) budget: Option<u64>,
    pub(crate) max_steps: Option<u64>,
    pub(crate) time_limit: Option<Duration>,
    pub(crate) target_loss: Option<F>,
    pub(crate) stall: Option<(u64, F)>,
    pub(crate) failure_limit: Option<u64>,
}

#[derive(Clone)]
pub(crate) enum Schedule<F> {
    PowerLaw(Box<Lookahead<F>>),
    /// Asked only for the steps that are taken.
    Other(Arc<dyn GainSchedule<F> + Send + Sync>),
}

impl<F: Float> Schedule<F> {
    pub(crate) fn new(schedule: impl GainSchedule<F> + Send + Sync + 'static) -> Self {
        match schedule.as_power_law(Private) {
            Some(law) => Self::PowerLaw(Box::new(Lookahead::new(law))),
            None => Self::Other(Arc::new(schedule)),
        }
    }

    pub(crate) fn gains(&self, k: u64) -> Gains<F> {
        match self {
            Self::PowerLaw(lookahead) => lookahead.law.gains(k),
            Self::Other(schedule) => schedule.gains(k),
        }
    }

    /// The same as [`Self::gains`], but faster for steps in order.
    #[inline(always)]
    pub(crate) fn next_gains(&mut self, k: u64) -> Gains<F> {
        match self {
            Self::PowerLaw(lookahead) => lookahead.gains(k),
            Self::Other(schedule) => schedule.gains(k),
        }
    }
}

#[derive(Clone)]
pub(crate) struct Settings<F> {
    pub(crate) start: Vec<F>,
    pub(crate) space: Space<F>,
    pub(crate) sampler: Sampler<F>,
    /// `None` for a self-tuned run.
    pub(crate) schedule: Option<Schedule<F>>,
    pub(crate) curvature: Option<CurvatureSource<F>>,
    pub(crate) goals: Goals,
    pub(crate) options: Options<F>,
    /// No option needs the step as a vector, so equation (2) can be applied to θ in place.
    pub(crate) steps_in_place: bool,
}

impl<F: Float> Spsa<F> {
    pub(crate) fn validate(self) -> Result<Settings<F>, ConfigError> {
        let Self { mut start, space, distribution, schedule, curvature, mut options, .. } = self;
        let space = space.validate(&mut start)?;
        options.check(start.len())?;
        let curvature = check_curvature(curvature, &options, &space)?;
        if curvature.is_some() && schedule.is_some() {
            options.step_limit.get_or_insert(F::narrow((start.len() as f64).sqrt()));
        }

        let usual = if schedule.is_some() { Sampling::Independent } else { Sampling::Orthogonal };
        let sampler =
            Sampler::new(distribution, *options.sampling.get_or_insert(usual), start.len());
        sampler.draw(&mut Stream::new(0), &mut sampler.blank())?;
        if let Some(schedule) = &schedule {
            schedule.gains(0).checked(0)?;
        }

        let goals = Goals {
            target: options.target_loss.map(|target| options.minimized(target).widen()),
            stall: options.stall.map(|(steps, tolerance)| (steps, tolerance.widen())),
        };
        let steps_in_place = space.is_box()
            && schedule.is_some()
            && curvature.is_none()
            && options.perturbations_per_step == 1
            && options.step_multipliers.is_none()
            && options.step_limit.is_none()
            && options.blocking.is_none();
        Ok(Settings { start, space, sampler, schedule, curvature, goals, options, steps_in_place })
    }
}

impl<F: Float> Options<F> {
    /// Turns a user's value into one to minimise, and back.
    #[inline]
    pub(crate) fn minimized(&self, value: F) -> F {
        if self.maximize { -value } else { value }
    }

    #[inline]
    pub(crate) fn points_per_perturbation(&self) -> usize {
        if self.second_order { 4 } else { 2 }
    }

    fn check(&self, dimension: usize) -> Result<(), ConfigError> {
        const COUNT: Range = Range::new("at least 1", |n| n >= 1.0);
        const WINDOW: Range = Range::new("at least 16", |n| n >= 16.0);
        if let Some(multipliers) = &self.step_multipliers {
            check_length("step_multipliers", multipliers.len(), dimension)?;
            Range::NON_NEGATIVE.check_all("step_multipliers", multipliers)?;
        }
        check_trial_size(self.perturbations_per_step, self.points_per_perturbation(), dimension)?;
        let checks = [
            (Range::POSITIVE, "step_limit", self.step_limit.map(F::widen)),
            (Range::NON_NEGATIVE, "blocking tolerance", self.blocking.map(F::widen)),
            (COUNT, "max_steps", self.max_steps.map(|n| n as f64)),
            (Range::POSITIVE, "time_limit", self.time_limit.map(|limit| limit.as_secs_f64())),
            (Range::FINITE, "target_loss", self.target_loss.map(F::widen)),
            (WINDOW, "stall window", self.stall.map(|(steps, _)| steps as f64)),
            (
                Range::POSITIVE,
                "stall tolerance",
                self.stall.map(|(_, tolerance)| tolerance.widen()),
            ),
            (COUNT, "failure_limit", self.failure_limit.map(|n| n as f64)),
        ];
        for (range, setting, value) in checks {
            value.map(|value| range.check(setting, value)).transpose()?;
        }
        let affordable = self.budget.map(|budget| budget / self.least_step_cost());
        match (self.average_after, affordable.into_iter().chain(self.max_steps).min()) {
            (Some(after), Some(steps)) if steps > 0 && after >= steps => {
                Err(ConfigError::OutOfRange {
                    setting: "average_after",
                    index: None,
                    value: after as f64,
                    requirement: "below the number of steps that the budget and max_steps allow",
                })
            }
            _ => Ok(()),
        }
    }

    /// The evaluations of a step's probes, and of its check if there is blocking.
    #[inline]
    pub(crate) fn least_step_cost(&self) -> u64 {
        self.probes_per_step() as u64 + self.check_cost()
    }

    #[inline]
    pub(crate) fn probes_per_step(&self) -> usize {
        self.perturbations_per_step * self.points_per_perturbation()
    }

    #[inline]
    pub(crate) fn check_cost(&self) -> u64 {
        if self.blocking.is_some() { 2 } else { 0 }
    }
}

pub(crate) fn check_trial_size(
    perturbations: usize,
    points_each: usize,
    dimension: usize,
) -> Result<(), ConfigError> {
    const PERTURBATIONS: Range = Range::new("from 1 to 65536", |n| (1.0..=65536.0).contains(&n));
    const TRIAL: Range =
        Range::new("at most 2^32", |n| n <= LARGEST_TRIAL.min(isize::MAX as f64 / 16.0));
    let perturbations = PERTURBATIONS.check("perturbations_per_step", perturbations as f64)?;
    let numbers = perturbations * points_each as f64 * dimension as f64;
    TRIAL.check("parameters × points per trial", numbers).map(drop)
}

fn check_curvature<F: Float>(
    fidelity: Option<CurvatureSource<F>>,
    options: &Options<F>,
    space: &Space<F>,
) -> Result<Option<CurvatureSource<F>>, ConfigError> {
    const FEW: Range = Range::new("at most 256 for second_order and natural_gradient", |p| {
        p <= Curvature::MOST_PARAMETERS as f64
    });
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

impl<F: Float> Settings<F> {
    pub(crate) fn has_end(&self) -> bool {
        let Options { budget, max_steps, time_limit, .. } = self.options;
        budget.is_some() || max_steps.is_some() || time_limit.is_some() || self.goals.any()
    }

    /// Refuses the options that need more than the differences y⁺ − y⁻.
    pub(crate) fn check_differences_suffice(&self) -> Result<(), ConfigError> {
        let (second, reason) = if self.schedule.is_none() {
            (
                "self-tuning",
                "differences alone show neither noise nor curvature; set gains, such as PowerLaw::from_end_values",
            )
        } else if self.goals.any() {
            ("target_loss or stop_on_stall", "these rules read the loss itself")
        } else {
            return Ok(());
        };
        Err(ConfigError::Conflict { first: "a comparison-only loss", second, reason })
    }
}

//! Everything about a run that never changes, checked once.

use std::sync::Arc;
use std::time::Duration;

use super::observations::Observations;
use crate::error::{ConfigError, Range, check_length};
use crate::float::Float;
use crate::gain::{GainSchedule, Gains, PowerLaw};
use crate::perturbation::Private;
use crate::probe::{Sampler, Sampling};
use crate::space::{Grids, Space};

/// The most numbers in one trial's points, 32 GiB of `f64`.
const LARGEST_TRIAL: f64 = 4_294_967_296.0;

/// The settings that are plain data.
#[derive(Clone, Debug, Default)]
pub(crate) struct Options<F> {
    pub(crate) seed: Option<u64>,
    pub(crate) sampling: Option<Sampling>,
    pub(crate) maximize: bool,
    pub(crate) comparisons: bool,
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
    PowerLaw(PowerLaw<F>),
    Other(Arc<dyn GainSchedule<F> + Send + Sync>),
}

impl<F: Float> Schedule<F> {
    pub(crate) fn new(schedule: impl GainSchedule<F> + Send + Sync + 'static) -> Self {
        match schedule.as_power_law(Private) {
            Some(law) => Self::PowerLaw(law),
            None => Self::Other(Arc::new(schedule)),
        }
    }

    pub(crate) fn gains(&self, k: u64) -> Gains<F> {
        match self {
            Self::PowerLaw(law) => law.gains(k),
            Self::Other(schedule) => schedule.gains(k),
        }
    }
}

pub(crate) type Fidelity<F> = Arc<dyn Fn(&[F], &[F]) -> F + Send + Sync>;

/// Rebuilds a saved run under these settings. It gives a `Box<dyn AnyRun<F>>`, which this layer
/// cannot name.
#[cfg(feature = "serde")]
pub(crate) type Resume<F> =
    Arc<dyn Fn(Settings<F>) -> Result<Box<dyn std::any::Any>, ConfigError> + Send + Sync>;

/// Whose second derivative is estimated.
#[derive(Clone)]
pub(crate) enum CurvatureSource<F> {
    Loss,
    /// −½ × a fidelity F(θ, ·).
    Fidelity(Fidelity<F>),
}

impl<F> CurvatureSource<F> {
    pub(crate) fn setting(&self) -> &'static str {
        match self {
            Self::Loss => "second_order",
            Self::Fidelity(_) => "natural_gradient",
        }
    }
}

/// The stopping rules that need readings, in terms of the loss that is minimised.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Goals {
    pub(crate) target: Option<f64>,
    /// The window in steps, and the tolerance.
    pub(crate) stall: Option<(u64, f64)>,
}

impl Goals {
    #[inline]
    pub(crate) fn any(&self) -> bool {
        self.target.is_some() || self.stall.is_some()
    }
}

/// What the user said, where the settings alone cannot tell it from a default.
#[derive(Clone)]
#[cfg_attr(not(all(feature = "argmin", feature = "serde")), allow(dead_code))]
pub(crate) struct Given<F> {
    /// Whether there was a `scale` or `scales`. If not, the space has a scale of 1.
    pub(crate) scale: bool,
    /// The parameters that have none even so, in order.
    pub(crate) unscaled: Vec<usize>,
    pub(crate) distribution: bool,
    /// The start, if integers or a projection may have moved it.
    pub(crate) start: Option<Vec<F>>,
    /// The digest of the observations. It outlives a resume that leaves them out.
    pub(crate) observations: Option<String>,
}

#[derive(Clone)]
pub(crate) struct Settings<F> {
    /// Empty if the parameters have none.
    pub(crate) names: Vec<String>,
    /// All other settings see a parameter that has a grid as an integer.
    pub(crate) grids: Grids,
    pub(crate) start: Vec<F>,
    pub(crate) space: Space<F>,
    pub(crate) sampler: Sampler<F>,
    /// `None` for a self-tuned run.
    pub(crate) schedule: Option<Schedule<F>>,
    pub(crate) curvature: Option<CurvatureSource<F>>,
    /// A resumed run may lack them, so a method must keep what it needs of them.
    pub(crate) observations: Observations<F>,
    pub(crate) goals: Goals,
    pub(crate) options: Options<F>,
    #[cfg_attr(not(any(feature = "argmin", feature = "serde")), allow(dead_code))]
    pub(crate) given: Given<F>,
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

    pub(super) fn check(&self, dimension: usize) -> Result<(), ConfigError> {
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
        if self.time_limit.is_some() && cfg!(all(target_family = "wasm", target_os = "unknown")) {
            let reason = "it has no clock; end the run from your own loop instead";
            return Err(ConfigError::Conflict {
                first: "time_limit",
                second: "this target",
                reason,
            });
        }
        let affordable = self.budget.map(|budget| budget / self.least_step_cost());
        match (self.average_after, affordable.into_iter().chain(self.max_steps).min()) {
            (Some(after), Some(steps)) if steps > 0 && after >= steps => {
                Err(ConfigError::OutOfRange {
                    setting: "average_after",
                    index: None,
                    name: None,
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

/// Probing a parameter that cannot move would only blur the slopes of the others. A projection may
/// move one that takes no steps of its own.
pub(crate) fn is_movable<F: Float>(space: &Space<F>, options: &Options<F>, i: usize) -> bool {
    let has_steps = options.step_multipliers.as_ref().is_none_or(|all| all[i] > F::zero());
    (has_steps || space.has_projection()) && space.bounds(i).0 < space.bounds(i).1
}

impl<F: Float> Settings<F> {
    pub(crate) fn has_end(&self) -> bool {
        let Options { budget, max_steps, time_limit, .. } = self.options;
        budget.is_some() || max_steps.is_some() || time_limit.is_some() || self.goals.any()
    }

    /// Refuses the options that need more than the differences y⁺ − y⁻.
    pub(crate) fn check_differences_suffice(&self) -> Result<(), ConfigError> {
        let (second, reason) = if self.goals.any() {
            ("target_loss or stop_on_stall", "these rules read the loss itself")
        } else if self.schedule.is_none() && !self.options.comparisons {
            (
                "self-tuning from values",
                "add .comparisons(), so that every trial is a list of pairs",
            )
        } else if !self.observations.is_empty() {
            ("observations", "they are values of the loss, which comparisons never see")
        } else {
            return Ok(());
        };
        Err(ConfigError::Conflict { first: "a comparison-only loss", second, reason })
    }
}

//! Everything about a run that never changes, checked once.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use super::observations::Observations;
use super::{Choice, Constraint};
use crate::error::{Checked, ConfigError, Range, check_length, conflict, out_of_range};
use crate::float::Float;
use crate::gain::Schedule;
use crate::outcome::name_of;
use crate::probe::{Sampler, Sampling};
use crate::space::{Grids, Space};
use crate::table::Columns;

/// The most numbers in one trial's points, 32 GiB of `f64`.
const LARGEST_TRIAL: f64 = 4_294_967_296.0;

/// The settings that are plain data.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Options<F> {
    pub seed: Option<u64>,
    pub sampling: Option<Sampling>,
    pub maximize: bool,
    pub comparisons: bool,
    pub cheap_loss: bool,
    pub residuals: Option<usize>,
    pub constraints: Vec<Constraint<F>>,
    pub step_multipliers: Option<Vec<F>>,
    pub perturbations_per_step: usize,
    pub average_after: Option<u64>,
    pub step_limit: Option<F>,
    pub blocking: Option<F>,
    pub second_order: bool,
    pub budget: Option<u64>,
    pub max_steps: Option<u64>,
    pub time_limit: Option<Duration>,
    pub target_loss: Option<F>,
    pub stall: Option<(u64, F)>,
    pub failure_limit: Option<u64>,
}

pub(crate) type Fidelity<F> = Arc<dyn Fn(&[F], &[F]) -> F + Send + Sync>;

/// Rebuilds a saved run under these settings. It gives a `Started<F>`, which this layer cannot name.
pub(crate) type Resume<F> = Arc<dyn Fn(Settings<F>) -> Box<dyn std::any::Any> + Send + Sync>;

/// What the user said, where the settings alone cannot tell it from a default.
#[derive(Clone, Default)]
#[cfg_attr(not(all(feature = "argmin", feature = "serde")), allow(dead_code))]
pub(crate) struct Given<F> {
    /// Whether there was a `scale` or `scales`. If not, the space has a scale of 1.
    pub scale: bool,
    /// The indices of the parameters that were given no scale while others were, in order.
    pub unscaled: Vec<usize>,
    pub distribution: bool,
    /// The start, if integers or a projection may have moved it.
    pub start: Option<Vec<F>>,
    /// The digest of the observations. It outlives a resume that leaves them out.
    pub observations: Option<String>,
    pub history: bool,
    pub history_file: Option<PathBuf>,
    /// How far that file had come when the run was saved. `None` unless the run is resumed.
    pub bookmark: Option<Bookmark>,
    /// Whether a resumed run leaves the rows before its bookmark unread.
    pub only_appends: bool,
    /// Whether the loss only compares. With explicit gains, `Options::comparisons` is not set for it.
    pub compared: bool,
}

/// The part of a history's file that holds whole trials.
#[derive(Clone, Copy, Default)]
pub(crate) struct Bookmark {
    pub written: Prefix,
    /// The same before the last trial. From here that trial can be checked alone.
    pub before_last: Prefix,
}

/// The first bytes of a file.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct Prefix {
    pub length: u64,
    pub digest: u64,
}

#[derive(Clone)]
pub(crate) struct Settings<F> {
    /// Empty if the parameters have none.
    pub names: Vec<String>,
    /// All other settings see a parameter that has a grid as an integer.
    pub grids: Grids,
    /// All other settings see these as integers too.
    pub choices: Vec<Choice>,
    pub start: Vec<F>,
    pub space: Space<F>,
    pub sampler: Sampler<F>,
    /// `None` for a self-tuned run.
    pub schedule: Option<Schedule<F>>,
    pub fidelity: Option<Fidelity<F>>,
    /// A resumed run may lack them, so a method must keep what it needs of them.
    pub observations: Observations<F>,
    pub options: Options<F>,
    pub given: Given<F>,
}

impl<F: Float> Options<F> {
    /// Turns a user's value into one to minimise, and back.
    pub fn minimized(&self, value: F) -> F {
        if self.maximize { -value } else { value }
    }

    /// The target, for the loss that is minimised.
    pub fn target(&self) -> Option<f64> {
        self.target_loss.map(|target| self.minimized(target).widen())
    }

    /// Whether a stopping rule needs readings of the answer.
    pub fn reads_the_loss(&self) -> bool {
        self.target_loss.is_some() || self.stall.is_some()
    }

    /// The length of an evaluation's row.
    pub fn outputs(&self) -> usize {
        self.residuals.unwrap_or(1) + self.constraints.len()
    }

    /// Whether a row says more than the loss.
    pub fn needs_rows(&self) -> bool {
        self.residuals.is_some() || !self.constraints.is_empty()
    }

    /// The name of the setting that makes it so.
    pub(super) fn row_setting(&self) -> &'static str {
        if self.residuals.is_some() { "residuals" } else { "constraints" }
    }

    /// The loss or its residuals, and the constraints' readings.
    pub fn split_row<'a>(&self, row: &'a [F]) -> (&'a [F], &'a [F]) {
        row.split_at(row.len() - self.constraints.len())
    }

    pub fn points_per_perturbation(&self) -> usize {
        if self.second_order { 4 } else { 2 }
    }

    pub fn check(&self, dimension: usize) -> Checked {
        const COUNT: Range = Range::new("at least 1", |n| n >= 1.0);
        const WINDOW: Range = Range::new("at least 16", |n| n >= 16.0);
        if let Some(multipliers) = &self.step_multipliers {
            check_length("step_multipliers", multipliers.len(), dimension)?;
            Range::NON_NEGATIVE.check_all("step_multipliers", multipliers)?;
        }
        check_trial_size(self.perturbations_per_step, self.points_per_perturbation(), dimension)?;
        check_memory(self.probes_per_step() * dimension * size_of::<F>())?;
        Range::POSITIVE.check_if_set("step_limit", self.step_limit)?;
        Range::NON_NEGATIVE.check_if_set("blocking tolerance", self.blocking)?;
        COUNT.check_if_set("residuals", self.residuals.map(|n| n as f64))?;
        COUNT.check_if_set("max_steps", self.max_steps.map(|n| n as f64))?;
        Range::POSITIVE.check_if_set("time_limit", self.time_limit.map(|x| x.as_secs_f64()))?;
        Range::FINITE.check_if_set("target_loss", self.target_loss)?;
        if let Some((steps, tolerance)) = self.stall {
            WINDOW.check("stall window", steps as f64)?;
            Range::POSITIVE.check("stall tolerance", tolerance)?;
        }
        COUNT.check_if_set("failure_limit", self.failure_limit.map(|n| n as f64))?;
        if self.time_limit.is_some() && cfg!(all(target_family = "wasm", target_os = "unknown")) {
            let reason = "it has no clock; end the run from your own loop instead";
            return conflict("time_limit", "this target", reason);
        }
        let affordable = self.budget.map(|budget| budget / self.least_step_cost());
        let most_steps = affordable.into_iter().chain(self.max_steps).min();
        if let (Some(after), Some(steps)) = (self.average_after, most_steps)
            && steps > 0
            && after >= steps
        {
            let requirement = "below the number of steps that the budget and max_steps allow";
            return out_of_range("average_after", None, after as f64, requirement);
        }
        Ok(())
    }

    /// The evaluations of a step's probes, and of its check if there is blocking.
    pub fn least_step_cost(&self) -> u64 {
        self.probes_per_step() as u64 + self.check_cost()
    }

    pub fn probes_per_step(&self) -> usize {
        self.perturbations_per_step * self.points_per_perturbation()
    }

    pub fn check_cost(&self) -> u64 {
        if self.blocking.is_some() { 2 } else { 0 }
    }
}

pub(crate) fn check_trial_size(perturbations: usize, points_each: usize, p: usize) -> Checked {
    const PERTURBATIONS: Range = Range::new("from 1 to 65536", |n| (1.0..=65536.0).contains(&n));
    const TRIAL: Range =
        Range::new("at most 2^32", |n| n <= LARGEST_TRIAL.min(isize::MAX as f64 / 16.0));
    let perturbations = PERTURBATIONS.check("perturbations_per_step", perturbations as f64)?;
    let numbers = perturbations * points_each as f64 * p as f64;
    TRIAL.check("parameters × points per trial", numbers)?;
    Ok(())
}

/// An allocation that fails would abort the process, so the room for a trial of so many `bytes` is tried first.
fn check_memory(bytes: usize) -> Checked {
    const SURELY_THERE: usize = 1 << 26;
    // The points, the copy that is handed out, and their perturbations.
    let mut copies = [const { Vec::<u8>::new() }; 3];
    let is_refused =
        bytes > SURELY_THERE && copies.iter_mut().any(|x| x.try_reserve_exact(bytes).is_err());
    let bytes = std::hint::black_box(&copies).len() as u64 * bytes as u64;
    if is_refused { Err(ConfigError::OutOfMemory { bytes }) } else { Ok(()) }
}

/// The columns of a table of `p` parameters with these `names`, which may be none.
pub(super) fn columns<F>(
    names: &[String],
    p: usize,
    choices: &[Choice],
    options: &Options<F>,
) -> Columns {
    Columns {
        parameters: (0..p).map(|i| name_of(names, i)).collect(),
        options: choices.iter().map(|choice| (choice.parameter, choice.options.clone())).collect(),
        residuals: options.residuals.unwrap_or(0),
        constraints: options.constraints.iter().map(|constraint| constraint.name.clone()).collect(),
    }
}

/// Probing a parameter that cannot move would only blur the slopes of the others. A projection may
/// move one that takes no steps of its own.
pub(crate) fn is_movable<F: Float>(space: &Space<F>, options: &Options<F>, i: usize) -> bool {
    let has_steps = options.step_multipliers.as_ref().is_none_or(|all| all[i] > F::zero());
    let (lower, upper) = space.bounds(i);
    (has_steps || space.has_projection()) && lower < upper
}

impl<F: Float> Settings<F> {
    pub fn columns(&self) -> Columns {
        columns(&self.names, self.start.len(), &self.choices, &self.options)
    }

    /// The lower and the upper bounds, in the user's units.
    pub fn bounds(&self) -> [Vec<F>; 2] {
        let (lower, upper) = (0..self.start.len()).map(|i| self.space.bounds(i)).unzip();
        [lower, upper].map(|bounds: Vec<F>| self.grids.values(&bounds))
    }

    /// The name of the option that estimates a matrix of second derivatives, if one does.
    pub fn curvature(&self) -> Option<&'static str> {
        if self.options.second_order {
            Some("second_order")
        } else if self.fidelity.is_some() {
            Some("natural_gradient")
        } else {
            None
        }
    }

    /// The name of a setting that takes a supervisor above the self-tuned method, if there is one.
    pub fn supervised(&self) -> Option<&'static str> {
        if !self.options.constraints.is_empty() {
            Some("constraints")
        } else if !self.choices.is_empty() {
            Some("Parameter::choice")
        } else {
            None
        }
    }

    pub fn has_end(&self) -> bool {
        let Options { budget, max_steps, time_limit, .. } = self.options;
        let has_limit = budget.is_some() || max_steps.is_some() || time_limit.is_some();
        has_limit || self.options.reads_the_loss()
    }

    /// Refuses one value for each point, if the run needs a row.
    pub fn check_values_suffice(&self) -> Checked {
        if !self.options.needs_rows() {
            return Ok(());
        }
        let reason = "give a row for each point, with loss::Outputs or tell_outputs";
        conflict(self.options.row_setting(), "a loss that gives one number", reason)
    }

    /// Refuses the options that need more than the differences y⁺ − y⁻.
    pub fn check_differences_suffice(&self) -> Checked {
        self.check_values_suffice()?;
        let conflict = |second, reason| conflict("a comparison-only loss", second, reason);
        if self.options.reads_the_loss() {
            conflict("target_loss or stop_on_stall", "these rules read the loss itself")
        } else if self.schedule.is_none() && !self.options.comparisons {
            let reason = "add .comparisons(), so that every trial is a list of pairs";
            conflict("self-tuning from values", reason)
        } else if !self.observations.rows.is_empty() {
            conflict("observations", "they are values of the loss, which comparisons never see")
        } else {
            Ok(())
        }
    }
}

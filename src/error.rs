//! What can go wrong before a run and during it.

use std::convert::Infallible;
use std::io;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use crate::float::Float;

/// A setting that cannot work. It is reported before the loss is evaluated.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum ConfigError {
    /// A number is outside its range.
    #[error("{setting}{} is {value:?}, but must be {requirement}", subscript(*.index, .name))]
    #[non_exhaustive]
    OutOfRange {
        /// The setting's name.
        setting: &'static str,
        /// The position of the value, if the setting is a list.
        index: Option<usize>,
        /// The name of the parameter at that position, if it has one.
        name: Option<String>,
        /// The value given.
        value: f64,
        /// The values allowed.
        requirement: &'static str,
    },
    /// A list has the wrong length.
    #[error("{setting} has {found} values, but needs {expected}")]
    #[non_exhaustive]
    WrongLength {
        /// The setting's name.
        setting: &'static str,
        /// The length needed.
        expected: usize,
        /// The length given.
        found: usize,
    },
    /// A point among the [`observations`](crate::Spsa::observations) has the wrong length.
    #[error("row {row} of the observations has {found} parameters, but needs {expected}")]
    #[non_exhaustive]
    ObservationWrongLength {
        /// The point's position, from 0.
        row: usize,
        /// The number of parameters.
        expected: usize,
        /// The length given.
        found: usize,
    },
    /// A point among the [`observations`](crate::Spsa::observations) holds NaN or ±∞.
    #[error("row {row} of the observations has {value} for parameter {}, but must be finite", label(*.index, .name))]
    #[non_exhaustive]
    ObservationNotFinite {
        /// The point's position, from 0.
        row: usize,
        /// The parameter's position.
        index: usize,
        /// Its name, if it has one.
        name: Option<String>,
        /// The value given.
        value: f64,
    },
    /// The start is empty.
    #[error("the start has no parameters")]
    NoParameters,
    /// No value, or for an integer parameter no whole number, lies between the bounds.
    #[error(
        "parameter {} can take no value from lower bound {lower:?} to upper bound {upper:?}",
        label(*.index, .name)
    )]
    #[non_exhaustive]
    EmptyBounds {
        /// The parameter's position.
        index: usize,
        /// Its name, if it has one.
        name: Option<String>,
        /// Its lower bound.
        lower: f64,
        /// Its upper bound.
        upper: f64,
    },
    /// The start is not within the bounds.
    #[error("parameter {} starts at {start:?}, outside its bounds [{lower:?}, {upper:?}]", label(*.index, .name))]
    #[non_exhaustive]
    StartOutsideBounds {
        /// The parameter's position.
        index: usize,
        /// Its name, if it has one.
        name: Option<String>,
        /// Its start value.
        start: f64,
        /// Its lower bound.
        lower: f64,
        /// Its upper bound.
        upper: f64,
    },
    /// The budget does not pay for one step, or is less than a resumed run has spent.
    #[error("the budget is {budget}, but this run needs at least {needed} evaluations")]
    #[non_exhaustive]
    BudgetTooSmall {
        /// The budget given.
        budget: u64,
        /// The smallest budget that works.
        needed: u64,
    },
    /// [`run`](crate::SpsaOptimizer::run) was called, and nothing would ever stop it.
    #[error(
        "the run has no end: set a budget, max_steps, time_limit, target_loss or stop_on_stall"
    )]
    NoEnd,
    /// Two settings make no sense together.
    #[error("{first} cannot be combined with {second}: {reason}")]
    #[non_exhaustive]
    Conflict {
        /// One setting.
        first: &'static str,
        /// The other.
        second: &'static str,
        /// Why, and what to do.
        reason: &'static str,
    },
    /// The checkpoint was made with other settings.
    #[error(
        "the checkpoint is from a different configuration: {setting} was {saved}, and is now {given}"
    )]
    #[non_exhaustive]
    CheckpointMismatch {
        /// The first setting that differs.
        setting: String,
        /// Its value in the checkpoint.
        saved: String,
        /// Its value now.
        given: String,
    },
    /// The checkpoint passed its checksum, yet holds a state that no run can reach.
    #[error("the checkpoint is corrupt: {reason}")]
    #[non_exhaustive]
    CheckpointInvalid {
        /// What is wrong with it.
        reason: String,
    },
    /// The gains, distribution or projection failed when first tried.
    #[error(transparent)]
    Unusable(#[from] Fault),
    /// A [`Parameter`](crate::Parameter)'s name is empty or blank.
    #[error("parameter {index} has an empty name")]
    #[non_exhaustive]
    EmptyName {
        /// The parameter's position.
        index: usize,
    },
    /// Two parameters have one name.
    #[error("parameters {first} and {second} are both named {name:?}")]
    #[non_exhaustive]
    RepeatedName {
        /// The name.
        name: String,
        /// The position of one.
        first: usize,
        /// The position of the other.
        second: usize,
    },
    /// A parameter does not start on one of its [steps](crate::Parameter::step).
    #[error(
        "parameter {name:?} starts at {start:?}, off its grid of steps of {step:?} from {origin:?}"
    )]
    #[non_exhaustive]
    StartOffGrid {
        /// The parameter's name.
        name: String,
        /// Its start value.
        start: f64,
        /// The value that its steps are counted from.
        origin: f64,
        /// The size of a step.
        step: f64,
    },
    /// The budget is more than a [`History`](crate::History) can hold.
    #[error(
        "a history holds at most {most} evaluations of this many parameters, but the budget has {wanted} left: lower it, or leave out keep_history, history_file and append_history"
    )]
    #[non_exhaustive]
    HistoryTooLarge {
        /// The evaluations that are left in the budget.
        wanted: u64,
        /// The most that fit.
        most: u64,
    },
    /// A row of the [`observed_outputs`](crate::Spsa::observed_outputs) has the wrong length.
    #[error("row {row} of the observations has {found} outputs, but needs {expected}")]
    #[non_exhaustive]
    ObservationWrongOutputs {
        /// The row's position, from 0.
        row: usize,
        /// The number of outputs.
        expected: usize,
        /// The length given.
        found: usize,
    },
    /// There are more [`residuals`](crate::Spsa::residuals) than a run can keep in memory.
    #[error("there are {residuals} residuals, but a run of this size can keep at most {most}")]
    #[non_exhaustive]
    TooManyResiduals {
        /// The number given.
        residuals: usize,
        /// The most that fit, with this many parameters and perturbations in a step.
        most: usize,
    },

    /// A [`history_file`](crate::Spsa::history_file) or an
    /// [`observations_file`](crate::Spsa::observations_file) cannot be opened or read.
    #[error("cannot use the file {}: {reason}", path.display())]
    #[non_exhaustive]
    File {
        /// Its path.
        path: PathBuf,
        /// The kind of the system's error.
        kind: io::ErrorKind,
        /// That error's message.
        reason: String,
    },

    /// The [`history_file`](crate::Spsa::history_file) does not hold this run's history. It is unchanged.
    #[error("{} is not this run's history: {reason}", path.display())]
    #[non_exhaustive]
    HistoryMismatch {
        /// Its path.
        path: PathBuf,
        /// Why, and what to do.
        reason: &'static str,
    },

    /// An [`observations_file`](crate::Spsa::observations_file) is no table of results for this run.
    #[error("cannot read {}{}: {reason}", line_of(*.line), path.display())]
    #[non_exhaustive]
    Table {
        /// Its path.
        path: PathBuf,
        /// The line at fault, from 1, if one is.
        line: Option<u64>,
        /// What is wrong.
        reason: String,
    },

    /// The system refuses the memory that a trial's points take.
    #[error(
        "the trials need {bytes} bytes of memory, which the system refuses: lower perturbations_per_step"
    )]
    #[non_exhaustive]
    OutOfMemory {
        /// The size that was asked for.
        bytes: u64,
    },

    /// A [`Constraint`](crate::Constraint) cannot work.
    #[error("the constraint {name:?} cannot be used: {reason}")]
    #[non_exhaustive]
    Constraint {
        /// Its name.
        name: String,
        /// What is wrong.
        reason: String,
    },

    /// A [choice](crate::Parameter::choice) cannot work.
    #[error("the choice {name:?} cannot be used: {reason}")]
    #[non_exhaustive]
    Choice {
        /// Its name.
        name: String,
        /// What is wrong.
        reason: String,
    },
}

impl ConfigError {
    pub(crate) fn file(path: &Path, error: &io::Error) -> Self {
        Self::File { path: path.into(), kind: error.kind(), reason: error.to_string() }
    }

    /// Names the parameter at fault, if there is one and `names` has it.
    pub(crate) fn with_names(mut self, names: &[String]) -> Self {
        let (index, name) = match &mut self {
            // These are lists of indices, and have no entry for each parameter.
            Self::OutOfRange { setting: "integers" | "logarithmic", .. } => return self,
            Self::OutOfRange { index: Some(index), name, .. }
            | Self::ObservationNotFinite { index, name, .. }
            | Self::EmptyBounds { index, name, .. }
            | Self::StartOutsideBounds { index, name, .. } => (*index, name),
            &mut Self::Unusable(Fault::InvalidProjection { index, value })
                if index < names.len() =>
            {
                return Self::OutOfRange {
                    setting: "the projected start",
                    index: Some(index),
                    name: names.get(index).cloned(),
                    value,
                    requirement: "finite",
                };
            }
            _ => return self,
        };
        *name = names.get(index).cloned();
        self
    }
}

/// A parameter's name in quotes, or else its index.
pub(crate) fn label(index: usize, name: &Option<String>) -> String {
    name.as_ref().map_or_else(|| index.to_string(), |name| format!("{name:?}"))
}

fn line_of(line: Option<u64>) -> String {
    line.map(|line| format!("line {line} of ")).unwrap_or_default()
}

fn system_error(code: Option<i32>) -> String {
    code.map(|code| format!(": {}", io::Error::from_raw_os_error(code))).unwrap_or_default()
}

fn subscript(index: Option<usize>, name: &Option<String>) -> String {
    index.map(|index| format!("[{}]", label(index, name))).unwrap_or_default()
}

/// Why a run cannot go on. Its last good θ stays available.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Fault {
    /// Too many trials in a row gave NaN or an infinite value.
    #[error(
        "the loss was not finite in {trials} trial(s) in a row; its last such value was {value}"
    )]
    #[non_exhaustive]
    NonFiniteLoss {
        /// How many trials failed in a row.
        trials: u64,
        /// The last value that was not finite.
        #[serde(with = "crate::wire")]
        value: f64,
    },
    /// A step or a probe was too large to represent.
    #[error("step {step} overflowed: the gains or scales are too large for this loss")]
    #[non_exhaustive]
    Diverged {
        /// The step, from 0.
        step: u64,
    },
    /// The schedule gave gains outside their range.
    #[error(
        "the gains of step {step} are a = {a:?}, c = {c:?}, but must be finite with a ≥ 0 and c > 0"
    )]
    #[non_exhaustive]
    InvalidGains {
        /// The step, from 0.
        step: u64,
        /// The step size given.
        #[serde(with = "crate::wire")]
        a: f64,
        /// The probe size given.
        #[serde(with = "crate::wire")]
        c: f64,
    },
    /// The distribution drew a value that the gradient cannot divide by.
    #[error("the perturbation distribution drew {value:?}, but Δ and 1/Δ must both be finite")]
    #[non_exhaustive]
    InvalidPerturbation {
        /// The value drawn.
        #[serde(with = "crate::wire")]
        value: f64,
    },
    /// The projection wrote NaN or an infinite value.
    #[error("the projection set parameter {index} to {value}")]
    #[non_exhaustive]
    InvalidProjection {
        /// The parameter's position.
        index: usize,
        /// The value written.
        #[serde(with = "crate::wire")]
        value: f64,
    },
    /// A run without a budget has filled its [`History`](crate::History). It can go on from a checkpoint.
    #[error("the history is full, at {evaluations} evaluations")]
    #[non_exhaustive]
    HistoryFull {
        /// The evaluations that it holds.
        evaluations: u64,
    },

    /// The [`history_file`](crate::Spsa::history_file) cannot be written, as on a full disk. The trial
    /// stays outstanding, and the run goes on once it has been told again.
    #[error("the history's file cannot be written{}", system_error(*.code))]
    #[non_exhaustive]
    HistoryNotWritten {
        /// The system's error, for [`io::Error::from_raw_os_error`].
        code: Option<i32>,
    },

    /// Another program or another run has changed the [`history_file`](crate::Spsa::history_file). The
    /// trial stays outstanding, and nothing is written.
    #[error("the history's file was changed by another program or run")]
    HistoryChanged,
}

/// An error from a run whose loss fails with `E`. The run's state outlives it.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error<E = Infallible> {
    /// A setting cannot work.
    #[error(transparent)]
    Config(#[from] ConfigError),
    /// The loss returned its own error. Its trial is dropped, and the run can go on.
    #[error("the loss failed: {0}")]
    Loss(#[source] E),
    /// The run cannot go on.
    #[error(transparent)]
    Fault(#[from] Fault),
    /// The trial is not outstanding. Nothing changed.
    #[error("trial {id} is not outstanding: it was told already, given up, or never handed out")]
    #[non_exhaustive]
    UnknownTrial {
        /// The id given.
        id: u64,
    },
    /// A trial was answered with too few or too many values.
    #[error("the trial needs {expected} values, but got {found}")]
    #[non_exhaustive]
    WrongValueCount {
        /// The number needed.
        expected: usize,
        /// The number given.
        found: usize,
    },
    /// A row of outputs is too short or too long.
    #[error("point {point} of the trial gave {found} outputs, but the run needs {expected}")]
    #[non_exhaustive]
    WrongOutputCount {
        /// The point's position in its trial, from 0.
        point: usize,
        /// The number needed: that of the [`residuals`](crate::Spsa::residuals) or else 1, and one for each constraint.
        expected: usize,
        /// The number given.
        found: usize,
    },
}

pub(crate) type Checked<T = ()> = Result<T, ConfigError>;
pub(crate) type OrFault<T = ()> = Result<T, Fault>;
type Text = &'static str;

/// The values a numeric setting may take. NaN is in no range.
#[derive(Clone, Copy)]
pub(crate) struct Range {
    pub requirement: Text,
    pub contains: fn(f64) -> bool,
}

impl Range {
    pub const FINITE: Self = Self::new("finite", f64::is_finite);
    pub const POSITIVE: Self = Self::new("finite and above 0", |x| x > 0.0 && x.is_finite());
    pub const NON_NEGATIVE: Self =
        Self::new("finite and at least 0", |x| x >= 0.0 && x.is_finite());

    pub const fn new(requirement: Text, contains: fn(f64) -> bool) -> Self {
        Self { requirement, contains }
    }

    pub fn check<F: Float>(self, setting: Text, value: F) -> Checked<F> {
        self.check_at(setting, None, value)
    }

    pub fn check_all<F: Float>(self, setting: Text, all: &[F]) -> Checked {
        for (index, &value) in all.iter().enumerate() {
            self.check_at(setting, Some(index), value)?;
        }
        Ok(())
    }

    pub fn check_if_set<F: Float>(self, setting: Text, value: Option<F>) -> Checked {
        if let Some(value) = value {
            self.check(setting, value)?;
        }
        Ok(())
    }

    pub fn check_at<F: Float>(self, setting: Text, index: Option<usize>, value: F) -> Checked<F> {
        if !(self.contains)(value.widen()) {
            return out_of_range(setting, index, value.widen(), self.requirement);
        }
        Ok(value)
    }
}

pub(crate) fn out_of_range<T>(
    setting: Text,
    index: Option<usize>,
    value: f64,
    requirement: Text,
) -> Checked<T> {
    Err(ConfigError::OutOfRange { setting, index, name: None, value, requirement })
}

pub(crate) fn conflict<T>(first: Text, second: Text, reason: Text) -> Checked<T> {
    Err(ConfigError::Conflict { first, second, reason })
}

pub(crate) fn check_length(setting: Text, found: usize, expected: usize) -> Checked {
    if found != expected {
        return Err(ConfigError::WrongLength { setting, expected, found });
    }
    Ok(())
}

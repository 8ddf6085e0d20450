//! What a run stores, whichever method it drives.

use serde::{Deserialize, Serialize};

use super::parts::{Gains, Proposal, Sample};
use crate::checkpoint::values::{Count, Reals, Word};

/// `S` is what the method notes about the trial of a step.
#[derive(Serialize, Deserialize)]
pub(crate) struct Run<S> {
    pub seed: Word,
    /// The trials handed out so far, which is the next id.
    pub trials: Count,
    /// Those of them that began a step.
    pub step_trials: Count,
    pub evaluations: Count,
    pub steps: Count,
    pub last_gains: Option<Gains>,
    pub failures: Failures,
    pub monitor: Monitor,
    /// It grows only under a time limit.
    pub running_time: Duration,
    /// In the order of their ids.
    pub outstanding: Vec<Trial<S>>,
}

/// The trials in which a value was not finite.
#[derive(Serialize, Deserialize)]
pub(crate) struct Failures {
    pub total: Count,
    pub streak: Count,
    /// The trials whose values never came. It is left out if there are none, as in version 2.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub given_up: Option<Count>,
    /// Some trial has been of use.
    pub has_learned: bool,
}

/// The readings at the answer, which tell whether the run has arrived or stalled.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Monitor {
    pub recent: Reals,
    /// The readings since their mean last fell short of the target.
    pub promising: Sample,
    /// How often it has fallen short.
    pub relapses: u32,
    pub previous_window: Sample,
    pub window: Sample,
    /// How often the windows' length has doubled.
    pub doublings: u8,
    pub arrived: bool,
    pub stalled: bool,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Duration {
    pub secs: Count,
    pub nanos: u32,
}

/// A trial whose values have not come yet.
#[derive(Serialize, Deserialize)]
pub(crate) struct Trial<S> {
    pub id: Count,
    /// It must agree with the note.
    pub role: Role,
    /// The steps that had been taken when it was handed out.
    pub steps_before: Count,
    /// Its last point is the answer, for the monitor.
    pub reads_answer: bool,
    /// Whole points, one after another.
    pub points: Reals,
    pub note: Note<S>,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) enum Role {
    Step,
    Check,
    Reading,
}

/// What the method must remember about a trial.
#[derive(Serialize, Deserialize)]
pub(crate) enum Note<S> {
    /// The trial begins a step.
    Step(S),
    /// It decides whether blocking accepts this step.
    Check(Proposal),
    /// It measures the result.
    Reading,
}

impl<S> Note<S> {
    pub fn into_step(self) -> Option<S> {
        if let Self::Step(step) = self { Some(step) } else { None }
    }

    pub fn role(&self) -> Role {
        match self {
            Self::Step(_) => Role::Step,
            Self::Check(_) => Role::Check,
            Self::Reading => Role::Reading,
        }
    }
}

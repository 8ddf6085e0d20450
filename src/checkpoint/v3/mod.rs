//! Format version 3. These types are the format, so their names and shapes must not change.
//!
//! They hold no type of a live run, which is therefore free to change. Beside the fields of
//! [`Explicit`] or [`SelfTuned`], a state has the `configuration` that `fingerprint` writes.

mod facts;
mod parts;
mod recursion;
mod run;
mod tuner;

use serde::{Deserialize, Serialize};

pub(crate) use facts::{Closing, Facts, Group, Reading, Stage};
pub(crate) use parts::{Average, Curvature, Gains, Generator, Proposal, Sample, Stream};
pub(crate) use recursion::{Backoff, Delta, Draw, Recursion, RecursionStep, Round, Staleness};
pub(crate) use run::{Duration, Failures, Monitor, Note, Role, Run, Trial};
pub(crate) use tuner::{Tuner, TunerStep, Working};

/// The state of a run with explicit gains.
#[derive(Serialize, Deserialize)]
pub(crate) struct Explicit {
    pub run: Run<RecursionStep>,
    pub recursion: Recursion,
}

/// The state of a self-tuned run.
#[derive(Serialize, Deserialize)]
pub(crate) struct SelfTuned {
    pub run: Run<TunerStep>,
    pub tuner: Tuner,
}

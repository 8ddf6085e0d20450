//! Format version 4. These types are the format, so their names and shapes must not change.
//!
//! It adds runs on residuals, runs with constraints or choices, and the bookmark of a history's file. All else is stored as in version 3.

use serde::{Deserialize, Serialize};

use super::v3::{Average, Run, Stream, Tuner, TunerStep, Working};
use super::values::{Count, Doubles, Real, Reals, Word};

/// The field `history` of any state whose run has a history's file: how many bytes that had, and their digest.
#[derive(Serialize, Deserialize)]
pub(crate) struct Bookmark {
    pub length: Count,
    pub digest: Word,
    /// The same before its last trial. Without it, all of the file is checked.
    pub before_last: Option<(Count, Word)>,
}

/// The state of a self-tuned run on residuals. A step's trial needs no note.
#[derive(Serialize, Deserialize)]
pub(crate) struct OnResiduals {
    pub run: Run<()>,
    pub facts: Facts,
    /// The revision of the method that wrote it goes on bit for bit. Any other has the facts alone.
    pub working: Working,
}

/// A *point* has a value for each parameter. *Coordinates* are the parameters that can move, with
/// logarithms taken where the user asked for them.
#[derive(Serialize, Deserialize)]
pub(crate) struct Facts {
    /// The point that the run would give now. It is feasible.
    pub answer: Reals,
    /// The coordinates around which it probes.
    pub centre: Reals,
    /// The coordinates at which steps have aimed. The centre follows as far as the options allow.
    pub target: Reals,
    /// How far probes lie from the centre, in each coordinate.
    pub widths: Reals,
    /// The symmetric root of the probes' correlation matrix, and its inverse.
    pub shape: Option<[Doubles; 2]>,

    /// The recent evaluations, oldest first.
    pub evaluations: Vec<Group>,
    /// The residuals of the first readings of the start.
    pub at_start: Vec<Doubles>,
    /// The whole row with the lowest sum of squares.
    pub lowest: Option<Evaluation>,
    /// Whether all repeats have agreed, if there have been any.
    pub repeats_agree: Option<bool>,

    /// Where the sequence of perturbations stands.
    pub stream: Stream,
    /// The mean of the centres, as a point, if the user asked for it.
    pub average: Average,
}

/// Points that were measured together, and so may share noise.
#[derive(Serialize, Deserialize)]
pub(crate) struct Group {
    pub evaluations: Vec<Evaluation>,
    /// The trials whose means these are.
    pub repeats: Real,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Evaluation {
    pub point: Doubles,
    /// One that is missing is NaN. It is empty if all are.
    pub residuals: Doubles,
}

/// The state of a self-tuned run with constraints or choices. A trial that compares options has no note.
#[derive(Serialize, Deserialize)]
pub(crate) struct Supervised {
    pub run: Run<Option<TrackStep>>,
    /// The point that the run would give now.
    pub answer: Reals,
    pub leader: Track,
    /// That of an option which is being tuned for.
    pub challenger: Option<Track>,
    /// The recent evaluations, and all that is known of the options and of the answer. A later revision must convert them.
    pub log: Working,
    pub working: Working,
}

/// One run of a self-tuned method, under fixed options.
#[derive(Serialize, Deserialize)]
pub(crate) struct Track {
    /// A point with the options that the method began with.
    pub options: Reals,
    pub engine: Engine,
    pub progress: Working,
}

#[derive(Serialize, Deserialize)]
pub(crate) enum Engine {
    /// With constraints, its values are those of the merit in the track's progress.
    Tuned(Box<Tuner>),
    Residuals {
        facts: Box<Facts>,
        working: Working,
    },
}

/// The note on the trial of a track's step. One on residuals needs no layout.
#[derive(Serialize, Deserialize)]
pub(crate) struct TrackStep {
    pub track: Count,
    pub layout: Option<TunerStep>,
}

//! What a self-tuned run has found out, in terms that outlast any revision of the method.

use serde::{Deserialize, Serialize};

use super::parts::{Average, Curvature, Proposal, Sample, Stream};
use crate::checkpoint::values::{Count, Doubles, Real, Reals, Word};

/// Losses are those that are minimised, so a run that maximises stores them negated.
///
/// A *point* has a value for each parameter. *Coordinates* are the parameters that can move, with
/// logarithms taken where the user asked for them.
#[derive(Serialize, Deserialize)]
pub(crate) struct Facts {
    /// The point that the run would give now. It is feasible.
    pub answer: Reals,
    /// The estimated loss there.
    pub loss: Option<Real>,
    /// The standard deviation of a reading.
    pub noise: Option<Real>,
    /// How much the values at the probes differ.
    pub spread: Real,
    /// Whether the run was still making progress.
    pub is_improving: bool,

    /// The coordinates around which it probes. Integers are not rounded here.
    pub centre: Reals,
    /// The coordinates at which steps have aimed. The centre follows as far as the options allow.
    pub target: Reals,
    /// How far probes lie from the centre, in each coordinate.
    pub widths: Reals,
    /// The widths that the run began with, as far as it has corrected them.
    pub first_widths: Reals,
    /// The symmetric root of the probes' correlation matrix, and its inverse.
    pub shape: Option<[Reals; 2]>,

    /// The coordinates that the standard errors are about. Empty if there are no errors.
    pub about: Reals,
    /// One for each coordinate, or none.
    pub standard_errors: Reals,
    /// The indices of the coordinates that are taken to have no effect on the loss.
    pub without_effect: Vec<Count<usize>>,
    /// Whether the model fits the evaluations badly.
    pub poor_fit: bool,

    /// The lowest reading.
    pub lowest: Option<Reading>,
    /// The last reading at a centre that had a usable value.
    pub last_centre: Option<Reading>,
    /// The first readings of the start.
    pub at_start: Reals,

    /// How far apart the two readings of each recent repeat lay, newest last.
    pub gaps: Reals,
    /// The closest that a repeat has disagreed, if any has.
    pub least_gap: Option<Real>,
    /// Repeats agree, but near points do not. The gaps are then those of near points.
    pub is_frozen: bool,
    /// The first few distinct values of the loss.
    pub outcomes: Reals,
    /// The size of a spike, if spikes count as part of the loss, or else 0.
    pub stall: Real,
    /// Whether a spike lowers a value.
    pub stalls_are_downward: bool,

    /// The recent evaluations, oldest first.
    pub evaluations: Vec<Group>,
    /// How many of the oldest groups are from before the run.
    pub observations: Count<usize>,
    /// How far the last readings of the answer have come.
    pub closing: Closing,

    /// Where the sequence of perturbations stands.
    pub stream: Stream,
    /// The mean of the centres, as a point, if the user asked for it.
    pub average: Average,
    /// The steps whose blocking check has not been handed out, oldest first.
    pub proposals: Vec<Proposal>,
    /// The estimate for second-order or natural-gradient steps, if the user asked for them.
    pub curvature: Option<Curvature>,
}

/// One value of the loss.
#[derive(Serialize, Deserialize)]
pub(crate) struct Reading {
    /// A feasible point, so that it can be asked for again.
    pub point: Reals,
    /// The loss that it had.
    pub value: Real,
}

/// Points that were measured together, and so may share noise.
#[derive(Serialize, Deserialize)]
pub(crate) struct Group(
    /// A label that its repeats share, if it has any.
    pub Option<Word>,
    /// A row for each: its coordinates, mean value, number of readings, and weight as an outlier.
    pub Doubles,
);

/// The closing pairs, each of which reads the answer and the start.
#[derive(Serialize, Deserialize)]
pub(crate) struct Closing {
    /// The pairs that the run means to hand out.
    pub planned: Count,
    /// Those that it has handed out.
    pub issued: Count,
    /// How far they have checked the answer.
    pub stage: Stage,
    /// The readings of the answer.
    pub losses: Sample,
    /// The start's loss less the answer's.
    pub gains: Sample,
}

#[derive(Serialize, Deserialize)]
pub(crate) enum Stage {
    /// No pair has come back.
    Unread,
    /// The answer is read beside one that another revision left.
    Succeeding,
    /// The lowest reading was far below this reading of the answer, so the two are to be compared.
    Contested(Real),
    /// The answer stands.
    Verified,
}

//! What the recursion with explicit gains stores.

use serde::{Deserialize, Serialize};

use super::parts::{Average, Curvature, Gains, Proposal, Stream};
use crate::checkpoint::values::{Count, Real, Reals, Word};

#[derive(Serialize, Deserialize)]
pub(crate) struct Recursion {
    /// The iterate. Integers are not rounded here.
    pub theta: Reals,
    pub stream: Stream,
    pub average: Average,
    pub backoff: Backoff,
    /// The steps whose check has not been handed out, oldest first.
    pub proposals: Vec<Proposal>,
    pub curvature: Option<Curvature>,
    pub staleness: Staleness,
}

/// The response to failed trials.
#[derive(Serialize, Deserialize)]
pub(crate) struct Backoff {
    /// The factor on both gains.
    pub gain_factor: Real,
    /// The centre of a recent trial that succeeded. It is empty until there is one.
    pub last_good: Reals,
    pub answers_last_good: bool,
    pub successes_until_refresh: Count<usize>,
    /// Some point of a failed trial has had a value.
    pub has_partly_succeeded: bool,
    /// The first trial that was handed out after θ last backed off.
    pub first_fresh_trial: Count,
}

/// The discount on late results.
#[derive(Serialize, Deserialize)]
pub(crate) struct Staleness {
    /// The number of full steps that overlapping results may share.
    pub trust: Real,
    pub was_cut: bool,
    /// The lowest mean difference that has held for two rounds.
    pub calm: Option<Real>,
    pub round: Round,
    pub last_round: Option<Round>,
}

/// Means over a number of consecutive late `results`.
#[derive(Serialize, Deserialize)]
pub(crate) struct Round {
    pub results: Real,
    pub overlap: Real,
    pub stride: Real,
    pub difference: Real,
    pub rms_difference: Real,
}

/// The note on the trial of a step.
#[derive(Serialize, Deserialize)]
pub(crate) struct RecursionStep {
    pub gains: Gains,
    pub draws: Vec<Draw>,
}

/// One perturbation of a step.
#[derive(Serialize, Deserialize)]
pub(crate) struct Draw {
    pub delta: Delta,
    /// The c that its pair spans.
    pub c: Real,
    /// What stands for 1/Δ when integers were rounded. Otherwise it is empty.
    pub direction: Reals,
    /// The second perturbation, in the parameters' own units. It is empty for first order.
    pub shift: Reals,
}

#[derive(Serialize, Deserialize)]
pub(crate) enum Delta {
    /// Components of ±1, one bit each. A set bit is −1.
    Signs(Vec<Word>),
    /// Any components, none beyond `extent` in size or in inverse size.
    Values { values: Reals, extent: Real },
}

//! What a run found out about its constraints.

use serde::{Deserialize, Serialize};

/// Whether the answer meets a [`Constraint`](crate::Constraint), by fresh readings at the end of the run.
///
/// The verdicts are ordered from the best to the worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Feasibility {
    /// The mean of the readings is within the limit, by more than noise can explain.
    Met,
    /// It is too close to the limit to tell, or the run has not yet taken those readings.
    Unclear,
    /// It is beyond the limit, by more than noise can explain.
    Violated,
}

/// One [`Constraint`](crate::Constraint) at the answer, in its own unit.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(bound = "F: crate::float::Float")]
#[non_exhaustive]
pub struct MeasuredConstraint<F = f64> {
    /// Its name.
    pub name: String,
    /// Its limit.
    #[serde(with = "crate::wire")]
    pub limit: F,
    /// True for `at_most`, and false for `at_least`.
    pub is_upper: bool,
    /// The mean of the closing readings at the answer, or `None` if there are none yet.
    #[serde(default, with = "crate::wire::optional")]
    pub mean: Option<F>,
    /// The standard error of `mean`. It is infinite if the noise is unknown.
    #[serde(with = "crate::wire")]
    pub standard_error: F,
    /// The verdict on it.
    pub feasibility: Feasibility,
    /// Whether the readings of the start lay beyond the limit, on average.
    pub is_violated_at_start: bool,
}

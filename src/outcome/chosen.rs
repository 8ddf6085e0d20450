//! What a run found out about its choices.

use serde::{Deserialize, Serialize};

use super::Improvement;

/// The winner of one [choice](crate::Parameter::choice), and how sure that is.
///
/// Each other option is read beside the answer. If the run could afford to tune the other parameters for
/// that option, it is also read with those values, and the better of its two results counts.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(bound = "F: crate::float::Float")]
#[non_exhaustive]
pub struct Chosen<F = f64> {
    /// The index of the parameter.
    pub parameter: usize,
    /// All its options, in your order.
    pub options: Vec<String>,
    /// The option in the answer.
    pub winner: String,
    /// The best of the others, and how much better the winner is. It is `None` if no other option has given
    /// values within the constraints.
    pub runner_up: Option<(String, Improvement<F>)>,
    /// The options that the readings cannot tell from the winner, best first. It is empty if the winner is clear.
    pub undecided: Vec<String>,
    /// The options that have lost only at the winner's values of the other parameters, since the budget did not
    /// allow tuning those for them.
    pub untuned: Vec<String>,
}

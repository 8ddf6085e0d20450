//! What the self-tuned method stores: lasting facts, and beside them a working state.
//!
//! The revision of the method that wrote the working state goes on from it bit for bit. Any other
//! starts afresh from the facts.

use serde::{Deserialize, Serialize};

use super::facts::Facts;
use crate::checkpoint::values::{Base64, Count, Reals};

#[derive(Serialize, Deserialize)]
pub(crate) struct Tuner {
    pub facts: Facts,
    /// Older formats have none.
    pub working: Option<Working>,
}

/// The note on the trial of a step.
#[derive(Serialize, Deserialize)]
pub(crate) struct TunerStep {
    /// Each pair's second perturbation, if the curvature is to learn from them.
    pub shifts: Vec<Reals>,
    /// How the trial's points are laid out. Older formats have none.
    pub working: Option<Working>,
}

/// Bytes that only one revision of the method can read.
#[derive(Serialize, Deserialize)]
pub(crate) struct Working {
    pub revision: Count,
    pub state: Base64,
}

//! What both methods store.

use serde::{Deserialize, Serialize};

use crate::checkpoint::values::{Count, Real, Reals, Word};

/// A sample's size, its mean, and the sum of squared deviations from that mean.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(crate) struct Sample {
    pub count: Count,
    pub mean: Real,
    pub squares: Real,
}

/// A step size and a probe size.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Gains {
    pub a: Real,
    pub c: Real,
}

/// Where the sequence of perturbations stands.
#[derive(Serialize, Deserialize)]
pub(crate) struct Stream {
    pub generator: Generator,
    /// The next row of the current cycle of orthogonal perturbations.
    pub row: Count<usize>,
    /// That cycle's sign for each column, one bit each.
    pub column_signs: Vec<Word>,
}

/// The state of a xoshiro256++.
#[derive(Serialize, Deserialize)]
pub(crate) struct Generator {
    pub s: [Word; 4],
}

/// The running mean of iterates.
#[derive(Serialize, Deserialize)]
pub(crate) struct Average {
    /// Empty until the first iterate.
    pub mean: Reals,
}

/// A step, in scaled coordinates, that blocking has yet to accept.
#[derive(Serialize, Deserialize)]
pub(crate) struct Proposal {
    pub step: Reals,
    pub gains: Gains,
}

/// The estimate behind second-order and natural-gradient steps.
#[derive(Serialize, Deserialize)]
pub(crate) struct Curvature {
    /// A row for each parameter, one after another.
    pub matrix: Reals,
    pub samples: Count,
    /// The recent mean square of what it failed to predict.
    pub surprise: Real,
}

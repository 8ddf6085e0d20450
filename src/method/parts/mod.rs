//! What methods share. No part knows a method.
//!
//! Averaging, blocking and the curvature matrix are options of any method. The rest is what a
//! self-tuned method is built from:
//!
//! | part | job |
//! |---|---|
//! | [`problem`] | the coordinates that a method works in, and their limits |
//! | [`clock`] | how far the run has come |
//! | [`region`] | where steps aim, and how wide the probes are |
//! | [`wall`] | where the loss fails |
//! | [`step`] | the minimum of a quadratic within the bounds |
//! | [`path`] | the centre, which follows the steps as far as the options allow |
//! | [`closing`] | the choice of the answer, and the last readings that test it |

#![expect(clippy::manual_clamp, reason = "`max` and `min` turn NaN into a limit; `clamp` keeps it")]

mod average;
mod blocking;
pub(crate) mod clock;
pub(crate) mod closing;
pub(super) mod constants;
mod curvature;
pub(crate) mod path;
pub(crate) mod problem;
pub(crate) mod rate;
pub(crate) mod region;
pub(crate) mod step;
pub(crate) mod summaries;
pub(crate) mod wall;

pub(crate) use average::Average;
pub(crate) use blocking::{Blocking, Proposal};
pub(crate) use curvature::Curvature;

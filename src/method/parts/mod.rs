//! Options that both methods offer. Each owns its state, and knows no method and no other part.

mod average;
mod blocking;
mod curvature;

pub(crate) use average::Average;
pub(crate) use blocking::{Blocking, Proposal};
pub(crate) use curvature::Curvature;

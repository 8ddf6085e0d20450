//! The self-tuned method. `docs/self-tuning.md` gives its equations.
//!
//! `phases.rs` is the loop. Each phase owns its state, reads the others through a `View`, and gives
//! back what it has decided. Only the loop acts on that.
//!
//! | phase | question |
//! |---|---|
//! | `probe` | Which points next? |
//! | `observe` | What did the values show: the noise, failures, the best point? |
//! | `leader` | Where to, and how wide should the probes be? |
//! | `safeguard` | Has the run gone uphill, or has the loss changed? |
//! | `report` | How much better than the start is the answer, and how sure is it? |

#![expect(clippy::manual_clamp, reason = "`max` and `min` turn NaN into a limit; `clamp` keeps it")]

mod constants;
mod fallback;
#[cfg(test)]
mod fixtures;
mod games;
mod leader;
mod measurement;
mod observe;
mod phases;
mod probe;
pub(crate) mod regression;
pub(crate) mod report;
mod safeguard;
pub(crate) mod seam;
mod thresholds;
pub(crate) mod trial;
mod view;
mod warm_start;
#[cfg(feature = "serde")]
pub(crate) mod working;

#[cfg(feature = "serde")]
pub(crate) use phases::Phases;
pub(crate) use seam::Tuned;

//! Runs on residuals: what they take, what they refuse, and what they report.

#[cfg(feature = "serde")]
mod checkpoints;
mod drivers;
mod fits;
mod options;
mod refusals;
mod report;
#[expect(dead_code, unused_macros, reason = "the optimizer's tests use the rest")]
#[path = "../optimizer/support.rs"]
mod support;

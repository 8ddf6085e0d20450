//! Runs with constraints and choices: what they take, what they refuse, what they report and what they store.

#[cfg(feature = "serde")]
mod checkpoints;
mod compressor;
mod refusals;
mod report;
#[expect(dead_code, unused_macros, reason = "the optimizer's tests use the rest")]
#[path = "../optimizer/support.rs"]
mod support;
mod tables;

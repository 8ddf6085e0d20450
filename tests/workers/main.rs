//! Many evaluations at once: outstanding trials, comparisons, and batch and parallel losses.

#[macro_use]
#[path = "../optimizer/support.rs"]
#[allow(dead_code, reason = "the optimizer's tests use the rest")]
mod support;

mod batches;
mod comparisons;
mod many_parameters;
mod outstanding;
#[cfg(feature = "parallel")]
mod parallel;
mod pool;

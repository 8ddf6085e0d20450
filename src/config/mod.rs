//! The builder, and the validated settings that it becomes.

mod builder;
mod settings;

pub use builder::Spsa;
pub(crate) use settings::{Options, Schedule, Settings, check_trial_size};

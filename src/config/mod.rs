//! The builder, and the validated settings that it becomes.

mod builder;
mod observations;
mod settings;

pub use builder::Spsa;
pub(crate) use observations::Observations;
pub(crate) use settings::{CurvatureSource, Goals, Options, Schedule, Settings, check_trial_size};

//! The builder, and the validated settings that it becomes.

mod builder;
mod observations;
mod settings;
mod validation;

pub use builder::Spsa;
pub(crate) use settings::{
    CurvatureSource, Goals, Options, Schedule, Settings, check_trial_size, is_movable,
};
pub(crate) use validation::MOST_FITTED;

//! The builder, and the validated settings that it becomes.

mod builder;
mod declaration;
mod observations;
mod parameter;
mod residuals;
mod settings;
mod validation;

pub use builder::Spsa;
pub use parameter::Parameter;
pub(crate) use settings::{Bookmark, Options, Settings, check_trial_size, is_movable};
pub(crate) use validation::MOST_FITTED;

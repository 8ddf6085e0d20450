//! The builder, and the validated settings that it becomes.

mod builder;
mod choices;
mod constraint;
mod declaration;
mod observations;
mod parameter;
mod residuals;
mod settings;
mod validation;

pub use builder::Spsa;
pub(crate) use choices::Choice;
pub use constraint::Constraint;
pub use parameter::Parameter;
pub(crate) use settings::{
    Bookmark, Given, Options, Prefix, Settings, check_trial_size, is_movable,
};
pub(crate) use validation::MOST_FITTED;

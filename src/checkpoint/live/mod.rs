//! Turning a live run into the stored format, and back.
//!
//! A checksum shows only that a file is as it was written. So each `load` also makes sure that
//! what was written cannot cause a panic, or lead to a point that the loss must not see.

pub(super) mod least_squares;
mod parts;
pub(super) mod points;
pub(super) mod recursion;
mod run;
pub(super) mod supervisor;
pub(super) mod tuner;
mod working;

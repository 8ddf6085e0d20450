//! The optimizer as its users see it.

#[macro_use]
mod support;

mod additions;
#[cfg(feature = "argmin")]
mod argmin;
mod calibration;
mod display;
mod endings;
mod estimator;
mod failures;
mod history;
mod integers;
mod logarithmic;
mod losses;
mod observations;
mod parameters;
#[cfg(feature = "plot")]
mod plot;
mod promises;
mod recursion;
mod report;
mod second_order;
mod settings;
mod space;
mod stopping;
mod surface;
mod tables;
mod variants;

//! Gradient estimates outside a run: for another optimiser, and for Spall's calibration.

mod calibration;
mod gradient;
mod prober;

pub use calibration::Calibration;
pub use gradient::GradientEstimator;

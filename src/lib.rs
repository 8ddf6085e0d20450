//! Minimise a noisy, costly function in few evaluations.

pub mod analysis;
mod error;
mod float;
mod gain;
pub mod loss;
mod perturbation;
mod random;
mod simd;

pub use error::{ConfigError, Error, Fault};
pub use float::Float;
pub use gain::{GainSchedule, Gains, PowerLaw};
pub use loss::Loss;
pub use perturbation::{
    Bernoulli, IndependentComponents, Moments, PerturbationDistribution, SegmentedUniform, UShape,
};

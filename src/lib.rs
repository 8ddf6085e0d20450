//! Minimise a noisy, costly function in few evaluations.

pub mod analysis;
#[cfg(feature = "serde")]
mod checkpoint;
mod config;
mod engine;
mod error;
mod estimator;
mod float;
mod gain;
mod linear;
pub mod loss;
mod outcome;
mod perturbation;
mod probe;
mod random;
mod run;
mod simd;
mod space;
pub mod study;
mod tuning;
mod variant;

#[cfg(feature = "serde")]
pub use checkpoint::{Checkpoint, CheckpointError};
pub use config::Spsa;
pub use error::{ConfigError, Error, Fault};
pub use estimator::{Calibration, GradientEstimator};
pub use float::Float;
pub use gain::{GainSchedule, Gains, PowerLaw};
pub use loss::Loss;
pub use outcome::{Outcome, Step, StopReason};
pub use perturbation::{
    Bernoulli, IndependentComponents, Moments, PerturbationDistribution, SegmentedUniform, UShape,
};
pub use probe::Sampling;
pub use run::{AskTell, SpsaOptimizer, Trial, minimize};

/// The programs in the README and the manual run as doctests.
#[cfg(all(doctest, feature = "argmin", feature = "parallel", feature = "serde"))]
mod manual {
    macro_rules! pages {
        ($($name:ident: $path:literal),*) => {$(
            #[doc = include_str!($path)]
            mod $name {}
        )*};
    }
    pages!(
        readme: "../README.md",
        guide: "../docs/guide.md",
        choosing_gains: "../docs/choosing-gains.md",
        migrating: "../docs/migrating.md",
        theory: "../docs/theory.md",
        variants: "../docs/variants.md",
        workers: "../docs/workers-and-checkpoints.md"
    );
}

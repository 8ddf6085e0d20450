//! Minimise a noisy, costly function in few evaluations with SPSA, simultaneous perturbation
//! stochastic approximation. A slope takes two evaluations, however many parameters there are.
//!
//! These pages are the reference. To learn the crate, read the manual, which is in the folder `docs` of
//! the package and of the repository. It begins with `guide.md`, and `glossary.md` has its terms.
//!
//! [`minimize`] needs no tuning:
//!
//! ```
//! use spsa_opt::{loss::Noisy, minimize};
//!
//! let loss = Noisy::new(|x: &[f64]| (x[0] - 1.0).powi(2) + (x[1] + 2.0).powi(2), 0.1, 7)?;
//! let outcome = minimize(loss, &[0.0, 0.0], 200)?;
//! println!("{outcome}");
//! # Ok::<(), spsa_opt::Error>(())
//! ```
//!
//! [`Spsa`] holds every setting, and gives an iterator over steps. With
//! [`gains`](Spsa::gains) and no other option, this is the textbook recursion:
//!
//! ```
//! use spsa_opt::{PowerLaw, SegmentedUniform, Spsa};
//!
//! let mut optimizer = Spsa::new(&[0.3, 0.3])
//!     .perturbation(SegmentedUniform::default())
//!     .gains(PowerLaw::new(0.2, 0.1)?)
//!     .budget(20)
//!     .seed(7)
//!     .optimizer(|x: &[f64]| x[0] * x[0] - x[0] * x[1] + x[1] * x[1])?;
//! while let Some(step) = optimizer.next() {
//!     println!("step {}: {:?}", step?.index, optimizer.theta());
//! }
//! # Ok::<(), spsa_opt::Error>(())
//! ```
//!
//! With [`AskTell`] you evaluate, anywhere and in any order:
//!
//! ```
//! let config = spsa_opt::Spsa::new(&[0.5, 0.5]).bounds(&[0.0; 2], &[1.0; 2]).budget(100);
//! let mut run = config.ask_tell()?;
//! while let Some(trial) = run.ask() {
//!     let values: Vec<f64> = trial.points().map(|x| x[0] * x[0] - x[1]).collect();
//!     run.tell(trial.id(), &values)?;
//! }
//! println!("{}", run.outcome());
//! # Ok::<(), spsa_opt::Error>(())
//! ```
//!
//! [`Spsa::with_parameters`] declares each [`Parameter`] by name, and [`Spsa::keep_history`] records
//! the run in a [`History`]. With [`Spsa::history_file`] that record outlasts the process.
//!
//! To fit a simulator to data, give its [`residuals`](Spsa::residuals) and not their sum.
//! [`Spsa::constraints`] keeps further outputs within limits, and [`Parameter::choice`] picks among named options.
//!
//! A [`Loss`], a [`PerturbationDistribution`] or a [`GainSchedule`] of your own takes a few lines.
//! [`analysis`] predicts a run in closed form, and [`study`] measures it by simulation.
//!
//! A seeded run with explicit gains repeats exactly in every release; a few options, such as
//! second order and trials in flight, also need the same `Cargo.lock`. Self-tuning may improve
//! from one release to the next.
//!
//! | feature | adds |
//! |---|---|
//! | `serde` | `Checkpoint`, and serialisation of [`Trial`] and [`Outcome`] |
//! | `parallel` | `loss::Parallel`, and threads for [`study`] |
//! | `plot` | `History::plot`, which draws a run as an SVG |
//! | `argmin` | argmin's `Solver` for [`AskTell`] |
//! | `cli` | the binary `spsa`, which tunes any program; see `docs/command-line.md` |

// Without the feature, serde's derives and attributes expand to nothing.
#[cfg(not(feature = "serde"))]
extern crate noop_proc_macro as serde;

pub mod analysis;
#[cfg(feature = "serde")]
mod checkpoint;
mod config;
mod driver;
mod error;
mod estimator;
mod file;
mod float;
mod gain;
mod history;
mod linear;
pub mod loss;
mod matrix;
mod method;
mod outcome;
mod perturbation;
mod probe;
mod random;
mod run;
mod sample;
mod simd;
mod space;
pub mod study;
mod table;
#[cfg(feature = "serde")]
mod wire;

#[cfg(feature = "serde")]
pub use checkpoint::{Checkpoint, CheckpointError};
pub use config::{Constraint, Parameter, Spsa};
pub use driver::{AskTell, SpsaOptimizer, minimize};
pub use error::{ConfigError, Error, Fault};
pub use estimator::{Calibration, GradientEstimator};
pub use float::Float;
pub use gain::{GainSchedule, Gains, PowerLaw};
pub use history::{History, Reading};
pub use loss::Loss;
pub use outcome::{
    Chosen, Feasibility, Fit, Improvement, MeasuredConstraint, Misfit, Outcome, ParameterStatus,
    Step, StopReason, Trend,
};
pub use perturbation::{
    Bernoulli, IndependentComponents, Moments, PerturbationDistribution, SegmentedUniform, UShape,
};
pub use probe::Sampling;
pub use run::Trial;

/// The programs in the README and the manual run as doctests.
#[cfg(all(doctest, feature = "argmin", feature = "parallel", feature = "plot", feature = "serde"))]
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
        constraints_and_choices: "../docs/constraints-and-choices.md",
        history: "../docs/history.md",
        migrating: "../docs/migrating.md",
        residuals: "../docs/residuals.md",
        theory: "../docs/theory.md",
        variants: "../docs/variants.md",
        workers: "../docs/workers-and-checkpoints.md"
    );
}

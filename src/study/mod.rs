//! Monte Carlo: what a configuration achieves on any loss whose minimum you know.
//!
//! Where [`analysis`](crate::analysis) needs a quadratic and the plain recursion, a [`Study`]
//! runs the optimizer itself, with any of its options, many times over.
//!
//! ```
//! use spsa_opt::loss::Noisy;
//! use spsa_opt::study::Study;
//! use spsa_opt::{PowerLaw, SegmentedUniform, Spsa};
//!
//! // The first rows of Table 2 in Cao's paper.
//! let loss = |t: &[f64]| t[0] * t[0] - t[0] * t[1] + t[1] * t[1];
//! let study = Study::new(&[0.0, 0.0], |seed| Noisy::new(loss, 1.0, seed)).replicates(20_000);
//! let bernoulli = Spsa::new(&[0.3, 0.3]).gains(PowerLaw::paper(0.01897, 0.1)?);
//! let su = Spsa::new(&[0.3, 0.3])
//!     .perturbation(SegmentedUniform::default())
//!     .gains(PowerLaw::paper(0.00167, 0.1)?);
//!
//! for pair in study.compare(&su, &bernoulli, &[1, 5, 10])? {
//!     assert!(pair.first.mse < pair.second.mse && pair.p_value < 1e-10);
//! }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod builder;
mod error;
mod replicates;
mod results;
mod tally;

pub use builder::Study;
pub use error::StudyError;
pub use results::{Estimate, MatchedPairs};

//! Closed forms: what a run will achieve, before any evaluation is spent.
//!
//! | question | answer |
//! |---|---|
//! | What is the MSE after one step, on any smooth loss? | [`OneStep`] |
//! | What is it after k steps, on a quadratic? | [`Quadratic`] |
//! | When does one configuration overtake another? | [`Comparison`] |
//! | Which gains suit my budget, and which budget my target? | [`Planner`] |
//!
//! MSE is the mean squared error E‖θₖ − θ\*‖². All of it describes the plain recursion, which is
//! what a run with explicit gains and no other option follows, under independent noise of
//! constant variance σ².
//!
//! ```
//! use spsa_opt::analysis::{Planner, Quadratic};
//! use spsa_opt::Bernoulli;
//!
//! // Ten parameters, curvatures from 1 to 5, a start 2 from the minimum, and σ² = 0.01.
//! let model = Quadratic::from_rough_facts(10, 1.0..=5.0, 2.0, 0.01)?;
//! let plan = Planner::new(&model, 0.5)?.plan(&Bernoulli, 400)?;
//! assert!(plan.mse < 0.01);
//! # Ok::<(), spsa_opt::analysis::AnalysisError>(())
//! ```
//!
//! # The paper's results
//!
//! From X. Cao, "Non-Bernoulli Perturbation Distributions for Small Samples in Simultaneous
//! Perturbation Stochastic Approximation", arXiv:1405.0769. Equation numbers are the paper's.
//!
//! | result | method |
//! |---|---|
//! | Theorem 1 | [`OneStep::theorem_1`], and [`OneStep::mse_difference`] for its sum |
//! | Remark 2 | [`OneStep::remark_2`] |
//! | Corollary 1 | [`OneStep::corollary_1`], and [`OneStep::corollary_1_as_printed`] |
//! | Corollary 2 | [`OneStep::corollary_2`] |
//! | Corollary 3 | [`OneStep::corollary_3`] |

mod comparison;
mod error;
mod one_step;
mod planner;
mod quadratic;

pub use comparison::{Comparison, Verdict};
pub use error::AnalysisError;
use error::Solved;
pub use one_step::{Difference, OneStep, PrintedCorollary1, Remark2, Theorem1};
pub use planner::{Plan, Planner, Reach};
pub use quadratic::{Forecast, Quadratic};

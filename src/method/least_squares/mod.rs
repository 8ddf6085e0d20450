//! Gauss–Newton on simultaneous perturbations. `docs/residuals.md` explains the method.
//!
//! Every residual is regressed on the same points, so one factorisation serves them all. The sizes of
//! the bends and of the noise are learnt from the readings. They set the step, the probes' width and
//! shape, and how often the centre is read.
//!
//! `rounds.rs` is the loop. A module imports only those before it in this list.
//!
//! | module | job |
//! |---|---|
//! | `archive` | the evaluations that are kept |
//! | `landmarks` | the readings of the start and the lowest one, and whether repeats agree |
//! | `kernel` | the variances of a residual's parts, and how they are learnt |
//! | `strays`, `table` | the residuals as a matrix, without the stray ones |
//! | `noise`, `model`, `regression` | what the residuals are expected to be anywhere, and the fit that tells |
//! | `precision` | how much of the misfit the model's errors cost |
//! | `survey` | all of that about one point, and where the loss fails |
//! | `limits`, `spring`, `step` | where to go, and within which measured constraints |
//! | `widths`, `schedule`, `probes` | how to probe, what to read next, and its points |
//! | `errors`, `report`, `closing` | the parameters' errors, the outcome, and the choice of the answer |
//! | `warm_start`, `state`, `rounds` | earlier observations, all that is known, and the loop |
//! | `trials`, `seam` | the writing of a trial, and the trait `Method` |

#![expect(clippy::manual_clamp, reason = "`max` and `min` turn NaN into a limit; `clamp` keeps it")]

pub(crate) mod archive;
mod closing;
mod constants;
mod errors;
mod kernel;
pub(crate) mod landmarks;
pub(crate) mod limits;
mod model;
mod noise;
mod precision;
mod probes;
mod regression;
mod report;
mod rounds;
mod schedule;
mod seam;
mod spring;
pub(crate) mod state;
mod step;
mod strays;
mod survey;
mod table;
mod trials;
mod warm_start;
mod widths;

pub(crate) use state::LeastSquares;

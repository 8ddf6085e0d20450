//! Constraints and choices, above a self-tuned method. `docs/constraints-and-choices.md` explains both.
//!
//! The method below, the *engine*, sees neither. It tunes the numbers under one option of each choice, and on a
//! loss that the constraints have changed. The supervisor makes that loss, compares the options, and chooses the
//! answer. `state.rs` is the loop. A module imports only those before it in this list.
//!
//! | module | job |
//! |---|---|
//! | `evaluation`, `noise`, `log` | the outputs of a point, their noise, and the recent ones |
//! | `duel`, `screen` | which of two points is the better, and which of their readings are spikes |
//! | `surface`, `compression`, `model` | the regression of one output, the scale that suits it, and those of all |
//! | `program` | the nearest step that meets linear constraints, and its multipliers |
//! | `merit` | the augmented Lagrangian that the engine minimises |
//! | `aim` | the point near the engine's answer that meets the constraints by a margin |
//! | `engine`, `track` | either method, and one run of it under one set of options |
//! | `entrant`, `field` | a point with other options, and all of those |
//! | `blend`, `heats`, `auditions` | reading them within the engine's pairs, reading them alone, and tuning for them |
//! | `closing` | the last readings, and the choice of the answer |
//! | `warm_start`, `state` | earlier observations, all that is known, and the loop |
//! | `soundness`, `report`, `seam` | the check of a stored state, the outcome, and the trait `Method` |

#![expect(clippy::manual_clamp, reason = "`max` and `min` turn NaN into a limit; `clamp` keeps it")]

mod aim;
mod auditions;
mod blend;
mod closing;
mod compression;
mod constants;
mod duel;
pub(crate) mod engine;
mod entrant;
mod evaluation;
mod field;
mod heats;
mod log;
mod merit;
mod model;
mod noise;
mod program;
mod report;
mod screen;
mod seam;
#[cfg(feature = "serde")]
mod soundness;
pub(crate) mod state;
mod surface;
pub(crate) mod track;
mod warm_start;

pub(crate) use state::Supervisor;

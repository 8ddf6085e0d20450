//! Which point is the answer?
//!
//! [`choice::choose`] decides, from readings alone. The [`Answer`] asks it after every step, and
//! again during the closing test. That test spends the last evaluations on fresh pairs of the answer
//! and the start. Its first pair also checks the answer, since the last step led somewhere new.

mod answer;
mod choice;
mod evidence;
mod inherited;
mod pairs;
mod plan;

pub(crate) use answer::Answer;
pub(crate) use choice::{Candidates, Check, Choice, Departure, Rival, choose};
pub(crate) use evidence::{Class, Evidence, Reading};
#[cfg(feature = "serde")]
pub(crate) use inherited::Inherited;
pub(crate) use inherited::is_outweighed;
pub(crate) use plan::{Closing, Stage};

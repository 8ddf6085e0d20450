//! Step sizes aₖ and probe sizes cₖ.

mod decay;
mod gains;
mod lookahead;
mod power_law;

pub use gains::Gains;
pub(crate) use lookahead::Schedule;
pub use power_law::PowerLaw;

use crate::prelude::*;

/// Gives the [`Gains`] of each step.
///
/// [`PowerLaw`] is the usual schedule, a [`Gains`] value is the constant one, and any
/// `Fn(u64) -> Gains` is one too. The same step must always give the same gains.
///
/// ```
/// use spsa_opt::{GainSchedule, Gains};
///
/// let harmonic = |k: u64| Gains { a: 0.5 / (k + 1) as f64, c: 0.1 };
/// assert_eq!(harmonic.gains(4).a, 0.1);
/// ```
pub trait GainSchedule<F: Float = f64> {
    /// The gains of step `k`, counted from 0. Whoever uses them checks their range.
    fn gains(&self, k: u64) -> Gains<F>;
}

impl<F: Float> GainSchedule<F> for Gains<F> {
    fn gains(&self, _: u64) -> Gains<F> {
        *self
    }
}

impl<F: Float, S: Fn(u64) -> Gains<F>> GainSchedule<F> for S {
    fn gains(&self, k: u64) -> Gains<F> {
        self(k)
    }
}

//! Step sizes aₖ and probe sizes cₖ.

mod decay;
mod lookahead;
mod power_law;

pub(crate) use lookahead::Schedule;
pub use power_law::PowerLaw;

use serde::{Deserialize, Serialize};

use crate::error::{ConfigError, Fault, OrFault, Range};
use crate::float::Float;
use crate::simd::greater;

/// One step's gains. As a [`GainSchedule`] it is the constant schedule.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[doc(alias = "Constant")]
pub struct Gains<F = f64> {
    /// The step size: θ moves by −a·ĝ.
    pub a: F,
    /// The probe size: the loss is measured at θ ± c·Δ.
    pub c: F,
}

impl<F: Float> Gains<F> {
    /// Gains that are checked now, not when first used.
    ///
    /// # Errors
    /// Unless both are finite, with `a` ≥ 0 and `c` > 0.
    pub fn new(a: F, c: F) -> Result<Self, ConfigError> {
        Ok(Self {
            a: Range::NON_NEGATIVE.check("gain a", a)?,
            c: Range::POSITIVE.check("gain c", c)?,
        })
    }

    /// The check of [`Gains::new`], for gains that a schedule gave at `step`.
    #[inline]
    pub(crate) fn checked(self, step: u64) -> OrFault<Self> {
        let (a, c) = (self.a.widen(), self.c.widen());
        // Calling `is_finite` on each would take 30 more instructions.
        if a >= 0.0 && c > 0.0 && greater(a, c) < f64::INFINITY {
            Ok(self)
        } else {
            Err(Fault::InvalidGains { step, a, c })
        }
    }
}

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

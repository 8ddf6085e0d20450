use crate::prelude::*;

/// One step's gains. As a [`GainSchedule`](crate::GainSchedule) it is the constant schedule.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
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
        // Testing each for being finite compiles to 30 more instructions.
        if a >= 0.0 && c > 0.0 && greater(a, c) < f64::INFINITY {
            Ok(self)
        } else {
            Err(Fault::InvalidGains { step, a, c })
        }
    }
}

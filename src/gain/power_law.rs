use super::decay::decay;
use super::{GainSchedule, Gains};
use crate::error::{Checked, ConfigError, Range};
use crate::float::Float;

const EXPONENT: Range = Range::new("from 0 to 4", |x| (0.0..=4.0).contains(&x));
const ALPHA: f64 = 0.602;
const GAMMA: f64 = 0.101;

/// The standard schedule: aₖ = a/(k + 1 + A)^α and cₖ = c/(k + 1)^γ, with k from 0.
///
/// Unless set, the stability constant A is 0, α is 0.602 and γ is 0.101.
///
/// ```
/// use spsa_opt::{GainSchedule, Gains, PowerLaw};
///
/// let schedule = PowerLaw::new(0.5, 0.1)?.with_stability(9.0)?.with_exponents(1.0, 0.0)?;
/// let Gains { a, c }: Gains = schedule.gains(0);
/// assert!((a - 0.05).abs() < 1e-15 && c == 0.1);
/// # Ok::<(), spsa_opt::ConfigError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PowerLaw<F = f64> {
    a: F,
    c: F,
    stability: F,
    alpha: F,
    gamma: F,
}

impl<F: Float> PowerLaw<F> {
    /// The schedule a/(k + 1)^0.602, c/(k + 1)^0.101.
    ///
    /// # Errors
    /// Unless `a` and `c` are finite and above 0.
    pub fn new(a: F, c: F) -> Result<Self, ConfigError> {
        Ok(Self {
            a: Range::POSITIVE.check("gain a", a)?,
            c: Range::POSITIVE.check("gain c", c)?,
            stability: F::zero(),
            alpha: F::narrow(ALPHA),
            gamma: F::narrow(GAMMA),
        })
    }

    /// The form in Cao's paper: a/(k + 2)^0.602, c/(k + 1)^0.101.
    ///
    /// # Errors
    /// As for [`PowerLaw::new`].
    pub fn paper(a: F, c: F) -> Result<Self, ConfigError> {
        Self::new(a, c)?.with_stability(F::one())
    }

    /// The schedule of chess-engine tuners: the last of `steps` steps has cₖ = `c_end` and
    /// aₖ/cₖ² = `r_end`, and A is a tenth of `steps`.
    ///
    /// For their update θ += (aₖ/cₖ)·(wins − losses)·Δ, report a match as the difference
    /// −2·(wins − losses), with wins counted for its first point.
    ///
    /// ```
    /// use spsa_opt::{GainSchedule, Gains, PowerLaw};
    ///
    /// let Gains { a, c }: Gains = PowerLaw::from_end_values(10.0, 0.002, 1000)?.gains(999);
    /// assert!((c - 10.0).abs() < 1e-12 && (a / (c * c) - 0.002).abs() < 1e-15);
    /// # Ok::<(), spsa_opt::ConfigError>(())
    /// ```
    ///
    /// # Errors
    /// Unless all three are finite and above 0, as are the `a` and `c` they imply.
    pub fn from_end_values(c_end: F, r_end: F, steps: u64) -> Result<Self, ConfigError> {
        let c_end = Range::POSITIVE.check("c_end", c_end)?.widen();
        let r_end = Range::POSITIVE.check("r_end", r_end)?.widen();
        let steps = Range::POSITIVE.check("steps", steps as f64)?;
        let stability = 0.1 * steps;
        let a = r_end * c_end * c_end * libm::pow(stability + steps, ALPHA);
        let c = c_end * libm::pow(steps, GAMMA);
        Self::new(F::narrow(a), F::narrow(c))?.with_stability(F::narrow(stability))
    }

    /// The schedule whose a₀ is `first_gain`.
    pub(crate) fn from_first_gain(first_gain: f64, c: F, stability: f64) -> Checked<Self> {
        let a = first_gain * libm::pow(stability + 1.0, ALPHA);
        Self::new(F::narrow(a), c)?.with_stability(F::narrow(stability))
    }

    /// Sets A, which damps the first steps. A tenth of the number of steps is usual.
    ///
    /// # Errors
    /// Unless it is finite and at least 0.
    pub fn with_stability(self, stability: F) -> Result<Self, ConfigError> {
        Ok(Self { stability: Range::NON_NEGATIVE.check("stability A", stability)?, ..self })
    }

    /// Sets α and γ, the rates at which aₖ and cₖ decay.
    ///
    /// # Errors
    /// Unless both are from 0 to 4.
    pub fn with_exponents(self, alpha: F, gamma: F) -> Result<Self, ConfigError> {
        let alpha = EXPONENT.check("exponent alpha", alpha)?;
        Ok(Self { alpha, gamma: EXPONENT.check("exponent gamma", gamma)?, ..self })
    }

    /// The numerator of aₖ.
    pub fn a(&self) -> F {
        self.a
    }

    /// The numerator of cₖ.
    pub fn c(&self) -> F {
        self.c
    }

    /// The stability constant A.
    pub fn stability(&self) -> F {
        self.stability
    }

    /// The exponent α of aₖ.
    pub fn alpha(&self) -> F {
        self.alpha
    }

    /// The exponent γ of cₖ.
    pub fn gamma(&self) -> F {
        self.gamma
    }
}

impl<F: Float> GainSchedule<F> for PowerLaw<F> {
    #[inline(always)]
    fn gains(&self, k: u64) -> Gains<F> {
        let n = k as f64 + 1.0;
        let a = self.a.widen() * decay(n + self.stability.widen(), self.alpha.widen());
        Gains { a: F::narrow(a), c: F::narrow(self.c.widen() * decay(n, self.gamma.widen())) }
    }
}

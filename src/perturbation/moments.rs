use crate::error::{ConfigError, Range};

/// A distribution whose components are independent and identically distributed, with known
/// [`Moments`]. The closed forms in `analysis` hold for these alone, so do not implement it for
/// a deterministic or orthogonal sequence.
pub trait IndependentComponents {
    /// The moments of one component.
    fn moments(&self) -> Moments;
}

/// The moments of one component of a symmetric perturbation (Table 1 of Cao's paper).
///
/// E\[Δᵢ\] and E\[Δᵢ/Δⱼ\] are 0 by symmetry.
///
/// ```
/// use spsa_opt::{IndependentComponents, SegmentedUniform};
///
/// let moments = SegmentedUniform::default().moments();
/// assert!((moments.inverse_square() - 100.0 / 61.0).abs() < 1e-14);
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Moments {
    pub(super) variance: f64,
    pub(super) inverse_square: f64,
    pub(super) inverse_abs: f64,
    pub(super) max_abs: f64,
}

impl Moments {
    /// Moments from E\[Δ²\], E\[1/Δ²\], E\[1/|Δ|\] and the largest |Δ|.
    ///
    /// # Errors
    /// Unless all four are finite and above 0, and some distribution can have them.
    pub fn new(
        variance: f64,
        inverse_square: f64,
        inverse_abs: f64,
        max_abs: f64,
    ) -> Result<Self, ConfigError> {
        const JENSEN: Range = Range::new("finite and at least 1 (Jensen's inequality)", |x| {
            x >= 1.0 - 1e-9 && x.is_finite()
        });
        Range::POSITIVE.check("E[Δ²]", variance)?;
        Range::POSITIVE.check("E[1/Δ²]", inverse_square)?;
        Range::POSITIVE.check("E[1/|Δ|]", inverse_abs)?;
        Range::POSITIVE.check("max |Δ|", max_abs)?;
        JENSEN.check("E[Δ²]·E[1/Δ²]", variance * inverse_square)?;
        JENSEN.check("E[1/Δ²]/E[1/|Δ|]²", inverse_square / inverse_abs / inverse_abs)?;
        JENSEN.check("√E[Δ²]·E[1/|Δ|]", variance.sqrt() * inverse_abs)?;
        JENSEN.check("max |Δ|/√E[Δ²]", max_abs / variance.sqrt())?;
        Ok(Self { variance, inverse_square, inverse_abs, max_abs })
    }

    /// E\[Δ²\].
    pub fn variance(&self) -> f64 {
        self.variance
    }

    /// ρ = E\[1/Δ²\], the factor by which noise enters the gradient's variance.
    pub fn inverse_square(&self) -> f64 {
        self.inverse_square
    }

    /// r = E\[Δᵢ²/Δⱼ²\] for i ≠ j, the factor by which the other components enter it.
    pub fn square_ratio(&self) -> f64 {
        self.variance * self.inverse_square
    }

    /// E\[1/|Δ|\].
    pub fn inverse_abs(&self) -> f64 {
        self.inverse_abs
    }

    /// The largest |Δ|.
    pub fn max_abs(&self) -> f64 {
        self.max_abs
    }
}

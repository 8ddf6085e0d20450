//! The first step, on any smooth loss.

mod paper;

pub use paper::{PrintedCorollary1, Remark2, Theorem1};

use super::comparison::rounding_margin;
use super::{AnalysisError, Solved, Verdict};
use crate::error::{ConfigError, Range, check_length};
use crate::gain::Gains;
use crate::perturbation::{IndependentComponents, Moments};

/// What decides the MSE after the first step: the gradient g at the start, the offset
/// e = θ₀ − θ\*, and the noise variance σ².
///
/// With p parameters, ρ = E\[1/Δ²\] and r = E\[Δ²\]·ρ,
///
/// ```text
/// MSE = ‖e‖² − 2a e·g + a² [ (1 + (p − 1) r) ‖g‖² + p ρ σ² / (2c²) ] + O(c²)
/// ```
///
/// and on a quadratic the O(c²) term is 0.
///
/// ```
/// use spsa_opt::analysis::{OneStep, Verdict};
/// use spsa_opt::{Bernoulli, Gains, UShape};
///
/// let at = OneStep::new(&[0.3, 0.3], &[0.3, 0.3], 1.0)?;
/// let best = Gains::new(at.optimal_a(&Bernoulli, 0.1)?, 0.1)?;
/// assert!(at.mse(&Bernoulli, best)? < 0.18);
///
/// let difference = at.compare((&Bernoulli, best), (&UShape::default(), best), 0.0)?;
/// assert_eq!(difference.verdict, Verdict::FirstBetter);
/// # Ok::<(), spsa_opt::analysis::AnalysisError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct OneStep {
    dimension: f64,
    noise_variance: f64,
    offset_squared: f64,
    offset_l1: f64,
    gradient_squared: f64,
    gradient_l1: f64,
    gradient_max: f64,
    offset_dot_gradient: f64,
}

/// The first configuration's one-step MSE less the second's, from [`OneStep::compare`] and the
/// paper's corollaries.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Difference {
    /// The difference without its O(c²) term.
    pub leading_terms: f64,
    /// The true difference is within this much of the leading terms.
    pub remainder_bound: f64,
    /// The sign of the true difference, if the bound settles it.
    pub verdict: Verdict,
}

impl OneStep {
    /// The start with this `gradient`, at `offset` = θ₀ − θ\* from the minimum.
    ///
    /// # Errors
    /// Unless the lists have one length above 0 and finite squared norms, and `noise_variance`
    /// is finite and at least 0.
    pub fn new(gradient: &[f64], offset: &[f64], noise_variance: f64) -> Solved<Self> {
        if offset.is_empty() {
            return Err(ConfigError::NoParameters.into());
        }
        check_length("gradient", gradient.len(), offset.len())?;
        Range::FINITE.check_all("gradient", gradient)?;
        Range::FINITE.check_all("offset", offset)?;
        let dot = |x: &[f64], y: &[f64]| x.iter().zip(y).map(|(x, y)| x * y).sum::<f64>();
        let l1 = |x: &[f64]| x.iter().map(|x| x.abs()).sum();
        Ok(Self {
            dimension: offset.len() as f64,
            noise_variance: Range::NON_NEGATIVE.check("noise variance", noise_variance)?,
            offset_squared: Range::FINITE.check("‖offset‖²", dot(offset, offset))?,
            offset_l1: l1(offset),
            gradient_squared: Range::FINITE.check("‖gradient‖²", dot(gradient, gradient))?,
            gradient_l1: l1(gradient),
            gradient_max: gradient.iter().copied().fold(f64::NEG_INFINITY, f64::max),
            offset_dot_gradient: dot(offset, gradient),
        })
    }

    /// The MSE after one step, without the O(c²) term.
    ///
    /// # Errors
    /// If [`Gains::new`] would refuse the gains, or the MSE overflows.
    pub fn mse(
        &self,
        distribution: &(impl IndependentComponents + ?Sized),
        gains: Gains,
    ) -> Solved<f64> {
        // Rounding alone can take a step that lands on the minimum below 0.
        Ok(finite(self.offset_squared + self.change(distribution.moments(), gains)?)?.max(0.0))
    }

    /// The a ≥ 0 with the least [`mse`](Self::mse) at this `c`: e·g over the bracket above.
    ///
    /// It is 0 when the gradient does not point away from the minimum.
    ///
    /// # Errors
    /// Unless `c` is finite and above 0, and the answer fits in an `f64`.
    pub fn optimal_a(
        &self,
        distribution: &(impl IndependentComponents + ?Sized),
        c: f64,
    ) -> Solved<f64> {
        let unit_step = Gains::new(1.0, c)?;
        if self.offset_dot_gradient <= 0.0 {
            return Ok(0.0);
        }
        let a = self.offset_dot_gradient / self.squared_move(distribution.moments(), unit_step);
        Ok(Range::FINITE.check("the optimal a", a)?)
    }

    /// Compares any two distributions, each with its own gains.
    ///
    /// `third_derivative_bound` is an M with |∂³L/∂θᵢ∂θⱼ∂θₖ| ≤ M wherever a probe can land. It is
    /// 0 for a quadratic. With |Δ| ≤ h and R = M c² (p h)³/6, each configuration adds
    ///
    /// ```text
    /// a² R² p ρ + 2 a R ‖e‖₁ E[1/|Δ|] + 2 a² R h ‖g‖₁ p ρ
    /// ```
    ///
    /// to the remainder bound.
    ///
    /// # Errors
    /// If [`Gains::new`] would refuse the gains, M is negative or not finite, or a result
    /// overflows.
    pub fn compare(
        &self,
        first: (&dyn IndependentComponents, Gains),
        second: (&dyn IndependentComponents, Gains),
        third_derivative_bound: f64,
    ) -> Solved<Difference> {
        let m = Range::NON_NEGATIVE.check("third-derivative bound", third_derivative_bound)?;
        let (first_moments, first_gains) = (first.0.moments(), first.1);
        let (second_moments, second_gains) = (second.0.moments(), second.1);
        let first_change = self.change(first_moments, first_gains)?;
        let second_change = self.change(second_moments, second_gains)?;
        let leading_terms = finite(first_change - second_change)?;
        let remainder = self.remainder(first_moments, first_gains, m)
            + self.remainder(second_moments, second_gains, m);
        let remainder_bound = Range::FINITE.check("the remainder bound", remainder)?;
        let margin = remainder_bound + rounding_margin(first_change, second_change);
        let verdict = Verdict::of(leading_terms, margin);
        Ok(Difference { leading_terms, remainder_bound, verdict })
    }

    /// MSE − ‖e‖². Differences of this keep their digits when the steps are small.
    fn change(&self, moments: Moments, gains: Gains) -> Solved<f64> {
        let gains = Gains::new(gains.a, gains.c)?;
        finite(self.squared_move(moments, gains) - 2.0 * gains.a * self.offset_dot_gradient)
    }

    /// E‖a ĝ‖².
    fn squared_move(&self, moments: Moments, Gains { a, c }: Gains) -> f64 {
        let p = self.dimension;
        let noise = a * self.noise_variance.sqrt() / c;
        (1.0 + (p - 1.0) * moments.square_ratio()) * (a * self.gradient_squared * a)
            + 0.5 * p * moments.inverse_square() * noise * noise
    }

    /// By (7), the difference quotient is g·Δ + v with |v| ≤ R. The three terms bound v's own
    /// square and its products with e and with g·Δ. Its product with the noise has mean 0.
    fn remainder(&self, moments: Moments, Gains { a, c }: Gains, m: f64) -> f64 {
        let p = self.dimension;
        let h = moments.max_abs();
        let a_r = a * m * c * c * (p * h) * (p * h) * (p * h) / 6.0;
        let p_rho = p * moments.inverse_square();
        a_r * (a_r * p_rho
            + 2.0 * self.offset_l1 * moments.inverse_abs()
            + 2.0 * a * h * self.gradient_l1 * p_rho)
    }
}

fn finite(value: f64) -> Solved<f64> {
    if value.is_finite() { Ok(value) } else { Err(AnalysisError::Diverged { steps: 1 }) }
}

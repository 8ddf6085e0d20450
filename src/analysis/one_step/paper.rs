//! Section 3 of Cao's paper, in its notation: the segmented uniform (S) against Bernoulli (B).

use libm::pow;

use super::{Difference, OneStep, finite};
use crate::analysis::Solved;
use crate::error::{Range, check_length};
use crate::gain::Gains;
use crate::perturbation::{Bernoulli, SegmentedUniform};

/// The three terms on the left of (4), from [`OneStep::theorem_1`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Theorem1 {
    /// \[(100p − 39)/61 · a_S² − p a_B²\] ‖g‖².
    pub gradient_term: f64,
    /// (a_S − a_B) \[p σ² (a_S + a_B)/(2c_B²) − 2 e·g\].
    pub step_term: f64,
    /// −p a_S² σ² \[1/(2c_B²) − 50/(61c_S²)\].
    pub noise_term: f64,
}

impl Theorem1 {
    fn sum(self) -> f64 {
        self.gradient_term + self.step_term + self.noise_term
    }
}

/// The conditions of Remark 2, from [`OneStep::remark_2`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Remark2 {
    /// From (a): a_S/a_B < √(61p/(100p − 39)).
    pub a_ratio: bool,
    /// From (a): c_B/c_S < √(61/100).
    pub c_ratio: bool,
    /// (b): 2 e·g < p σ² (a_S + a_B)/(2c_B²).
    pub flat: bool,
}

impl Remark2 {
    /// Whether all three hold. No term of Theorem 1 is then positive, and their sum is negative.
    pub fn holds(&self) -> bool {
        self.a_ratio && self.c_ratio && self.flat
    }
}

/// Equations (9) and (10) as printed, from [`OneStep::corollary_1_as_printed`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct PrintedCorollary1 {
    /// U of (10). It can be negative, and does not bound the O(c²) term.
    pub u: f64,
    /// The left side of (9): the terms of Theorem 1, plus U.
    pub left_side: f64,
}

/// The paper's results. `su` holds the gains of [`SegmentedUniform::default`], and `bernoulli`
/// those of [`Bernoulli`]. A negative difference favours the segmented uniform.
impl OneStep {
    /// The left side of (4) without its O(c²) term: the sum of [`theorem_1`](Self::theorem_1).
    ///
    /// It is NaN exactly when that method gives an error, which says why.
    ///
    /// ```
    /// use spsa_opt::{Gains, analysis::OneStep};
    ///
    /// // Section 4.1 of the paper.
    /// let at = OneStep::new(&[0.3, 0.3], &[0.3, 0.3], 1.0)?;
    /// let difference = at.mse_difference(Gains::new(0.0011, 0.1)?, Gains::new(0.01252, 0.1)?);
    /// assert_eq!(format!("{difference:.4}"), "-0.0114");
    /// # Ok::<(), spsa_opt::analysis::AnalysisError>(())
    /// ```
    pub fn mse_difference(&self, su: Gains, bernoulli: Gains) -> f64 {
        self.theorem_1(su, bernoulli).map_or(f64::NAN, Theorem1::sum)
    }

    /// Theorem 1: the segmented uniform has the smaller MSE if these terms and an O(c²)
    /// remainder have a negative sum.
    ///
    /// # Errors
    /// If [`Gains::new`] would refuse the gains, or a term overflows.
    pub fn theorem_1(&self, su: Gains, bernoulli: Gains) -> Solved<Theorem1> {
        let [a_s, c_s, a_b, c_b] = checked(su, bernoulli)?;
        let p = self.dimension;
        let (noise_s, noise_b) = (self.noise_over_square(c_s), self.noise_over_square(c_b));
        let terms = Theorem1 {
            gradient_term: ((100.0 * p - 39.0) / 61.0 * a_s * a_s - p * a_b * a_b)
                * self.gradient_squared,
            step_term: (a_s - a_b)
                * (p * noise_b / 2.0 * (a_s + a_b) - 2.0 * self.offset_dot_gradient),
            noise_term: -p * a_s * a_s * (noise_b / 2.0 - 50.0 / 61.0 * noise_s),
        };
        finite(terms.sum())?;
        Ok(terms)
    }

    /// Remark 2: conditions that suffice for Theorem 1 when its O(c²) term is negligible.
    ///
    /// # Errors
    /// If [`Gains::new`] would refuse the gains.
    pub fn remark_2(&self, su: Gains, bernoulli: Gains) -> Solved<Remark2> {
        let [a_s, c_s, a_b, c_b] = checked(su, bernoulli)?;
        let p = self.dimension;
        Ok(Remark2 {
            a_ratio: a_s < a_b * (61.0 * p / (100.0 * p - 39.0)).sqrt(),
            c_ratio: c_b < c_s * 0.61f64.sqrt(),
            flat: 2.0 * self.offset_dot_gradient
                < p * self.noise_over_square(c_b) / 2.0 * (a_s + a_b),
        })
    }

    /// A sound bound on the size of the O(c²) term in (4), for third derivatives within `m`.
    /// [`compare`](Self::compare) gives its formula.
    ///
    /// # Errors
    /// As for [`compare`](Self::compare).
    pub fn remainder_bound(&self, su: Gains, bernoulli: Gains, m: f64) -> Solved<f64> {
        Ok(self.corollary_1(su, bernoulli, m)?.remainder_bound)
    }

    /// Corollary 1, with [`remainder_bound`](Self::remainder_bound) in place of the printed U:
    /// its verdict holds for every loss whose third derivatives are within `m`.
    ///
    /// ```
    /// use spsa_opt::Gains;
    /// use spsa_opt::analysis::{OneStep, Verdict};
    ///
    /// let at = OneStep::new(&[0.3, 0.3], &[0.3, 0.3], 1.0)?;
    /// let (su, bernoulli) = (Gains::new(0.0011, 0.1)?, Gains::new(0.0125, 0.1)?);
    /// assert_eq!(at.corollary_1(su, bernoulli, 1.0)?.verdict, Verdict::FirstBetter);
    /// assert_eq!(at.corollary_1(su, bernoulli, 100.0)?.verdict, Verdict::Undecided);
    /// # Ok::<(), spsa_opt::analysis::AnalysisError>(())
    /// ```
    ///
    /// # Errors
    /// As for [`compare`](Self::compare).
    pub fn corollary_1(&self, su: Gains, bernoulli: Gains, m: f64) -> Solved<Difference> {
        self.compare((&SegmentedUniform::default(), su), (&Bernoulli, bernoulli), m)
    }

    /// Corollary 1 as printed, for reproducing the paper. **It is not sound**: (9) can hold while
    /// the segmented uniform is worse. Decide with [`corollary_1`](Self::corollary_1).
    ///
    /// # Errors
    /// As for [`compare`](Self::compare).
    pub fn corollary_1_as_printed(
        &self,
        su: Gains,
        bernoulli: Gains,
        m: f64,
    ) -> Solved<PrintedCorollary1> {
        let m = Range::NON_NEGATIVE.check("third-derivative bound", m)?;
        let [a_s, c_s, a_b, c_b] = checked(su, bernoulli)?;
        let p = self.dimension;
        let (s, b) = (pow(a_s * c_s, 2.0), pow(a_b * c_b, 2.0));
        let u = (4.0 * s + b) * m * self.offset_l1 * pow(p - 1.0, 2.0)
            + s * pow(c_s * m, 2.0) * pow(p, 7.0) * a_s / 20.0
            + (s * c_s + b * c_b) * m * pow(p, 5.0) * self.gradient_max / 3.0;
        let left_side = self.theorem_1(su, bernoulli)?.sum() + u;
        Ok(PrintedCorollary1 { u, left_side: Range::FINITE.check("the left of (9)", left_side)? })
    }

    /// Corollary 2: the exact difference for a quadratic loss, which has no O(c²) term.
    ///
    /// # Errors
    /// As for [`theorem_1`](Self::theorem_1).
    pub fn corollary_2(&self, su: Gains, bernoulli: Gains) -> Solved<Difference> {
        self.corollary_1(su, bernoulli, 0.0)
    }

    /// Corollary 3: the exact difference for a quadratic with p = 2, which is the left of (11).
    ///
    /// # Errors
    /// Unless there are two parameters, and as for [`theorem_1`](Self::theorem_1).
    pub fn corollary_3(&self, su: Gains, bernoulli: Gains) -> Solved<Difference> {
        check_length("the gradient in Corollary 3", self.dimension as usize, 2)?;
        let [a_s, c_s, a_b, c_b] = checked(su, bernoulli)?;
        let (noise_s, noise_b) = (self.noise_over_square(c_s), self.noise_over_square(c_b));
        let leading_terms = finite(
            (161.0 / 61.0 * a_s * a_s - 2.0 * a_b * a_b) * self.gradient_squared
                + (a_s - a_b) * (noise_b * (a_s + a_b) - 2.0 * self.offset_dot_gradient)
                - a_s * a_s * (noise_b - 100.0 / 61.0 * noise_s),
        )?;
        Ok(Difference { leading_terms, ..self.corollary_2(su, bernoulli)? })
    }

    /// σ²/c², which is 0 without noise even where c² underflows.
    fn noise_over_square(&self, c: f64) -> f64 {
        self.noise_variance / c / c
    }
}

/// a_S, c_S, a_B and c_B. The fields of `Gains` are public, so they may be unchecked.
fn checked(su: Gains, bernoulli: Gains) -> Solved<[f64; 4]> {
    let (su, bernoulli) = (Gains::new(su.a, su.c)?, Gains::new(bernoulli.a, bernoulli.c)?);
    Ok([su.a, su.c, bernoulli.a, bernoulli.c])
}

//! What a run on residuals found out about its fit.

use serde::{Deserialize, Serialize};

/// The fit of a self-tuned run on [`residuals`](crate::Spsa::residuals), in your own units.
///
/// A fit has two kinds of error, which answer different questions.
///
/// | | question | what makes it smaller |
/// |---|---|---|
/// | [`Outcome::standard_errors`](crate::Outcome::standard_errors) | How far is the answer from the best fit to these data? | more evaluations |
/// | [`covariance`](Self::covariance) | How well do these data fix the parameters? | more or better data |
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(bound = "F: crate::float::Float")]
#[non_exhaustive]
pub struct Fit<F = f64> {
    /// The sum of the squares of the mean residuals at the answer. The part that noise adds to such a
    /// sum is taken out.
    pub misfit: Misfit<F>,
    /// The same at the start, or `None` if the loss gave no residuals there.
    pub misfit_at_start: Option<Misfit<F>>,
    /// The mean of each residual at the answer. It is NaN for one that was always missing, which has no
    /// part in the misfit.
    #[serde(with = "crate::wire::list")]
    pub residuals: Vec<F>,
    /// `jacobian[j][i]` is the slope of residual j in parameter i, at the answer. It is 0 for a
    /// parameter that is fixed, since that is never probed.
    #[serde(with = "crate::wire::table")]
    pub jacobian: Vec<Vec<F>>,
    /// The usual covariance of a least-squares estimate, s²(JᵀJ)⁻¹. Here s² is the misfit, over the
    /// number of residuals less the number of parameters that they determine.
    ///
    /// It takes the data's errors to be independent, and all of one size. A parameter that is fixed or
    /// held on a bound has zeros. One that the data do not determine has an infinite variance, and zeros
    /// beside that. The matrix is empty if there are no residuals to spare for s².
    #[serde(with = "crate::wire::table")]
    pub covariance: Vec<Vec<F>>,
    /// Ways to change the parameters together that showed no effect on the residuals, at most 32. Each
    /// has a change for each parameter, and that of its leading one is 1. Either the data do not
    /// determine such a combination, or the run was too short to see its effect.
    #[serde(with = "crate::wire::table")]
    pub undetermined: Vec<Vec<F>>,
}

/// An estimate of a sum of squares of mean residuals.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(bound = "F: crate::float::Float")]
#[non_exhaustive]
pub struct Misfit<F = f64> {
    /// It is never below 0.
    #[serde(with = "crate::wire")]
    pub value: F,
    /// The error that the loss's noise leaves in `value`.
    #[serde(with = "crate::wire")]
    pub standard_error: F,
}

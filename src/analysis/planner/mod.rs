//! The best gains for a budget, and the least budget for a target.

mod reach;
mod search;
mod simplex;

pub use reach::Reach;

use self::search::Search;
use super::error::check_size;
use super::quadratic::Limits;
use super::{Quadratic, Solved};
use crate::error::{ConfigError, Range};
use crate::gain::PowerLaw;
use crate::perturbation::{IndependentComponents, Moments};

const LIMITS: Limits =
    Limits { steps: 500_000, mode_steps: 10_000_000, cubic_steps: 5_000_000_000 };

/// Finds the [`PowerLaw`] with the least final MSE on a [`Quadratic`].
///
/// On a quadratic a wider probe only lowers the noise, so every plan holds c at the largest
/// value you trust (γ = 0). The planner searches a, A and α, by a grid and then Nelder–Mead.
/// The MSE it reports is exact for the gains it returns.
///
/// ```
/// use spsa_opt::analysis::{Planner, Quadratic};
/// use spsa_opt::{Bernoulli, SegmentedUniform, UShape};
///
/// let model = Quadratic::new(&[2.0, -1.0, -1.0, 2.0], &[0.3, 0.3], 1.0)?;
/// let planner = Planner::new(&model, 0.1)?;
/// let candidates = planner.plan_each(
///     &[&Bernoulli, &UShape::default(), &SegmentedUniform::default()],
///     2000,
/// )?;
/// assert!(candidates.is_sorted_by_key(|plan| plan.mse));
/// # Ok::<(), spsa_opt::analysis::AnalysisError>(())
/// ```
///
/// # Cost and limits
///
/// A plan takes about a thousand passes over the budget at a cost of p a step. A Hessian that is
/// not diagonal adds some dozens at p³ a step.
///
/// | Hessian | largest budget |
/// |---|---|
/// | general | 10¹⁰/p³ |
/// | diagonal | 2·10⁷/p |
/// | from rough facts | 2·10⁷/min(p, 32) |
///
/// No budget is over 10⁶. A larger request is refused at once.
#[derive(Clone, Copy, Debug)]
pub struct Planner<'a> {
    model: &'a Quadratic,
    largest_c: f64,
}

/// Gains for one distribution and budget, and what they achieve.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Plan {
    /// The schedule, to pass to `Spsa::gains`. It suits this budget, and not a longer run.
    pub gains: PowerLaw,
    /// The evaluations that the plan spends, two a step.
    pub evaluations: u64,
    /// The exact MSE after them.
    pub mse: f64,
}

impl<'a> Planner<'a> {
    /// A planner that trusts `model` for probes θ ± c·Δ with c up to `largest_c`.
    ///
    /// # Errors
    /// Unless `largest_c` is finite and above 0.
    pub fn new(model: &'a Quadratic, largest_c: f64) -> Solved<Self> {
        Ok(Self { model, largest_c: Range::POSITIVE.check("largest c", largest_c)? })
    }

    /// The best gains for `budget` evaluations.
    ///
    /// Where no step can help, as from a start at the minimum, a is the least normal `f64`.
    ///
    /// # Errors
    /// If `budget` is below 2 or beyond the [limits](Self#cost-and-limits).
    pub fn plan(
        &self,
        distribution: &(impl IndependentComponents + ?Sized),
        budget: u64,
    ) -> Solved<Plan> {
        self.plan_steps(distribution.moments(), self.steps_within(budget)?)
    }

    /// A [`plan`](Self::plan) for each candidate, in their order, so that each is judged at its
    /// own best gains.
    ///
    /// # Errors
    /// As for [`plan`](Self::plan).
    pub fn plan_each(
        &self,
        candidates: &[&dyn IndependentComponents],
        budget: u64,
    ) -> Solved<Vec<Plan>> {
        let steps = self.steps_within(budget)?;
        candidates.iter().map(|candidate| self.plan_steps(candidate.moments(), steps)).collect()
    }

    fn steps_within(&self, budget: u64) -> Solved<u64> {
        if budget < 2 {
            return Err(ConfigError::BudgetTooSmall { budget, needed: 2 }.into());
        }
        check_size("the budget", budget, 2 * self.model.most_steps(&LIMITS))?;
        Ok(budget / 2)
    }

    fn plan_steps(&self, moments: Moments, steps: u64) -> Solved<Plan> {
        let search = Search { model: self.model, moments, c: self.largest_c, steps };
        let (gains, mse) = search.best_gains()?;
        Ok(Plan { gains, evaluations: 2 * steps, mse })
    }
}

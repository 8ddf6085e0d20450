use super::{Plan, Planner};
use crate::analysis::Solved;
use crate::error::Range;
use crate::perturbation::IndependentComponents;

/// What a target MSE takes, from [`Planner::evaluations_needed`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Reach {
    /// The start meets the target already.
    AtStart,
    /// This plan meets the target, and the plan for one step fewer does not.
    With(Plan),
    /// No plan within the largest budget meets the target.
    OutOfReach,
}

impl Planner<'_> {
    /// The fewest evaluations, up to `largest_budget`, whose plan has an MSE within `target_mse`.
    ///
    /// This costs about ten plans. A target that the noise or a flat direction rules out for
    /// any gains at all is reported at once, however large the budget.
    ///
    /// ```
    /// use spsa_opt::Bernoulli;
    /// use spsa_opt::analysis::{Planner, Quadratic, Reach};
    ///
    /// let model = Quadratic::new(&[2.0, -1.0, -1.0, 2.0], &[0.3, 0.3], 1.0)?;
    /// let planner = Planner::new(&model, 1.0)?;
    /// let reach = planner.evaluations_needed(&Bernoulli, 0.01, 10_000)?;
    /// assert!(matches!(reach, Reach::With(plan) if plan.evaluations < 200));
    /// assert_eq!(planner.evaluations_needed(&Bernoulli, 1e-6, 10_000)?, Reach::OutOfReach);
    /// # Ok::<(), spsa_opt::analysis::AnalysisError>(())
    /// ```
    ///
    /// # Errors
    /// Unless `target_mse` is finite and above 0, and as for [`plan`](Self::plan).
    pub fn evaluations_needed(
        &self,
        distribution: &(impl IndependentComponents + ?Sized),
        target_mse: f64,
        largest_budget: u64,
    ) -> Solved<Reach> {
        let target = Range::POSITIVE.check("target MSE", target_mse)?;
        let moments = distribution.moments();
        let start_mse = self.model.at_start().mse();
        if start_mse <= target {
            return Ok(Reach::AtStart);
        }
        let is_ruled_out = |steps| self.model.mse_floor(moments, self.largest_c, steps) > target;
        if is_ruled_out(largest_budget / 2) {
            return Ok(Reach::OutOfReach);
        }
        let most_steps = self.steps_within(largest_budget)?;

        let mut steps = (1..most_steps).find(|&steps| !is_ruled_out(steps)).unwrap_or(most_steps);
        let mut short = Shortfall { steps: steps - 1, mse: start_mse };
        let mut enough = loop {
            let plan = self.plan_steps(moments, steps)?;
            if plan.mse <= target {
                break plan;
            }
            if steps == most_steps {
                return Ok(Reach::OutOfReach);
            }
            short = Shortfall { steps, mse: plan.mse };
            steps = most_steps.min(2 * steps);
        };
        let mut last_gap = u64::MAX;
        loop {
            let gap = enough.evaluations / 2 - short.steps;
            if gap < 2 {
                return Ok(Reach::With(enough));
            }
            // Under noise, 1/MSE grows nearly linearly with the steps, so interpolate it. If that
            // did not halve the gap last time, bisect.
            let linear = (1.0 / target - 1.0 / short.mse) / (1.0 / enough.mse - 1.0 / short.mse);
            let fraction = if gap <= last_gap / 2 { linear } else { 0.5 };
            let steps = short.steps + ((fraction * gap as f64).ceil() as u64).clamp(1, gap - 1);
            let plan = self.plan_steps(moments, steps)?;
            if plan.mse <= target {
                enough = plan;
            } else {
                short = Shortfall { steps, mse: plan.mse };
            }
            last_gap = gap;
        }
    }
}

/// A number of steps that misses the target, and an estimate of the MSE that it reaches.
struct Shortfall {
    steps: u64,
    mse: f64,
}

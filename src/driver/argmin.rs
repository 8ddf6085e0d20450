//! A run as a solver for the argmin crate.

use argmin::core::{ArgminError, ArgminFloat, CostFunction, Error, IterState, KV, Problem};
use argmin::core::{Solver, State, TerminationReason};

use super::AskTell;
use crate::float::Float;
use crate::outcome::{Outcome, Step, StopReason};

type Progress<P, F> = IterState<P, (), (), (), (), F>;
type Reported<P, F> = Result<(Progress<P, F>, Option<KV>), Error>;

/// With the `argmin` feature, argmin's `Executor` can drive the run, one step per iteration.
///
/// - The state's parameter and best parameter are both the run's answer, never the luckiest draw.
///   Its cost is [`Outcome::loss`](crate::Outcome::loss), or infinite while there is none.
/// - The start and any target come from [`Spsa`](crate::Spsa). Another start or a `target_cost`
///   in argmin's state is an error.
/// - Observers get each step's `a`, `c` and `evaluations`.
/// - An [`Error::Fault`](crate::Error::Fault), or the cost function's own error, ends the executor
///   with that error.
/// - The parameter is any type that can be collected from floats, such as `Vec` or ndarray's
///   `Array1`. nalgebra's `DVector` cannot: take a `Vec`, and call `DVector::from_column_slice`.
/// - argmin's own checkpoints are not supported, and nor are [`residuals`](crate::Spsa::residuals) or
///   [`constraints`](crate::Spsa::constraints).
///
/// | [`StopReason`] | `TerminationReason` |
/// |---|---|
/// | `Budget` | `SolverExit("the budget is spent")` |
/// | `MaxSteps` | `MaxItersReached` |
/// | `TimeLimit` | `Timeout` |
/// | `TargetLoss` | `TargetCostReached` |
/// | `Stalled` | `SolverConverged` |
///
/// ```
/// use argmin::core::{CostFunction, Error, Executor};
/// use spsa_opt::Spsa;
///
/// struct Bowl;
///
/// impl CostFunction for Bowl {
///     type Param = Vec<f64>;
///     type Output = f64;
///
///     fn cost(&self, x: &Vec<f64>) -> Result<f64, Error> {
///         Ok((x[0] - 1.0).powi(2) + x[1] * x[1])
///     }
/// }
///
/// let solver = Spsa::new(&[0.0, 1.0]).budget(200).seed(1).ask_tell()?;
/// let result = Executor::new(Bowl, solver).run()?;
/// assert!((result.state.best_param.unwrap()[0] - 1.0).abs() < 0.01);
/// assert_eq!(result.problem.counts["cost_count"], result.solver.outcome().evaluations);
/// # Ok::<(), Error>(())
/// ```
impl<O, P, F> Solver<O, Progress<P, F>> for AskTell<F>
where
    O: CostFunction<Param = P, Output = F>,
    P: Clone + PartialEq + FromIterator<F>,
    F: Float + ArgminFloat,
{
    fn name(&self) -> &str {
        "SPSA"
    }

    fn init(&mut self, _: &mut Problem<O>, state: Progress<P, F>) -> Reported<P, F> {
        let refuse = |text: &str| Err(ArgminError::InvalidParameter { text: text.into() }.into());
        let settings = self.run.settings();
        if settings.options.needs_rows() {
            return refuse(
                "a cost function gives no residuals or constraints; use Spsa::optimizer",
            );
        }
        let start = settings.given.start.as_ref().unwrap_or(&settings.start);
        let is_foreign =
            |param: &P| *param != parameter(start) && *param != parameter(self.theta());
        if state.param.as_ref().is_some_and(is_foreign) {
            return refuse("the state's param differs from the run's; give the start to Spsa::new");
        }
        if state.target_cost != F::neg_infinity() {
            return refuse("target_cost would trust a noisy value; use Spsa::target_loss");
        }
        report(self.outcome(), state, None)
    }

    fn next_iter(&mut self, problem: &mut Problem<O>, state: Progress<P, F>) -> Reported<P, F> {
        let mut step = None;
        // The readings that end a self-tuned run join its last step, so iterations count steps.
        while step.is_none() || self.run.is_closing() {
            let left_over = self.outstanding().next();
            let Some(trial) = left_over.or_else(|| self.ask()) else { break };
            let values = trial.points().map(|point| problem.cost(&parameter(point)));
            match values.collect::<Result<Vec<F>, Error>>() {
                Ok(values) => step = self.tell(trial.id(), &values)?.or(step),
                Err(error) => {
                    self.give_up(trial.id())?;
                    return Err(error);
                }
            }
        }
        let observations = step.map(|Step { gains, evaluations, .. }| {
            argmin::kv!("a" => gains.a.widen(); "c" => gains.c.widen(); "evaluations" => evaluations;)
        });
        report(self.outcome(), state, observations)
    }
}

fn report<P, F>(outcome: Outcome<F>, state: Progress<P, F>, kv: Option<KV>) -> Reported<P, F>
where
    P: Clone + FromIterator<F>,
    F: Float + ArgminFloat,
{
    let cost = outcome.loss.unwrap_or(F::infinity());
    let mut state = state.param(parameter(&outcome.theta)).cost(cost);
    // Left to itself, argmin would keep the parameter whose noisy cost was lowest, so the best is
    // set here. While the cost is infinite, argmin already takes the latest parameter as the best.
    if cost.is_finite() {
        state.prev_best_param = std::mem::replace(&mut state.best_param, state.param.clone());
        state.prev_best_cost = state.best_cost;
        state.last_best_iter = state.iter;
    }
    state.best_cost = cost;

    let Some(stop) = outcome.stop else { return Ok((state, kv)) };
    let reason = match stop {
        StopReason::Budget => TerminationReason::SolverExit(stop.to_string()),
        StopReason::MaxSteps => TerminationReason::MaxItersReached,
        StopReason::TimeLimit => TerminationReason::Timeout,
        StopReason::TargetLoss => TerminationReason::TargetCostReached,
        StopReason::Stalled => TerminationReason::SolverConverged,
        StopReason::Fault(fault) => return Err(<crate::error::Error>::Fault(fault).into()),
    };
    Ok((state.terminate_with(reason), kv))
}

fn parameter<F: Float, P: FromIterator<F>>(theta: &[F]) -> P {
    theta.iter().copied().collect()
}

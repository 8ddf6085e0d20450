//! A run under argmin's own `Executor`.

use std::cell::RefCell;
use std::convert::Infallible;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use argmin::core::observers::{Observe, ObserverMode};
use argmin::core::{
    CostFunction, Error, Executor, IterState, KV, OptimizationResult, State, TerminationReason,
};
use spsa_opt::{AskTell, Fault, Spsa};

use crate::support::*;

test_with_both_tunings!(
    is_the_same_run,
    maps_each_stop_reason,
    observers_see_every_step,
    the_previous_best_is_the_previous_answer
);

type Progress = IterState<Vec<f64>, (), (), (), (), f64>;

struct Cost<L>(RefCell<L>);

impl<L: FnMut(&[f64]) -> Result<f64, Error>> CostFunction for Cost<L> {
    type Param = Vec<f64>;
    type Output = f64;

    fn cost(&self, theta: &Vec<f64>) -> Result<f64, Error> {
        self.0.borrow_mut()(theta)
    }
}

fn execute<L: FnMut(&[f64]) -> Result<f64, Error>>(
    config: Spsa,
    configure: fn(Progress) -> Progress,
    loss: L,
) -> Result<OptimizationResult<Cost<L>, AskTell, Progress>, Error> {
    Executor::new(Cost(RefCell::new(loss)), config.ask_tell()?).configure(configure).run()
}

fn is_the_same_run(tuning: Tuning) {
    let plain = tuning.spsa(&[1.0, -1.0], 0.4, 0.2).budget(301);
    // A target that is out of reach gives explicit gains a noisy cost to be lucky with.
    for config in [plain.clone(), plain.clone().target_loss(-9.0), plain.blocking(0.5)] {
        let mut loss = noisy(tilted, 0.3, 1);
        let (outcome, _) = run(&config, loss.clone());
        let result = execute(config, |state| state.counting(true), |x| Ok(loss(x))).unwrap();
        assert_eq!(result.solver.outcome(), outcome);

        let state = result.state;
        assert_eq!(state.get_best_param(), Some(&outcome.theta));
        assert_eq!(state.get_param(), Some(&outcome.theta));
        assert_eq!(state.get_best_cost(), outcome.loss.unwrap_or(f64::INFINITY));
        assert_eq!(state.get_func_counts()["cost_count"], outcome.evaluations);
        assert_eq!(state.get_iter(), outcome.steps);
    }
}

fn maps_each_stop_reason(tuning: Tuning) {
    let config = || tuning.spsa(&[1.0, -1.0], 0.4, 0.2);
    for (config, reason) in [
        (config().budget(50), TerminationReason::SolverExit("the budget is spent".into())),
        (config().max_steps(5), TerminationReason::MaxItersReached),
        (config().time_limit(Duration::from_nanos(1)), TerminationReason::Timeout),
        (config().target_loss(0.1), TerminationReason::TargetCostReached),
        (config().stop_on_stall(16, 0.01), TerminationReason::SolverConverged),
    ] {
        let result = execute(config, |state| state.max_iters(9999), |x| Ok(tilted(x))).unwrap();
        assert_eq!(result.state.get_termination_reason(), Some(&reason));
        assert!(result.solver.outcome().stop.is_some());
    }
    let result = execute(config(), |state| state.max_iters(7), |x| Ok(tilted(x))).unwrap();
    assert_eq!(result.solver.outcome().steps, 7);
}

fn observers_see_every_step(tuning: Tuning) {
    struct Log(Arc<Mutex<Vec<(f64, u64)>>>);

    impl Observe<Progress> for Log {
        fn observe_iter(&mut self, _: &Progress, kv: &KV) -> Result<(), Error> {
            let (a, evaluations) = (kv.get("a").unwrap(), kv.get("evaluations").unwrap());
            self.0.lock().unwrap().push((a.get_float().unwrap(), evaluations.get_uint().unwrap()));
            Ok(())
        }
    }

    let (config, log) = (tuning.spsa(&[1.0, -1.0], 0.4, 0.2).budget(40), Arc::default());
    let steps = run(&config, tilted).1.steps;
    Executor::new(Cost(RefCell::new(|x: &[f64]| Ok(tilted(x)))), config.ask_tell().unwrap())
        .add_observer(Log(Arc::clone(&log)), ObserverMode::Always)
        .run()
        .unwrap();
    let expected: Vec<_> = steps.iter().map(|step| (step.gains.a, step.evaluations)).collect();
    assert_eq!(*log.lock().unwrap(), expected);
}

#[test]
fn errors_keep_their_types() {
    let config = || Spsa::new(&[1.0]).budget(100);
    let error = execute(config(), |state| state, |_| Err(std::fmt::Error.into())).err().unwrap();
    assert!(error.is::<std::fmt::Error>());
    let error = execute(config(), |state| state, |_| Ok(f64::NAN)).err().unwrap();
    assert!(matches!(
        error.downcast_ref(),
        Some(spsa_opt::Error::<Infallible>::Fault(Fault::NonFiniteLoss { .. }))
    ));
}

#[test]
fn settings_in_the_state_are_not_ignored() {
    let with =
        |configure| execute(Spsa::new(&[1.0]).budget(20), configure, |x| Ok(sphere(x))).err();
    assert!(with(|state| state.param(vec![1.0])).is_none());
    assert_mentions(with(|state| state.param(vec![2.0])).unwrap(), &["Spsa::new"]);
    assert_mentions(with(|state| state.target_cost(0.1)).unwrap(), &["Spsa::target_loss"]);
}

#[test]
fn the_start_is_accepted_even_if_the_run_has_rounded_it() {
    let config = Spsa::new(&[0.4, 1.6]).bounds(&[0.3; 2], &[9.0; 2]).integers(&[0, 1]).budget(40);
    assert!(execute(config, |state| state.param(vec![0.4, 1.6]), |x| Ok(sphere(x))).is_ok());
}

fn the_previous_best_is_the_previous_answer(tuning: Tuning) {
    let plain = tuning.spsa(&[1.0, -1.0], 0.4, 0.2);
    // Explicit gains have an infinite cost, unless a target makes them take readings.
    for config in [plain.clone(), plain.target_loss(-9.0)] {
        let after =
            |configure| execute(config.clone(), configure, |x| Ok(tilted(x))).unwrap().state;
        let (earlier, later) =
            (after(|state| state.max_iters(4)), after(|state| state.max_iters(5)));
        assert_eq!(later.prev_best_param, earlier.best_param);
        assert_eq!(later.prev_best_cost, earlier.best_cost);
        assert_eq!(later.best_param, later.param);
    }
}

//! One job with both features. Its readings follow from the point and the trial's seed alone.

use spsa_opt::{AskTell, Constraint, Outcome, Parameter, Spsa};

pub const STRATEGIES: [&str; 3] = ["fast", "lazy", "ultra"];

pub fn parameters(strategies: &[&str]) -> [Parameter; 3] {
    [
        Parameter::choice("strategy", strategies, "ultra"),
        Parameter::new("effort", 6.0).range(1.0, 10.0),
        Parameter::new("window", 20.0).range(17.0, 27.0).integer(),
    ]
}

pub fn unlimited() -> Spsa {
    Spsa::with_parameters(parameters(&STRATEGIES)).budget(400).seed(3)
}

pub fn limited() -> Spsa {
    unlimited().constraints([Constraint::at_most("bytes", 470.0)])
}

/// The time and the size. The least time within 470 is 2, for "lazy" with an effort of 2 and a window of 24.
pub fn outputs(x: &[f64], seed: u64) -> Vec<f64> {
    let ripple = (1e3 * x[1] + 0.37 * x[0] + (seed % 1000) as f64 / 1000.0).fract() - 0.5;
    let time = [0.5, 1.0, 4.0][x[0] as usize] * x[1] + 0.1 * (x[2] - 24.0).powi(2) + 0.2 * ripple;
    vec![time, [500.0, 440.0, 430.0][x[0] as usize] + 60.0 / x[1]]
}

pub type Row = fn(&[f64], u64) -> Vec<f64>;

/// Fills so many places with trials and tells one, out of order. False once the run has ended.
pub fn advance(run: &mut AskTell, row: Row, workers: usize) -> bool {
    while run.outstanding().len() < workers && run.ask().is_some() {}
    let Some(trial) = run.outstanding().min_by_key(|x| x.id() + x.seed() % 4) else { return false };
    let rows = Vec::from_iter(trial.points().map(|x| row(x, trial.seed())));
    run.tell_outputs(trial.id(), &rows).unwrap();
    true
}

pub fn finished(config: Spsa, row: Row) -> AskTell {
    let mut run = config.ask_tell().unwrap();
    while advance(&mut run, row, 1) {}
    run
}

pub fn outcome(config: Spsa, row: Row) -> Outcome {
    finished(config, row).outcome()
}

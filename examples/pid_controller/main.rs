//! Tunes a PID controller on a noisy plant, with named parameters, common random numbers and a
//! progress bar.
//!
//! `cargo run --features plot --example pid_controller -- run.svg` also draws the loss and the
//! gains over the run.

mod oven;

use std::error::Error;

use indicatif::{ProgressBar, ProgressStyle};
use spsa_opt::loss::Seeded;
use spsa_opt::{Parameter, Spsa};

use oven::cost;

const BUDGET: u64 = 300;

fn main() -> Result<(), Box<dyn Error>> {
    let parameters = [
        Parameter::new("proportional", 0.01).range(0.0, 0.5).scale(0.03),
        Parameter::new("integral", 0.0001).range(0.0, 0.01).scale(0.0005),
        Parameter::new("derivative", 0.0).range(0.0, 5.0).scale(0.3),
    ];
    let mut optimizer = Spsa::with_parameters(parameters)
        .keep_history()
        .budget(BUDGET)
        .seed(1)
        // All points of a trial meet the same draught, so most of its effect cancels.
        .optimizer(Seeded(cost))?;

    let style = ProgressStyle::with_template("{bar:30} {pos}/{len}, {eta} left  {wide_msg}")?;
    let bar = ProgressBar::new(BUDGET).with_style(style);
    let start = optimizer.theta().to_vec();
    while let Some(step) = optimizer.next().transpose()? {
        bar.set_position(step.evaluations);
        // The run's own estimate, so watching it costs no evaluation.
        if let Some(loss) = step.loss {
            bar.set_message(format!("cost about {loss:.2}"));
        }
    }
    bar.finish_and_clear();

    println!("{}\n", optimizer.outcome());
    let mean_cost = |pid: &[f64]| (0..200).map(|seed| cost(pid, seed)).sum::<f64>() / 200.0;
    let (before, after) = (mean_cost(&start), mean_cost(optimizer.theta()));
    println!("Mean cost in 200 fresh runs: {before:.2} at the start, and {after:.2} now.");
    #[cfg(feature = "plot")]
    if let (Some(path), Some(history)) = (std::env::args_os().nth(1), optimizer.history()) {
        history.plot(path)?;
    }
    #[cfg(not(feature = "plot"))]
    if let Some(path) = std::env::args_os().nth(1) {
        println!(
            "Nothing was drawn. For {}, add `--features plot` to `cargo run`.",
            path.display()
        );
    }
    Ok(())
}

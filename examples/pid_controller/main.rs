//! Tunes a PID controller on a noisy plant, with bounds, scales, common random numbers and a
//! progress bar.
//!
//! `cargo run --example pid_controller -- run.svg` also draws the loss and the gains over the run.

mod oven;
mod picture;

use std::error::Error;

use indicatif::{ProgressBar, ProgressStyle};
use spsa_opt::Spsa;
use spsa_opt::loss::Seeded;

use oven::cost;
use picture::History;

const BUDGET: u64 = 300;

fn main() -> Result<(), Box<dyn Error>> {
    let start = [0.01, 0.0001, 0.0];
    let mut optimizer = Spsa::new(&start)
        .scales(&[0.03, 0.0005, 0.3])
        .bounds(&[0.0; 3], &[0.5, 0.01, 5.0])
        .budget(BUDGET)
        .seed(1)
        // All points of a trial meet the same draught, so most of its effect cancels.
        .optimizer(Seeded(cost))?;

    let style = ProgressStyle::with_template("{bar:30} {pos}/{len}, {eta} left  {wide_msg}")?;
    let bar = ProgressBar::new(BUDGET).with_style(style);
    let mut history = History::new(&start);
    while let Some(step) = optimizer.next().transpose()? {
        bar.set_position(step.evaluations);
        // The run's own estimate, so watching it costs no evaluation.
        if let Some(loss) = step.loss {
            bar.set_message(format!("cost about {loss:.2}"));
        }
        history.record(&step, optimizer.theta());
    }
    bar.finish_and_clear();

    let outcome = optimizer.outcome();
    println!("{outcome}\n");
    println!("            P        I      D   cost on 200 fresh runs");
    for (name, pid) in [("start", &start[..]), ("tuned", &outcome.theta)] {
        let mean = (0..200).map(|seed| cost(pid, seed)).sum::<f64>() / 200.0;
        println!("{name}  {:.4}  {:.5}  {:.3}   {mean:.2}", pid[0], pid[1], pid[2]);
    }
    if let Some(path) = std::env::args_os().nth(1) {
        std::fs::write(path, history.draw()?)?;
    }
    Ok(())
}

//! Does the segmented uniform or the U-shape ever beat Bernoulli on a loss that is not quadratic,
//! when each has its own best gains?
//!
//! `cargo run --release --example non_quadratic -- --full` gives the table in
//! `docs/choosing-gains.md`. Without `--full` there are a fortieth of the replicates, and the gains
//! are tuned only roughly.

mod problems;
mod tuning;

use std::error::Error;

use spsa_opt::{Bernoulli, SegmentedUniform, UShape};

use self::problems::PROBLEMS;
use self::tuning::Tuner;

/// The steps of a run, and the replicates behind each value that the tuning sees.
const RUNS: [(u64, u64); 2] = [(1, 20_000), (10, 4000)];

/// The tuned gains are judged on this many times as many replicates, with a seed of their own.
const JUDGING_FACTOR: u64 = 100;
const JUDGING_SEED: u64 = 1;

fn main() -> Result<(), Box<dyn Error>> {
    let thinning = match std::env::args().skip(1).collect::<Vec<_>>().as_slice() {
        [] => 40,
        [option] if option == "--full" => 1,
        _ => return Err("usage: non_quadratic [--full]".into()),
    };
    println!("Bernoulli's MSE, and how far the others lie above it (± one standard error)");
    println!("{:<16} {:>5} {:>10} {:>16} {:>16}", "loss", "steps", "Bernoulli", "U-shape", "SU");
    for problem in &PROBLEMS {
        let configurations = [
            problem.configuration().perturbation(Bernoulli),
            problem.configuration().perturbation(UShape::default()),
            problem.configuration().perturbation(SegmentedUniform::default()),
        ];
        for (steps, replicates) in RUNS {
            let tuner = Tuner { problem, steps, replicates: replicates / thinning };
            let [bernoulli, u_shape, su] = tuner.tune_each(&configurations)?;

            let judge = |other| {
                let replicates = JUDGING_FACTOR * tuner.replicates;
                problem.study(replicates).seed(JUDGING_SEED).compare(other, &bernoulli, &[steps])
            };
            let pairs = [judge(&u_shape)?[0], judge(&su)?[0]];
            let mse = pairs[0].second.mse;
            let [u_shape, su] = pairs.map(|pair| {
                let [gap, error] = [pair.difference, pair.standard_error].map(|x| 100.0 * x / mse);
                format!("{gap:+.1}% ± {error:.1}")
            });
            println!("{:<16} {steps:>5} {mse:>10.3e} {u_shape:>16} {su:>16}", problem.name);
        }
    }
    Ok(())
}

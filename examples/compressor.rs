//! Tunes a simulated compressor for the least time under a limit on its output's size. It has a choice, a
//! measured constraint, and a table of all its evaluations.
//!
//! `cargo run --release --example compressor -- run.csv` keeps that table, in a file that must be new. With
//! `--features plot` after `run`, it also draws `run.svg`.

use std::convert::Infallible;
use std::error::Error;
use std::path::PathBuf;

use rand::{RngExt, SeedableRng, rngs::Xoshiro256PlusPlus};
use spsa_opt::loss::Outputs;
use spsa_opt::{Constraint, Parameter, Spsa};

/// The seconds that one run takes, which vary by a tenth, and the bytes that it writes.
fn compress(x: &[f64], luck: &mut Xoshiro256PlusPlus) -> Vec<f64> {
    let (strategy, depth, window) = (x[0] as usize, x[1], x[2]);
    let seconds = [0.4, 1.0, 3.5][strategy] * (0.2 + 0.05 * depth) * (1.0 + 0.03 * (window - 17.0));
    let bytes = [500e3, 430e3, 405e3][strategy] + 200e3 / depth + 900.0 * (window - 24.0).powi(2);
    vec![seconds * luck.random_range(0.9..1.1), bytes]
}

fn main() -> Result<(), Box<dyn Error>> {
    let folder = tempfile::tempdir()?;
    let table = std::env::args_os().nth(1).map_or(folder.path().join("run.csv"), PathBuf::from);

    let config = Spsa::with_parameters([
        Parameter::choice("strategy", ["fast", "lazy", "ultra"], "ultra"),
        Parameter::new("depth", 12.0).range(1.0, 30.0).integer(),
        Parameter::new("window", 20.0).range(17.0, 27.0).integer(),
    ]);
    let config = config.constraints([Constraint::at_most("bytes", 470e3)]).history_file(&table);

    let mut luck = Xoshiro256PlusPlus::seed_from_u64(1);
    let loss = Outputs(|x: &[f64], _seed| Ok::<_, Infallible>(compress(x, &mut luck)));
    let mut optimizer = config.budget(300).seed(1).optimizer(loss)?;
    println!("{}\n", optimizer.run()?);

    std::fs::read_to_string(&table)?.lines().take(4).for_each(|line| println!("{line}"));
    #[cfg(feature = "plot")]
    if let Some(history) = optimizer.history() {
        history.plot(table.with_extension("svg"))?;
    }
    Ok(())
}

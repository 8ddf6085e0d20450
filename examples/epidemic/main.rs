//! Fits a stochastic epidemic to daily counts of cases, from the residuals of single simulations.
//!
//! `cargo run --example epidemic -- fit.svg` also draws the fit beside the data.

mod picture;
mod town;

use std::convert::Infallible;
use std::error::Error;

use spsa_opt::loss::Outputs;
use spsa_opt::{Parameter, Spsa};

use town::{DAYS, daily_cases};

/// The data are made up: they are one outbreak under these parameters, which the fit is not told.
const TRUTH: [f64; 3] = [0.55, 0.25, 60.0];

fn main() -> Result<(), Box<dyn Error>> {
    let data = daily_cases(&TRUTH, 2024);
    let parameters = [
        Parameter::new("contacts a day", 0.3).range(0.1, 1.5),
        Parameter::new("recoveries a day", 0.15).range(0.1, 1.0),
        Parameter::new("first cases", 100.0).range(10.0, 1000.0).logarithmic(),
    ];
    // A count scatters by about its root, so that puts all the residuals on one scale.
    let residuals = Outputs(|x: &[f64], seed: u64| {
        let both = daily_cases(x, seed).into_iter().zip(&data);
        Ok::<_, Infallible>(
            both.map(|(model, seen)| (model - seen) / (seen + 1.0).sqrt()).collect(),
        )
    });
    let config = Spsa::with_parameters(parameters).residuals(DAYS).budget(300).seed(1);
    let mut optimizer = config.optimizer(residuals)?;
    let start = optimizer.theta().to_vec();
    let outcome = optimizer.run()?;
    println!("{outcome}");

    if let Some(path) = std::env::args_os().nth(1) {
        picture::draw(path.as_ref(), &data, &start, &outcome.theta)?;
    }
    Ok(())
}

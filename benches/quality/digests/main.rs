//! Prints a digest of each of many random self-tuned runs, under every option and awkward loss.
//!
//! A digest covers every point, answer and outcome of its run, so it shows whether a change to the
//! code has changed any result. `digests.py` compares them with the stored ones.

mod landscape;
mod program;

use std::error::Error;
use std::io::Write;

use rayon::prelude::*;

type Rng = rand::rngs::Xoshiro256PlusPlus;

const USUAL_CASES: u64 = 3000;

fn main() -> Result<(), Box<dyn Error>> {
    // Cargo adds `--bench`.
    let count = std::env::args().skip(1).find(|word| word != "--bench");
    let count = count.map_or(Ok(USUAL_CASES), |word| word.parse());
    let count = count.map_err(|_| "usage: digests [CASES]")?;
    let lines: Vec<String> = (0..count).into_par_iter().map(program::digest).collect();
    Ok(writeln!(std::io::stdout(), "{}", lines.join("\n"))?)
}

//! The run under test.

use rand::SeedableRng;
use spsa_opt::loss::Seeded;
use spsa_opt::{Outcome, Spsa};

use crate::problem::Problem;
use crate::{Result, Rng};

pub fn outcome(problem: &Problem, seed: u64) -> Result<Outcome> {
    let mut rng = Rng::seed_from_u64(seed);
    let integers: Vec<usize> = (0..problem.start.len()).filter(|_| problem.whole).collect();
    let mut optimizer = Spsa::new(&problem.start)
        .bounds(&problem.lower, &problem.upper)
        .integers(&integers)
        .budget(problem.budget as u64)
        .seed(seed)
        .optimizer(Seeded(|x: &[f64], shared| problem.observe(x, shared, &mut rng)))?;
    // A run that cannot go on is scored on the answer that it has.
    if let Err(error) = optimizer.run() {
        eprintln!("the run with seed {seed} stopped: {error}");
    }
    Ok(optimizer.outcome())
}

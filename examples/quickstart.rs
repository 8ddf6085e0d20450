//! Minimises a noisy function of three parameters, with nothing to tune.

use rand::{RngExt, SeedableRng, rngs::Xoshiro256PlusPlus};

fn exact(x: &[f64]) -> f64 {
    (x[0] - 1.0).powi(2) + 2.0 * (x[1] + 2.0).powi(2) + (x[2] - 0.5).powi(2)
}

fn main() -> Result<(), spsa_opt::Error> {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    let measure = |x: &[f64]| exact(x) + rng.random_range(-0.5..0.5);

    let start = [0.0; 3];
    let outcome = spsa_opt::minimize(measure, &start, 300)?;

    println!("answer       {:.2?}, where the minimum is [1.00, -2.00, 0.50]", outcome.theta);
    println!("true loss    {:.4}, from {:.4} at the start", exact(&outcome.theta), exact(&start));
    println!("evaluations  {}", outcome.evaluations);
    if let Some(noise) = outcome.noise {
        println!("noise        {noise:.2} measured, {:.2} true", (1.0f64 / 12.0).sqrt());
    }
    Ok(())
}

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

    println!("{outcome}");

    // A real loss keeps these secret. Here they show how far the report can be trusted.
    let (loss, noise) = (exact(&outcome.theta), (1.0f64 / 12.0).sqrt());
    println!("\nIn truth the gain is {:.2}, the loss {loss:.4},", exact(&start) - loss);
    println!("the noise {noise:.2}, and the minimum at [1, -2, 0.5].");
    Ok(())
}

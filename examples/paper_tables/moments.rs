//! Table 1: the moments of the two perturbations.

use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;
use spsa_opt::{Bernoulli, IndependentComponents, PerturbationDistribution, SegmentedUniform};

const DRAWS: u32 = 1_000_000;

/// A function of two components, Δᵢ and Δⱼ.
type Term = fn([f64; 2]) -> f64;

pub fn print_table_1() {
    println!("Table 1: moments of the perturbations, from {DRAWS} draws");
    println!("moment      distribution  printed            simulated  closed form");
    print_rows("Bernoulli", &Bernoulli, ["0", "0", "1", "1"]);
    print_rows("SU", &SegmentedUniform::default(), ["0", "0", "100/61", "100/61"]);
    println!("100/61 is {:.6}.", 100.0 / 61.0);
}

fn print_rows(
    name: &str,
    distribution: &(impl PerturbationDistribution + IndependentComponents),
    printed: [&str; 4],
) {
    let moments = distribution.moments();
    let rows: [(_, _, Term); 4] = [
        ("E(Δᵢ)", 0.0, |[i, _]| i),
        ("E(Δᵢ/Δⱼ)", 0.0, |[i, j]| i / j),
        ("E(Δᵢ²/Δⱼ²)", moments.square_ratio(), |[i, j]| (i / j).powi(2)),
        ("E(1/Δᵢ²)", moments.inverse_square(), |[i, _]| i.powi(-2)),
    ];
    for ((label, exact, term), printed) in rows.into_iter().zip(printed) {
        let (mean, error) = sample_mean(distribution, term);
        println!("{label:<10}  {name:<12}  {printed:>7}  {mean:>9.5} ± {error:.5}  {exact:>11.6}");
    }
}

/// The mean of `term` over pairs of components, and its standard error.
fn sample_mean(distribution: &impl PerturbationDistribution, term: Term) -> (f64, f64) {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(0);
    let (mut delta, mut sum, mut squares) = ([0.0; 2], 0.0, 0.0);
    for _ in 0..DRAWS {
        distribution.fill(&mut rng, &mut delta);
        sum += term(delta);
        squares += term(delta).powi(2);
    }
    let n = f64::from(DRAWS);
    (sum / n, ((squares - sum * sum / n) / (n - 1.0) / n).sqrt())
}

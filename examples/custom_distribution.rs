//! A perturbation distribution of your own, through the analysis and then the optimizer.

use std::error::Error;

use rand::{Rng, RngExt};
use spsa_opt::analysis::{Planner, Quadratic};
use spsa_opt::loss::Noisy;
use spsa_opt::study::Study;
use spsa_opt::{Bernoulli, IndependentComponents, Moments, PerturbationDistribution, Spsa};

/// ±0.6 or ±1.2, each with probability ¼: symmetric, bounded and away from 0, as SPSA requires.
struct FourPoint;

const SIZES: [f64; 2] = [0.6, 1.2];

/// All that the optimizer needs.
impl PerturbationDistribution for FourPoint {
    fn fill<R: Rng + ?Sized>(&self, rng: &mut R, delta: &mut [f64]) {
        let [small, large] = SIZES;
        delta.fill_with(|| [-large, -small, small, large][rng.random_range(0..4)]);
    }
}

/// All that the analysis needs.
impl IndependentComponents for FourPoint {
    fn moments(&self) -> Moments {
        let mean_power = |n| SIZES.iter().map(|size| size.powi(n)).sum::<f64>() / 2.0;
        Moments::new(mean_power(2), mean_power(-2), mean_power(-1), SIZES[1])
            .expect("these are the moments of a real distribution")
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let loss = |t: &[f64]| t[0] * t[0] - t[0] * t[1] + t[1] * t[1];
    let (start, deviation, budget) = ([1.0, -2.0], 0.5, 100);

    let model = Quadratic::new(&[2.0, -1.0, -1.0, 2.0], &start, deviation * deviation)?;
    let planner = Planner::new(&model, 0.5)?;
    let plan = planner.plan(&FourPoint, budget)?;
    println!("MSE after {budget} evaluations, each with its best gains");
    println!("  Bernoulli, exact:      {:.5}", planner.plan(&Bernoulli, budget)?.mse);
    println!("  four-point, exact:     {:.5}", plan.mse);

    let configuration = Spsa::new(&start).perturbation(FourPoint).gains(plan.gains).budget(budget);
    let study = Study::new(&[0.0, 0.0], |seed| Noisy::new(loss, deviation, seed));
    let estimate = study.replicates(20_000).run(&configuration, &[budget / 2])?[0];
    println!("  four-point, simulated: {:.5} ± {:.5}", estimate.mse, estimate.standard_error);

    let outcome = configuration.seed(1).optimizer(Noisy::new(loss, deviation, 1)?)?.run()?;
    println!("One run goes from {start:?} to {:.3?}. The minimum is at 0.", outcome.theta);
    Ok(())
}

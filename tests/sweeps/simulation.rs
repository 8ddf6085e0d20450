//! The closed forms against runs of the real optimizer.

use proptest::prelude::*;
use spsa_opt::analysis::{OneStep, Planner};
use spsa_opt::loss::Noisy;
use spsa_opt::study::{Estimate, Study};
use spsa_opt::{
    Bernoulli, Gains, IndependentComponents, PerturbationDistribution, SegmentedUniform, Spsa,
    UShape,
};

use crate::quadratics::{Problem, any_gains, gains, problems, seeded};

const REPLICATES: u64 = 4000;

/// Normal means would fail one of this file's 10³ comparisons with probability under 10⁻³.
const STANDARD_ERRORS: f64 = 5.0;

/// A configuration with each kind of distribution, beside that distribution's moments.
fn candidates(problem: &Problem) -> [(Spsa, Box<dyn IndependentComponents>); 4] {
    fn with<D>(problem: &Problem, distribution: D) -> (Spsa, Box<dyn IndependentComponents>)
    where
        D: PerturbationDistribution + IndependentComponents + Copy + Send + Sync + 'static,
    {
        (Spsa::new(&problem.offset).perturbation(distribution), Box::new(distribution))
    }
    [
        with(problem, Bernoulli),
        with(problem, SegmentedUniform::default()),
        with(problem, UShape::default()),
        with(problem, SegmentedUniform::new(1.0, 3.0).unwrap()),
    ]
}

fn simulate(problem: &Problem, configuration: &Spsa, steps: &[u64], seed: u64) -> Vec<Estimate> {
    let deviation = problem.noise_variance.sqrt();
    let make_loss = |seed| Noisy::new(|x: &[f64]| problem.loss(x), deviation, seed);
    let study = Study::new(&vec![0.0; problem.offset.len()], make_loss);
    study.replicates(REPLICATES).seed(seed).run(configuration, steps).unwrap()
}

#[track_caller]
fn assert_agrees(found: Estimate, exact: f64) {
    // The second term is for rounding, which is all that is left where a run has no randomness.
    let allowed = STANDARD_ERRORS * found.standard_error + 1e-12;
    assert!((found.mse - exact).abs() <= allowed, "{found:?} for {exact}");
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn one_step_is_simulated(problem in problems(1..=6), step in any_gains(), seed: u64) {
        let Problem { offset, noise_variance, .. } = &problem;
        let at = OneStep::new(&problem.gradient(offset), offset, *noise_variance)?;
        for (configuration, distribution) in candidates(&problem) {
            let found = simulate(&problem, &configuration.gains(step), &[1], seed)[0];
            assert_agrees(found, at.mse(&*distribution, step)?);
        }
    }

    #[test]
    fn the_curve_is_simulated(
        problem in problems(1..=5), size in 0.02..0.5, c in 0.1..2.0, seed: u64,
    ) {
        let schedule = problem.schedule(size, c);
        for (configuration, distribution) in candidates(&problem) {
            let exact = problem.model().mse_curve(&*distribution, &schedule, 15)?;
            for found in simulate(&problem, &configuration.gains(schedule), &[2, 5, 15], seed) {
                assert_agrees(found, exact[found.steps as usize]);
            }
        }
    }

    #[test]
    fn a_plan_delivers_its_mse(problem in problems(1..=4), steps in 1..15u64, seed: u64) {
        // Without noise a plan's MSE comes from rare runs, which a sample this small would miss.
        let problem = Problem { noise_variance: problem.noise_variance + 0.1, ..problem };
        let model = problem.model();
        for (configuration, distribution) in candidates(&problem) {
            let plan = Planner::new(&model, 0.5)?.plan(&*distribution, 2 * steps)?;
            let configuration = configuration.gains(plan.gains).budget(plan.evaluations);
            assert_agrees(simulate(&problem, &configuration, &[u64::MAX], seed)[0], plan.mse);
        }
    }

    #[test]
    fn the_gradient_estimate_is_unbiased(problem in problems(1..=6), c in 0.1..2.0, seed: u64) {
        let (gradient, n) = (problem.gradient(&problem.offset), 1000);
        for (configuration, _) in candidates(&problem) {
            let estimate = |i| estimate_gradient(&problem, &configuration, gains(1.0, c), seed ^ i);
            let estimates: Vec<Vec<f64>> = (0..n).map(estimate).collect();
            for (i, exact) in gradient.iter().enumerate() {
                let errors = || estimates.iter().map(|estimate| estimate[i] - exact);
                // The errors' sum has mean 0, and its variance is the sum of their squares.
                let deviation = errors().map(|error| error * error).sum::<f64>().sqrt();
                prop_assert!(errors().sum::<f64>().abs() <= STANDARD_ERRORS * deviation + 1e-9);
            }
        }
    }
}

/// ĝ of equation (3), read from the step of equation (2).
fn estimate_gradient(problem: &Problem, configuration: &Spsa, step: Gains, seed: u64) -> Vec<f64> {
    let loss = Noisy::new(|x: &[f64]| problem.loss(x), problem.noise_variance.sqrt(), seed);
    let configuration = configuration.clone().gains(step).max_steps(1).seed(seed);
    let after = configuration.optimizer(loss.unwrap()).unwrap().run().unwrap().theta;
    problem.offset.iter().zip(&after).map(|(before, after)| (before - after) / step.a).collect()
}

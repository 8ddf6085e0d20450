//! What feedback from the loss must achieve, whatever the number of parameters.

use spsa_opt::Spsa;
use spsa_opt::loss::Seeded;

use crate::support::*;

/// From both sides of each size at which the regression's part changes.
const SIZES: [usize; 6] = [24, 25, 33, 100, 200, 300];

/// A quadratic whose axes are no parameters: each residual is a sum of neighbours. It is 0 where
/// all are 1, and 1 where all are 0. Its curvatures differ ninefold.
fn coupled(x: &[f64]) -> f64 {
    let sign = |i: usize| if (i % x.len()).is_multiple_of(3) { -1.0 } else { 1.0 };
    let offset = |i: usize| (x[i % x.len()] - 1.0) * sign(i);
    let sum = |offset: &dyn Fn(usize) -> f64| {
        (0..x.len()).map(|i| (offset(i) + 0.5 * offset(i + 1)).powi(2)).sum::<f64>()
    };
    sum(&offset) / sum(&sign)
}

fn worst_gap(config: &Spsa, seeds: u64, loss: impl Fn(&[f64]) -> f64 + Copy, noise: f64) -> f64 {
    let gap =
        |seed| loss(&outcome_of(config.clone().seed(seed), &mut noisy(loss, noise, seed)).theta);
    (0..seeds).map(gap).fold(0.0, f64::max)
}

/// Exact line searches along 10p random directions leave at most exp(−10·λ_min/λ_mean) = e⁻² of
/// this loss, on average.
#[test]
fn coupled_parameters_are_solved_at_every_size() {
    for p in SIZES {
        let config = Spsa::new(&vec![0.0; p]).budget(25 * p as u64);
        let gap = worst_gap(&config, 3, coupled, 0.003);
        assert!(gap < (-2.0_f64).exp(), "{gap} at p = {p}");
    }
}

#[test]
fn a_first_width_that_is_thirty_times_off_is_corrected() {
    // Far from the minimum the loss is flat, so probes that are too wide see nothing.
    let well = |x: &[f64]| (-coupled(x)).exp_m1() / (-1.0_f64).exp_m1();
    for (p, scale) in [(60, 30.0), (60, 1.0 / 30.0), (400, 30.0), (400, 1.0 / 30.0)] {
        let config = Spsa::new(&vec![0.0; p]).scale(scale).budget(25 * p as u64);
        let gap = worst_gap(&config, 5, well, 0.003);
        assert!(gap < (-2.0_f64).exp(), "{gap} at p = {p} and a scale of {scale}");
    }
}

/// With equal widths, a line search along a random direction shortens the mean offset of an axis with
/// curvature λ by the share λ/Σλ. So n of them leave at least Σλ(1 − λ/Σλ)²ⁿ.
#[test]
fn flat_parameters_get_wider_probes_than_steep_ones() {
    let (p, pairs) = (300, 7500);
    let curvatures = Vec::from_iter((0..p).map(|i| 0.01_f64.powf((i % 11) as f64 / 10.0)));
    let trace: f64 = curvatures.iter().sum();
    let loss = |x: &[f64]| x.iter().zip(&curvatures).map(|(x, c)| c * (x - 1.0).powi(2)).sum();
    let with_equal_widths: f64 =
        curvatures.iter().map(|c| c * (1.0 - c / trace).powi(2 * pairs)).sum();
    let config = Spsa::new(&vec![0.0; p]).scale(1.0).budget(2 * pairs as u64);
    let gap = worst_gap(&config, 5, loss, 0.0);
    assert!(gap < 0.25 * with_equal_widths, "{gap} against {with_equal_widths}");
}

/// Noise that grows with the loss must not be answered with ever wider probes.
#[test]
fn noise_that_grows_with_the_loss_does_not_lead_uphill() {
    for (p, seed) in [40, 300].into_iter().flat_map(|p| (0..5).map(move |seed| (p, seed))) {
        let mut draws = generator(seed);
        let mut loss = |x: &[f64]| coupled(x) * (0.1 * gaussian(&mut draws)).exp();
        let config = Spsa::new(&vec![0.0; p]).budget(25 * p as u64).seed(seed);
        let gap = coupled(&outcome_of(config, &mut loss).theta);
        assert!(gap < 0.5, "{gap} at p = {p} with seed {seed}");
    }
}

/// For a while the loss reports its differences with the wrong sign, which drives the run uphill
/// until the budget is nearly spent. The centre's own readings stay true.
#[test]
fn progress_is_not_traded_for_the_start() {
    for seed in 0..5 {
        let (p, mut measure) = (300, noisy(coupled, 0.001, seed));
        let mut run = Spsa::new(&vec![0.0; p]).budget(6000).seed(seed).ask_tell().unwrap();
        let mut best = f64::INFINITY;
        while let Some(trial) = run.ask() {
            let mut values: Vec<f64> = trial.points().map(&mut measure).collect();
            let spent = run.outcome().evaluations;
            if (3000..5750).contains(&spent) && values.len() == 2 {
                values.swap(0, 1);
            }
            run.tell(trial.id(), &values).unwrap();
            best = best.min(coupled(run.theta()));
        }
        let gap = coupled(run.theta());
        assert!(best < 0.2 && gap < 2.0 * best + 0.01, "{gap} after {best}, with seed {seed}");
    }
}

#[test]
fn a_loss_that_changes_halfway_is_followed() {
    let is_followed = |seed| {
        let (mut calls, mut draws) = (0, generator(seed));
        let mut loss = |x: &[f64]| {
            calls += 1;
            let (level, best) = if calls < 300 { (0.0, 1.0) } else { (3.0, 2.0) };
            level + distance(x, &[best; 2]).powi(2) + 0.05 * gaussian(&mut draws)
        };
        let outcome = outcome_of(Spsa::new(&[0.0; 2]).budget(600).seed(seed), &mut loss);
        distance(&outcome.theta, &[2.0; 2]) < 0.3
    };
    assert_share_reaches(0.8, (0..40).map(is_followed), "followed");
}

/// Each trial meets a cliff in another place, which a repeat must not take for a stall.
#[test]
fn a_cliff_that_moves_with_the_seed_does_not_widen_the_probes() {
    let simulation = |x: &[f64], seed: u64| {
        let mut luck = generator(seed);
        let cliff = f64::from(x[0] + x[1] > 2.0 + 0.5 * gaussian(&mut luck));
        coupled(x) + 0.2 * cliff + 0.05 * gaussian(&mut luck)
    };
    for seed in 0..10 {
        let run = Spsa::new(&[0.0; 300]).budget(5000).seed(seed).optimizer(Seeded(simulation));
        let outcome = run.unwrap().run().unwrap();
        assert!(coupled(&outcome.theta) < (-2.0_f64).exp(), "{outcome}");
    }
}

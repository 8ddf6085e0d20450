//! Self-tuned runs on the inputs that break fixed default gains.

use spsa_opt::Spsa;

use crate::support::*;

#[test]
fn steep_losses_end_below_their_start() {
    let cases: [(Exact, &[f64]); 4] = [
        (|x| 100.0 * sphere(x), &[1.0]),
        (|x| 1e8 * sphere(x), &[0.01, -0.02]),
        (|x| (5.0 * x[0]).cosh(), &[1.0]),
        (rosenbrock, &[-1.2, 1.0]),
    ];
    for (loss, start) in cases {
        for budget in [50, 200, 1000] {
            for theta in answers(&Spsa::new(start).budget(budget), loss, 0.0, 10) {
                assert!(loss(&theta) < loss(start), "{theta:?} from {start:?} in {budget}");
            }
        }
    }
}

#[test]
fn the_units_and_offset_of_the_loss_do_not_matter() {
    for seed in 0..5 {
        let config = Spsa::new(&[1.0, -2.0]).budget(100).seed(seed);
        let path = |factor: f64, offset: f64| {
            let mut loss = noisy(tilted, 0.1, seed);
            run(&config, move |x| factor * loss(x) + offset).1.path.concat()
        };
        for (factor, offset) in [(1e4, 0.0), (1e-12, 0.0), (1e60, 0.0), (1.0, 1e3)] {
            assert_near(&path(factor, offset), &path(1.0, 0.0), 1e-6);
        }
    }
}

#[test]
fn a_start_at_the_minimum_or_on_a_constant_stays_there() {
    let losses: [Exact; 4] = [sphere, |x| distance(x, &[0.0; 3]), |_| 0.0, |_| 1e300];
    for loss in losses {
        let config = Spsa::new(&[0.0; 3]).budget(500);
        for config in [config.clone(), config.second_order()] {
            assert_all_near(&answers(&config, loss, 0.0, 3), &[0.0; 3], 0.1);
        }
    }
}

#[track_caller]
fn assert_solves(config: &Spsa, loss: Exact, (deviation, least): (f64, f64), start: &[f64]) {
    let is_solved = |seed| {
        let outcome = outcome_of(config.clone().seed(seed), &mut noisy(loss, deviation, seed));
        loss(&outcome.theta) - least < 0.1 * (loss(start) - least)
    };
    assert_share_reaches(0.95, (0..15).map(is_solved), &format!("{config:?}"));
}

#[test]
fn bounds_may_be_far_too_generous() {
    let well: Exact = |x| 1.0 - (-distance(x, &[1.0; 3]).powi(2) / 3.0).exp();
    let overflowing: Exact = |x| x.iter().map(|x| (x - 1.0).exp() - x).sum();
    for bound in [1e3, 1e6, 1e30, f64::MAX] {
        let config = Spsa::new(&[0.0; 3]).bounds(&[-bound; 3], &[bound; 3]).budget(300);
        assert_solves(&config, well, (0.01, 0.0), &[0.0; 3]);
        assert_solves(&config, overflowing, (0.02, 0.0), &[0.0; 3]);
    }
}

/// Every pair about the origin has two equal values, as it does for the angles of a QAOA circuit.
#[test]
fn a_start_on_a_saddle_is_left() {
    let saddle: Exact = |x| -(2.0 * x[0]).sin() * (4.0 * x[1]).sin();
    let is_sharp = |seed| {
        let config = Spsa::new(&[0.0; 2]).budget(300).seed(seed);
        saddle(&outcome_of(config, &mut noisy(saddle, 0.03, seed)).theta) < -0.99
    };
    assert_share_reaches(0.95, (0..20).map(is_sharp), "sharp");
}

/// One parameter's curvature takes probes of several sizes, and only 2 of these 300 can move.
#[test]
fn fixed_parameters_do_not_count_towards_the_size() {
    let (mut lower, mut upper) = ([0.0; 300], [0.0; 300]);
    (lower[7], lower[8], upper[7], upper[8]) = (-9.0, -9.0, 9.0, 9.0);
    let mut run = Spsa::new(&[0.0; 300]).bounds(&lower, &upper).seed(0).ask_tell().unwrap();
    let trial = run.ask().unwrap();
    let probe: &[f64] = trial.points().next().unwrap();
    assert_ne!(probe[7].abs(), probe[8].abs());
}

#[test]
fn a_parameter_without_steps_does_not_hold_up_the_others() {
    let config = Spsa::new(&[2.0, 3.0, -1.0]).step_multipliers(&[1.0, 0.0, 1.0]).budget(300);
    assert_all_near(&answers(&config, sphere, 0.0, 10), &[0.0, 3.0, 0.0], 1e-4);
}

/// There `f32` has a spacing of 0.001, which is still fine enough.
#[test]
fn single_precision_works_far_from_zero() {
    let loss: Exact = |x| distance(x, &[10_001.0, 9_998.0]).powi(2);
    let widen = |x: &[f32]| x.iter().map(|&x| f64::from(x)).collect::<Vec<_>>();
    for seed in 0..10 {
        let config = Spsa::new(&[1e4_f32; 2]).bounds(&[9_995.0; 2], &[10_005.0; 2]).budget(300);
        let mut measure = noisy(loss, 0.5, seed);
        let narrow = |x: &[f32]| measure(&widen(x)) as f32;
        let outcome = config.seed(seed).optimizer(narrow).unwrap().run().unwrap();
        let is_pinned = outcome.standard_errors.iter().flatten().all(|&error| error < 0.1);
        assert!(is_pinned && loss(&widen(&outcome.theta)) < 0.05, "{outcome}");
    }
}

/// The gap that is left by each of 40 runs whose first probes meet 10,000 times the start's noise.
fn gaps_under_relative_noise(p: usize, budget: u64) -> Vec<f64> {
    let gap = |seed| {
        let mut luck = generator(seed);
        let mut loss = |x: &[f64]| sphere(x) * (1.0 + 0.2 * gaussian(&mut luck));
        let config = Spsa::new(&vec![1.0; p]).scale(300.0).budget(budget).seed(seed);
        sphere(&outcome_of(config, &mut loss).theta) / p as f64
    };
    (0..40).map(gap).collect()
}

#[test]
fn noise_met_far_up_the_slope_is_forgotten() {
    let gaps = gaps_under_relative_noise(6, 200);
    assert_share_reaches(0.9, gaps.iter().map(|&gap| gap < 0.01), "sharp");
}

#[test]
fn noise_met_far_up_the_slope_does_not_hide_a_bad_answer() {
    let gaps = gaps_under_relative_noise(20, 400);
    assert_share_reaches(0.99, gaps.iter().map(|&gap| gap < 1.5), "no worse than the start");
}

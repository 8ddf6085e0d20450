//! Late results must neither make a run diverge nor hold back one that is safe.

use std::fmt;

use rand::RngExt;
use spsa_opt::{Gains, PowerLaw, Spsa};

use crate::pool::{ORDERS, Order, run_on};
use crate::support::*;

const WORKERS: [usize; 5] = [2, 4, 16, 64, 256];
const SEEDS: u64 = 5;

/// The loss left as a fraction of that at the start, over all seeds.
struct Left {
    median: f64,
    worst: f64,
    /// The highest at any moment.
    peak: f64,
}

impl fmt::Display for Left {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "median {:.0e}, worst {:.0e}, peak {:.1}", self.median, self.worst, self.peak)
    }
}

struct Problem {
    config: Spsa,
    loss: Exact,
    noise: f64,
}

impl Problem {
    fn constant_gain(start: &[f64], a: f64, loss: Exact, noise: f64) -> Self {
        Self { config: Spsa::new(start).gains(Gains { a, c: 0.1 }), loss, noise }
    }

    fn solve(&self, workers: usize, order: Order, budget: u64) -> Left {
        let start = (self.loss)(self.config.clone().ask_tell().unwrap().theta());
        let mut peak = 0.0_f64;
        let ends = (0..SEEDS).map(|seed| {
            let config = self.config.clone().budget(budget).seed(seed);
            let mut watch = |x: &[f64]| peak = peak.max((self.loss)(x) / start);
            let mut loss = noisy(self.loss, self.noise, seed);
            (self.loss)(&run_on(workers, order, &config, &mut loss, &mut watch).theta) / start
        });
        let mut ends: Vec<f64> = ends.collect();
        ends.sort_by(f64::total_cmp);
        Left { median: ends[ends.len() / 2], worst: ends[ends.len() - 1], peak }
    }

    /// Gives `check` what each pool leaves, and what one worker leaves on the same budget.
    #[track_caller]
    fn assert_on_every_pool(&self, check: impl Fn(&Left, &Left) -> bool) {
        for workers in WORKERS {
            // Progress needs answers to earlier trials, so each worker gets at least 50 turns.
            let budget = 4000 + 100 * workers as u64;
            let serial = self.solve(1, Order::OldestFirst, budget);
            for order in ORDERS {
                let left = self.solve(workers, order, budget);
                println!("{workers:3} workers, {order:?}: {left}; serially {:.0e}", serial.median);
                assert!(check(&left, &serial), "{workers} workers, {order:?}: {left}");
            }
        }
    }
}

/// One parameter has most of the curvature, and the others hide its swings.
fn stiff(x: &[f64]) -> f64 {
    x[0] * x[0] + 0.012 * sphere(&x[1..])
}

fn quartic(x: &[f64]) -> f64 {
    x.iter().map(|x| x.powi(4) + 0.1 * x * x).sum()
}

/// Both gains are nine tenths of the largest that is stable in a serial run.
#[test]
fn gains_at_the_edge_of_stability_still_converge() {
    for (start, a) in [(&[1.0][..], 0.9), (&[1.0; 10], 0.09)] {
        Problem::constant_gain(start, a, sphere, 0.001)
            .assert_on_every_pool(|left, _| left.worst < 0.1 && left.peak < 100.0);
    }
}

#[test]
fn a_stiff_direction_does_not_diverge() {
    Problem::constant_gain(&[1.0; 100], 0.25, stiff, 0.001)
        .assert_on_every_pool(|left, _| left.worst < 1.0 && left.peak < 100.0);
}

#[test]
fn losses_steeper_than_a_quadratic_do_not_explode() {
    for problem in [
        Problem::constant_gain(&[1.0; 4], 0.03, quartic, 0.001),
        Problem::constant_gain(&[-1.2, 1.0], 0.0005, rosenbrock, 0.001),
    ] {
        problem.assert_on_every_pool(|left, _| left.worst < 1.0 && left.peak < 100.0);
    }
}

#[test]
fn variants_converge() {
    let plain = Spsa::new(&[1.0; 4]).gains(Gains { a: 0.2, c: 0.1 });
    for config in [
        plain.clone().perturbations_per_step(2),
        plain.clone().step_limit(0.1),
        plain.clone().blocking(0.02),
        plain.second_order(),
    ] {
        Problem { config, loss: sphere, noise: 0.001 }
            .assert_on_every_pool(|left, _| left.median < 0.1 && left.peak < 100.0);
    }
}

#[test]
fn noisy_runs_with_small_gains_keep_up_with_serial_ones() {
    let decaying = Spsa::new(&[1.0; 10]).gains(PowerLaw::new(0.05, 0.1).unwrap());
    for problem in [
        Problem::constant_gain(&[1.0; 5], 0.0005, sphere, 0.5),
        Problem { config: decaying, loss: sphere, noise: 1.0 },
    ] {
        problem.assert_on_every_pool(|left, serial| left.median < 5.0 * serial.median);
    }
}

/// Nearly every difference is small and a few are huge, which must not pass for a divergence.
#[test]
fn rare_large_values_do_not_hold_a_run_back() {
    let config = Spsa::new(&[1.0; 5]).gains(Gains { a: 0.0005, c: 0.1 }).budget(10_000);
    for (seed, order) in (0..).zip(ORDERS) {
        let mut luck = generator(seed);
        let mut loss = |x: &[f64]| sphere(x) + if luck.random_bool(0.05) { 5.0 } else { 0.0 };
        let outcome = run_on(16, order, &config.clone().seed(seed), &mut loss, &mut |_| {});
        assert_near(&outcome.theta, &[0.0; 5], 0.4);
    }
}

#[test]
fn self_tuned_runs_converge() {
    let problems = [
        (&[1.0; 2][..], sphere as Exact, 0.01),
        (&[1.0; 10], sphere, 0.1),
        (&[1.0; 4], quartic, 0.01),
    ];
    // Fits are slow in a debug build, so the orders take turns.
    let mut orders = ORDERS.into_iter().cycle();
    for (start, loss, noise) in problems {
        let problem = Problem { config: Spsa::new(start), loss, noise };
        for (workers, order) in WORKERS.into_iter().zip(&mut orders) {
            let left = problem.solve(workers, order, 1000 + 30 * workers as u64);
            assert!(left.worst < 0.1 && left.peak < 100.0, "{workers} workers, {order:?}: {left}");
        }
    }
}

#[test]
fn the_units_of_the_loss_do_not_matter() {
    let answer = |unit: f64| {
        let config = Spsa::new(&[1.0; 4]).gains(Gains { a: 0.1 / unit, c: 0.1 }).budget(2000);
        let mut loss = noisy(sphere, 0.01, 1);
        run_on(16, Order::Random, &config.seed(1), &mut |x| unit * loss(x), &mut |_| {}).theta
    };
    for unit in [2.0_f64.powi(-600), 2.0_f64.powi(600)] {
        assert_near(&answer(unit), &answer(1.0), 1e-9);
    }
}

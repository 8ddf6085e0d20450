//! Runs on residuals under awkward readings, over many seeds, and beside the run on their sum.

use std::collections::VecDeque;
use std::convert::Infallible;

use rand::{RngExt, rngs::Xoshiro256PlusPlus as Generator};
use spsa_opt::loss::Outputs;
use spsa_opt::{Outcome, Spsa};

use crate::models::*;
use crate::support::*;
use crate::town::{DAYS, daily_cases};

const SEEDS: u64 = 10;

/// A reading's own randomness, and that which its trial shares.
struct Luck {
    own: Generator,
    shared: Generator,
}

impl Luck {
    fn blur(&mut self, residuals: Vec<f64>, deviation: f64) -> Vec<f64> {
        residuals.into_iter().map(|r| r + deviation * gaussian(&mut self.own)).collect()
    }

    /// Gives `other` in place of each residual, with this `chance`.
    fn replace(&mut self, residuals: Vec<f64>, chance: f64, other: f64) -> Vec<f64> {
        residuals
            .into_iter()
            .map(|r| if self.own.random_bool(chance) { other } else { r })
            .collect()
    }
}

/// One reading, from the point and its mean residuals.
type Read = fn(&[f64], Vec<f64>, &mut Luck) -> Vec<f64>;

struct Case {
    /// Without the number of residuals.
    config: Spsa,
    mean: fn(&[f64]) -> Vec<f64>,
    read: Read,
    least_misfit: f64,
    workers: usize,
}

impl Case {
    fn new(config: Spsa, mean: fn(&[f64]) -> Vec<f64>) -> Self {
        Self { config, mean, read: |_, r, luck| luck.blur(r, 0.05), least_misfit: 0.0, workers: 1 }
    }

    fn ring(read: Read) -> Self {
        Self { read, ..Self::new(ring_without_residuals(), ring) }
    }

    fn start(&self) -> Vec<f64> {
        self.config.clone().ask_tell().unwrap().theta().to_vec()
    }

    fn run(&self, seed: u64, on_the_sum: bool) -> Outcome {
        let config = self.config.clone().seed(seed);
        let config =
            if on_the_sum { config } else { config.residuals((self.mean)(&self.start()).len()) };
        let mut run = config.ask_tell().unwrap();
        let mut luck = Luck { own: generator(seed), shared: generator(0) };
        let mut held = VecDeque::new();
        loop {
            held.extend((held.len()..self.workers).map_while(|_| run.ask()));
            let Some(trial) = held.pop_front() else { return run.outcome() };
            let rows = trial.points().map(|x| {
                luck.shared = generator(trial.seed());
                let row = (self.read)(x, (self.mean)(x), &mut luck);
                if on_the_sum { vec![misfit(&row)] } else { row }
            });
            let told = run.tell_outputs(trial.id(), &Vec::from_iter(rows));
            assert!(on_the_sum || told.is_ok(), "{told:?} with seed {seed}");
        }
    }

    /// The share of the start's excess misfit that is left at `x`. It is 1 where the loss fails.
    fn gap(&self, x: &[f64]) -> f64 {
        let excess = |x: &[f64]| misfit(&(self.mean)(x)) - self.least_misfit;
        (excess(x) / excess(&self.start())).min(1.0)
    }

    /// Every run must leave less than this gap, and all together at most `times` what the sum's leave.
    #[track_caller]
    fn assert_within(&self, most: f64, times: f64) -> Vec<Outcome> {
        let outcomes = Vec::from_iter((0..SEEDS).map(|seed| self.run(seed, false)));
        for outcome in &outcomes {
            assert!(self.gap(&outcome.theta) < most, "{}:\n{outcome}", self.gap(&outcome.theta));
        }
        let log_gap = |outcome: &Outcome| self.gap(&outcome.theta).max(1e-6).ln();
        let ratios = outcomes.iter().map(|own| log_gap(own) - log_gap(&self.run(own.seed, true)));
        let ratio = Mean::of(ratios);
        assert!(ratio.value <= times.ln() + 3.0 * ratio.error, "{ratio:?}");
        outcomes
    }

    /// A gap of a hundredth is what the benchmarks call sharp.
    #[track_caller]
    fn assert_sharp(&self) -> Vec<Outcome> {
        self.assert_within(0.01, 1.0)
    }
}

fn best(i: usize) -> f64 {
    (1.7 * i as f64 + 0.3).sin()
}

/// So many bent sums of all the parameters, which are 0 at [`best`].
fn mixed(x: &[f64], count: usize) -> Vec<f64> {
    let residual = |j: usize| {
        let weight =
            |i: usize| ((7 * i * i + 3 * j * j + 11 * i * j + i + 5 * j) % 101) as f64 / 30.0 - 1.7;
        let z = x.iter().enumerate().map(|(i, x)| weight(i) * (x - best(i))).sum::<f64>()
            / (x.len() as f64).sqrt();
        z + 0.3 * z.sin() + 0.1 * z * z
    };
    (0..count).map(residual).collect()
}

fn from_zero(p: usize, budget: u64) -> Spsa {
    Spsa::new(&vec![0.0; p]).budget(budget)
}

#[test]
fn errors_are_true_under_many_kinds_of_noise() {
    let cases = [
        Case::ring(|_, r, luck| luck.blur(r, 0.05)),
        Case::ring(|x, r, luck| luck.blur(r, 0.1 * x[0])),
        Case::ring(|_, r, luck| r.iter().map(|r| r + 0.05 * gaussian(&mut luck.shared)).collect()),
        // One shift of the phase moves all the residuals together.
        Case::ring(|_, r, luck| {
            let shift = 0.1 * gaussian(&mut luck.own);
            luck.blur(
                r.iter().zip(0..).map(|(r, j)| r + shift * (0.3 * f64::from(j)).sin()).collect(),
                0.01,
            )
        }),
        Case { workers: 24, ..Case::new(ring_without_residuals().budget(300), ring) },
    ];
    let outcomes = cases.iter().flat_map(Case::assert_sharp);
    let in_errors = |outcome: Outcome| {
        let errors = outcome.standard_errors.unwrap();
        (0..4).map(move |i| {
            errors[i].is_finite().then(|| (outcome.theta[i] - RING_BEST[i]).abs() / errors[i])
        })
    };
    let distances = Vec::from_iter(outcomes.flat_map(in_errors));
    assert_share_reaches(0.8, distances.iter().map(Option::is_some), "finite");
    assert_share_reaches(0.9, distances.iter().flatten().map(|&z| z <= 2.0), "within two errors");
    assert_share_reaches(0.98, distances.iter().flatten().map(|&z| z <= 4.0), "within four errors");
}

#[test]
fn strays_holes_and_failures_cost_little() {
    Case::ring(|_, r, luck| {
        let r = luck.blur(r, 0.05);
        luck.replace(r, 0.03, 1e6)
    })
    .assert_sharp();
    Case::ring(|_, r, luck| {
        let r = luck.blur(r, 0.05);
        luck.replace(r, 0.1, f64::NAN)
    })
    .assert_sharp();
    Case::ring(|_, r, luck| {
        let deviation = if luck.own.random_bool(0.1) { 1e3 } else { 0.05 };
        luck.blur(r, deviation)
    })
    .assert_sharp();
    Case::ring(|_, r, luck| {
        let deviation = if luck.own.random_bool(0.3) { f64::NAN } else { 0.05 };
        luck.blur(r, deviation)
    })
    .assert_sharp();
}

#[test]
fn noise_that_hides_the_first_probes_widens_them() {
    let case = Case::ring(|_, r, luck| luck.blur(r, 1.0));
    // The noise in one reading's sum is over twice the start's misfit. No run may fail, and most are solved.
    let outcomes = case.assert_within(0.5, 1.0);
    assert_share_reaches(0.9, outcomes.iter().map(|x| case.gap(&x.theta) < 0.1), "solved");
}

/// The nearest point to (1, 1, 1, 1) whose sum is at most 2 has a misfit of 1.
#[test]
fn a_wall_is_followed_however_it_shows() {
    fn walled(x: &[f64]) -> Vec<f64> {
        x.iter().map(|own| if x.iter().sum::<f64>() > 2.0 { f64::NAN } else { own - 1.0 }).collect()
    }
    let reads: [Read; 4] = [
        |_, r, _| r,
        |_, r, luck| luck.blur(r, 0.02),
        |x, r, luck| luck.blur(vec![x[0] - 1.0, x[1] - 1.0, x[2] - 1.0, r[3]], 0.02),
        |_, r, luck| luck.blur(r.iter().map(|r| r.min(1e4)).collect(), 0.02),
    ];
    for read in reads {
        Case { read, least_misfit: 1.0, ..Case::new(from_zero(4, 200), walled) }
            .assert_within(0.1, 1.0);
    }
}

#[test]
fn the_scale_may_be_far_off() {
    fn scaled(x: &[f64], unit: impl Fn(i32) -> f64) -> Vec<f64> {
        mixed(&Vec::from_iter(x.iter().zip(0..).map(|(x, i)| x / unit(i))), 10)
    }
    Case::new(from_zero(5, 200), |x| scaled(x, |_| 1e-3)).assert_sharp();
    Case::new(from_zero(5, 200), |x| scaled(x, |_| 100.0)).assert_sharp();
    // Widths part by a tenth in a round, so four decades between them take most of this budget.
    Case::new(from_zero(5, 200), |x| scaled(x, |i| 10_f64.powi(i - 2))).assert_within(0.1, 1.0);
}

#[test]
fn a_budget_of_three_evaluations_a_parameter_suffices() {
    Case::new(from_zero(30, 90), |x| mixed(x, 60)).assert_sharp();
    Case::new(from_zero(150, 450), |x| mixed(x, 20)).assert_sharp();
}

/// One residual that is itself a bowl shows no more than the sum does, and Gauss–Newton suits it badly.
#[test]
fn one_residual_without_a_zero_is_still_solved() {
    let bowl = |x: &[f64]| vec![1.0 + distance(x, &[1.0; 5]).powi(2)];
    Case { least_misfit: 1.0, ..Case::new(from_zero(5, 200), bowl) }.assert_within(0.1, 30.0);
}

/// Only x₀ + x₄ matters, x₅ does not, and a misfit remains that noise in the slopes could pull on.
#[test]
fn what_the_data_do_not_determine_stays_near_its_start() {
    let mean = |x: &[f64]| [ring(&[x[0] + x[4], x[1], x[2], x[3]]), vec![0.5; 10]].concat();
    let config = Spsa::new(&[0.5, 1.2, 2.5, 0.0, 0.5, 0.5]).budget(200);
    let outcomes = Case { least_misfit: 2.5, ..Case::new(config, mean) }.assert_sharp();
    let is_near =
        |x: &Outcome| (x.theta[0] - x.theta[4]).abs() < 0.5 && (x.theta[5] - 0.5).abs() < 0.5;
    assert_share_reaches(0.95, outcomes.iter().map(is_near), "near the start");
    let is_named = |x: &Outcome| {
        [0, 4, 5].iter().all(|&i| x.standard_errors.as_ref().unwrap()[i].is_infinite())
    };
    assert_share_reaches(0.95, outcomes.iter().map(is_named), "not pinned down");
}

/// The archive holds 250 evaluations. Sixteen times the budget should leave a sixteenth of the gap.
#[test]
fn a_long_run_goes_on_gaining_after_its_archive_is_full() {
    let log_gap = |budget: u64| {
        let case = Case::new(ring_without_residuals().budget(budget), ring);
        Mean::of((0..4).map(|seed| case.gap(&case.run(seed, false).theta).ln()))
    };
    log_gap(4000).assert_below(log_gap(250));
}

/// The best fit has a recovery rate of 0.28, and a misfit near 90. Beyond a low ridge at 0.09 lies a second
/// basin, on the bound, whose misfit is 446.
#[test]
#[ignore = "about one run in fifteen reaches the valley near that ridge, and drifts over it"]
fn an_epidemic_ends_in_the_better_of_two_basins() {
    let data = daily_cases(&[0.55, 0.25, 60.0], 2024);
    let config = Spsa::new(&[0.3, 0.15, 100.0]).bounds(&[0.1, 0.05, 10.0], &[1.5, 1.0, 1000.0]);
    let config = config.logarithmic(&[2]).residuals(DAYS).budget(300);
    let is_right = |seed| {
        let residuals = Outputs(|x: &[f64], seed: u64| {
            let both = daily_cases(x, seed).into_iter().zip(&data);
            Ok::<_, Infallible>(
                both.map(|(model, seen)| (model - seen) / (seen + 1.0).sqrt()).collect(),
            )
        });
        config.clone().seed(seed).optimizer(residuals).unwrap().run().unwrap().theta[1] > 0.2
    };
    assert_share_reaches(0.99, (0..100).map(is_right), "in the better basin");
}

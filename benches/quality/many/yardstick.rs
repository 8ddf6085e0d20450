//! Textbook SPSA with hindsight. It is told the distance to the minimum, and its gains come from
//! trial runs that are not paid from the budget.

use std::collections::BTreeMap;

use rand::{RngExt, SeedableRng};

use crate::Rng;
use crate::problem::Problem;
use crate::score::FLOOR;

const TUNING_SEED: u64 = 0;
const SCORING_SEED: u64 = 1;
/// The search stops unless a move leaves less than this share of the gap.
const PROGRESS: f64 = 0.98;

/// The first gains, each as a number of doublings from where the search starts.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Gains {
    a: i32,
    c: i32,
}

impl Gains {
    fn neighbours(self) -> [Self; 5] {
        [(-1, 0), (1, 0), (0, -1), (0, 1), (-2, -1)]
            .map(|(a, c)| Self { a: self.a + a, c: self.c + c })
    }
}

/// A pattern search over both gains on one seed, scored on another.
pub fn gap(problem: &Problem) -> f64 {
    let mut tried = BTreeMap::new();
    let mut score = |gains| {
        *tried.entry(gains).or_insert_with(|| textbook(problem, gains, TUNING_SEED).max(FLOOR))
    };
    let mut best = Gains { a: 0, c: 0 };
    loop {
        let near = best.neighbours().into_iter();
        let next = near.min_by(|&x, &y| score(x).total_cmp(&score(y))).unwrap_or(best);
        if score(next) >= PROGRESS * score(best) {
            return textbook(problem, best, SCORING_SEED);
        }
        best = next;
    }
}

/// One run with Spall's exponents, and with A a tenth of the steps.
fn textbook(problem: &Problem, gains: Gains, seed: u64) -> f64 {
    let (mut rng, mut x) = (Rng::seed_from_u64(seed), problem.start.clone());
    let (p, steps) = (x.len(), problem.budget / 2);
    let (first_a, first_c) = (0.4 * 2f64.powi(gains.a), 0.8 * 2f64.powi(gains.c));
    let stability = 0.1 * steps as f64;
    let bounded = |i: usize, x: f64| x.max(problem.lower[i]).min(problem.upper[i]);
    let allowed = |i: usize, x: f64| bounded(i, if problem.whole { x.round() } else { x });

    for k in (1..=steps).map(|k| k as f64) {
        let a = first_a * ((1.0 + stability) / (k + stability)).powf(0.602);
        let c = first_c / k.powf(0.101);
        let delta = perturbation(p, problem.unit, &mut rng);
        let shared_seed = rng.random();
        let [plus, minus] = [c, -c].map(|c| {
            let probe: Vec<f64> = (0..p).map(|i| allowed(i, x[i] + c * delta[i])).collect();
            problem.observe(&probe, shared_seed, &mut rng)
        });
        let step = a * (plus - minus) / (2.0 * c);
        if step.is_finite() {
            (0..p).for_each(|i| x[i] = bounded(i, x[i] - step * delta[i]));
        }
    }
    problem.gap(&(0..p).map(|i| allowed(i, x[i])).collect::<Vec<_>>())
}

/// Each entry is `size` with a random sign.
fn perturbation(p: usize, size: f64, rng: &mut Rng) -> Vec<f64> {
    let words: Vec<u64> = (0..=p / 64).map(|_| rng.random()).collect();
    (0..p).map(|i| if (words[i / 64] >> (i % 64)) & 1 == 1 { size } else { -size }).collect()
}

//! One input on 40 seeds, of which at least 38 must come out right.

use std::collections::HashMap;

use rand::{RngExt, rngs::Xoshiro256PlusPlus as Generator};
use spsa_opt::{Outcome, Spsa};

use crate::support::*;

const SEEDS: u64 = 40;
const MISSES_ALLOWED: usize = 2;

/// What a case sees of its own run.
pub struct Draws {
    generator: Generator,
    cache: HashMap<Vec<u64>, f64>,
    pub calls: u64,
    pub farthest_probe: f64,
}

impl Draws {
    pub fn normal(&mut self) -> f64 {
        gaussian(&mut self.generator)
    }

    /// A normal draw that is remembered for each point.
    pub fn frozen(&mut self, x: &[f64]) -> f64 {
        let key = x.iter().map(|x| x.to_bits()).collect();
        *self.cache.entry(key).or_insert_with(|| gaussian(&mut self.generator))
    }

    /// In (0, 1].
    pub fn uniform(&mut self) -> f64 {
        1.0 - self.generator.random::<f64>()
    }

    /// `size` with this `chance`, and otherwise 0.
    pub fn stall(&mut self, size: f64, chance: f64) -> f64 {
        if self.uniform() <= chance { size } else { 0.0 }
    }
}

pub type Loss = fn(&[f64], &mut Draws) -> f64;

/// The report of each run that errs or is not right.
pub fn misses(
    config: Spsa,
    loss: Loss,
    is_right: impl Fn(&Outcome, &mut Draws) -> bool,
) -> Vec<String> {
    let miss = |seed| {
        let (generator, cache) = (generator(seed), HashMap::new());
        let mut draws = Draws { generator, cache, calls: 0, farthest_probe: 0.0 };
        let counted: AnyLoss = &mut |x| {
            draws.calls += 1;
            draws.farthest_probe = x.iter().fold(draws.farthest_probe, |far, x| far.max(x.abs()));
            loss(x, &mut draws)
        };
        match config.clone().seed(seed).optimizer(counted).unwrap().run() {
            Ok(outcome) => (!is_right(&outcome, &mut draws)).then(|| outcome.to_string()),
            Err(error) => Some(format!("{error}, with seed {seed}")),
        }
    };
    (0..SEEDS).filter_map(miss).collect()
}

#[track_caller]
pub fn assert_reported(config: Spsa, loss: Loss, is_right: impl Fn(&Outcome) -> bool) {
    assert_few(&misses(config, loss, |outcome, _| is_right(outcome)));
}

#[track_caller]
pub fn assert_solved(config: Spsa, loss: Loss, is_right: fn(&[f64], &mut Draws) -> bool) {
    assert_few(&misses(config, loss, |outcome, draws| is_right(&outcome.theta, draws)));
}

#[track_caller]
pub fn assert_few(misses: &[String]) {
    assert!(misses.len() <= MISSES_ALLOWED, "{} are wrong:\n{}", misses.len(), misses.join("\n\n"));
}

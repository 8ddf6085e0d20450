//! The random choices of one case.

use std::ops::Range;

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use spsa_opt::Float;

pub struct Dice {
    rng: Xoshiro256PlusPlus,
    /// The chance that a number is awkward.
    awkwardness: f64,
}

impl Dice {
    pub fn new(seed: u64) -> Self {
        Self { rng: Xoshiro256PlusPlus::seed_from_u64(seed), awkwardness: 0.0 }
    }

    /// Some stretches are calm, so that runs also get far.
    pub fn change_mood(&mut self) {
        self.awkwardness = self.pick(&[0.0, 0.0, 0.01, 0.1, 0.5]);
    }

    pub fn chance(&mut self, probability: f64) -> bool {
        self.rng.random_bool(probability)
    }

    pub fn below(&mut self, end: usize) -> usize {
        self.rng.random_range(0..end)
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }

    pub fn word(&mut self) -> u64 {
        self.rng.random()
    }

    pub fn count(&mut self, usual: Range<u64>) -> u64 {
        if self.chance(self.awkwardness / 2.0) {
            self.pick(&[0, 1, 2, 3, 1 << 32, u64::MAX - 1, u64::MAX])
        } else {
            self.rng.random_range(usual)
        }
    }

    pub fn number<F: Float>(&mut self, usual: Range<f64>) -> F {
        let usual = F::from(self.rng.random_range(usual)).unwrap();
        self.perhaps_awkward(usual)
    }

    /// An awkward number mostly keeps the sign of `usual`, and so passes validation.
    pub fn perhaps_awkward<F: Float>(&mut self, usual: F) -> F {
        match (self.chance(self.awkwardness), self.chance(0.8)) {
            (false, _) => usual,
            (true, true) => self.awkward::<F>().copysign(usual),
            (true, false) => self.awkward(),
        }
    }

    pub fn awkward<F: Float>(&mut self) -> F {
        let (huge, tiny, epsilon) = (F::max_value(), F::min_positive_value(), F::epsilon());
        let anywhere = huge.powf(F::from(self.rng.random_range(-1.0..1.0)).unwrap());
        let size = self.pick(&[
            F::nan(),
            F::infinity(),
            F::zero(),
            tiny * epsilon,
            tiny,
            tiny.sqrt(),
            epsilon,
            epsilon.recip(),
            huge.sqrt(),
            huge * epsilon * epsilon,
            huge,
            huge,
            anywhere,
            anywhere,
        ]);
        if self.chance(0.5) { size } else { -size }
    }
}

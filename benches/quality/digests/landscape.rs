//! A random loss: a shape, its noise, and something that goes wrong.

use rand::RngExt;
use rand::seq::IndexedRandom;

use crate::Rng;

#[derive(Clone, Copy, Debug)]
enum Shape {
    Bowl,
    Valley,
    Kink,
    Exponential,
    Plateau,
    Slope,
    Stairs,
}

#[derive(Clone, Copy, Debug)]
enum Noise {
    None,
    Light,
    Heavy,
    Relative,
    Frozen,
    Shared,
    WinOrLose,
}

#[derive(Clone, Copy, Debug)]
enum Trouble {
    None,
    Wall,
    BlurredWall,
    Penalty,
    Failures,
    Crashes,
    Stalls,
    StallsOnOneSide,
    Flukes,
    Change,
    LateFailures,
}

#[derive(Debug)]
pub struct Landscape {
    shape: Shape,
    noise: Noise,
    trouble: Trouble,
}

impl Landscape {
    pub fn random(rng: &mut Rng) -> Self {
        use {Noise as N, Shape as S, Trouble as T};
        let shapes =
            [S::Bowl, S::Bowl, S::Valley, S::Kink, S::Exponential, S::Plateau, S::Slope, S::Stairs];
        let noises = [
            N::None,
            N::Light,
            N::Light,
            N::Heavy,
            N::Relative,
            N::Frozen,
            N::Shared,
            N::WinOrLose,
        ];
        let troubles = [
            T::Wall,
            T::BlurredWall,
            T::Penalty,
            T::Failures,
            T::Crashes,
            T::Stalls,
            T::StallsOnOneSide,
            T::Flukes,
            T::Change,
            T::LateFailures,
        ];
        let trouble = if rng.random_bool(0.3) { T::None } else { pick(rng, &troubles) };
        Self { shape: pick(rng, &shapes), noise: pick(rng, &noises), trouble }
    }

    /// A reading at `x`, in a trial with this `seed`, when a `share` of the budget is spent.
    pub fn read(&self, x: &[f64], seed: u64, share: f64, rng: &mut Rng) -> f64 {
        let value = self.noisy(x, seed, rng);
        let (luck, excess) = (rng.random::<f64>(), x[0] - 0.8);
        match self.trouble {
            Trouble::Wall if excess > 0.0 => f64::NAN,
            Trouble::BlurredWall if luck < 1.0 / (1.0 + (-10.0 * excess).exp()) => f64::NAN,
            Trouble::Penalty if excess > 0.0 => 1e10,
            Trouble::Failures if luck < 0.2 => f64::INFINITY,
            Trouble::Crashes if luck < 0.05 => 1e30,
            Trouble::Stalls if luck < 0.05 => value + 100.0,
            Trouble::StallsOnOneSide if luck < 0.3 * (x[0] - 0.4) => value + 100.0,
            Trouble::Flukes if luck < 0.02 => value - 50.0,
            Trouble::Change if share < 0.3 => 3.0 * value + 50.0,
            Trouble::LateFailures if share > 0.9 && luck < 0.6 => f64::NAN,
            _ => value,
        }
    }

    fn noisy(&self, x: &[f64], seed: u64, rng: &mut Rng) -> f64 {
        let mean = self.mean(x);
        let draw: f64 = rng.sample(rand_distr::StandardNormal);
        match self.noise {
            Noise::None => mean,
            Noise::Light => mean + 0.01 * draw,
            Noise::Heavy => mean + draw,
            Noise::Relative => mean * (1.0 + 0.1 * draw),
            Noise::Frozen => mean + 0.1 * (1e7 * x.iter().sum::<f64>()).sin(),
            Noise::Shared => mean + (seed % 1000) as f64 / 500.0,
            Noise::WinOrLose => f64::from(mean + draw > 1.0),
        }
    }

    fn mean(&self, x: &[f64]) -> f64 {
        let sum = |each: fn(f64) -> f64| x.iter().map(|x| each(x - 1.0)).sum::<f64>();
        let bowl = sum(|d| d * d);
        match self.shape {
            Shape::Bowl => bowl,
            Shape::Valley => bowl + x.windows(2).map(|x| 30.0 * (x[0] - x[1]).powi(2)).sum::<f64>(),
            Shape::Kink => sum(|d| d.max(-9.0 * d)),
            Shape::Exponential => sum(|d| (4.0 * d).cosh()),
            Shape::Plateau => bowl.min(0.5),
            Shape::Slope => sum(|d| -d),
            Shape::Stairs => sum(|d| (4.0 * d).round().abs()),
        }
    }
}

pub fn pick<T: Copy>(rng: &mut Rng, choices: &[T]) -> T {
    *choices.choose(rng).expect("there are choices")
}

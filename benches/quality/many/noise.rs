//! The kinds of noise. Their sizes are shares of the loss at the start, which is about 1.

use rand::RngExt;
use rand_distr::{Binomial, StandardNormal};

use crate::Rng;

#[derive(Clone, Copy)]
pub enum Noise {
    None,
    Small,
    Large,
    Relative,
    /// Small noise with rare large errors, all upwards.
    Spikes,
    /// A count of successes, whose chance rises with the loss.
    Coin,
    /// A random shift and tilt that the points of a trial share, as they would a batch of data.
    Batch,
}

impl Noise {
    pub const ALL: [Self; 7] = [
        Self::None,
        Self::Small,
        Self::Large,
        Self::Relative,
        Self::Spikes,
        Self::Coin,
        Self::Batch,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::None => "none",
            Self::Small => "small",
            Self::Large => "large",
            Self::Relative => "relative",
            Self::Spikes => "spikes",
            Self::Coin => "coin",
            Self::Batch => "batch",
        }
    }

    /// Of the readings of a `loss`, up to a constant.
    pub fn mean(self, loss: f64) -> f64 {
        match self {
            Self::Relative => loss * (0.5 * 0.03_f64.powi(2)).exp(),
            Self::Coin => 4.0 * loss / (1.0 + loss),
            _ => loss,
        }
    }

    /// `normal` is a standard normal draw, and `batch` gives the loss on the trial's batch.
    pub fn read(self, loss: f64, normal: f64, batch: impl Fn() -> f64, rng: &mut Rng) -> f64 {
        match self {
            Self::None => loss,
            Self::Small => loss + 0.003 * normal,
            Self::Large => loss + 0.04 * normal,
            Self::Relative => loss * (0.03 * normal).exp(),
            Self::Spikes => {
                let spike = if rng.random_bool(0.05) { -rng.random::<f64>().ln() } else { 0.0 };
                loss + 0.003 * normal + spike
            }
            Self::Coin => {
                let chance = 0.1 + 0.8 * loss / (1.0 + loss);
                let chance = if chance.is_nan() { 0.0 } else { chance.clamp(0.0, 1.0) };
                let coins = Binomial::new(1000, chance).expect("the chance is in [0, 1]");
                rng.sample(coins) as f64 / 200.0
            }
            Self::Batch => batch(),
        }
    }
}

pub fn normal(rng: &mut Rng) -> f64 {
    rng.sample(StandardNormal)
}

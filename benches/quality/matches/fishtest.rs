//! The recursion of Stockfish's testing framework, written without the crate under test.
//!
//! As there, each probe is clipped by itself and rounded at random, the schedule counts finished
//! matches, and a late result is given the gains from when it was handed out.

use rand::RngExt;
use serde::{Deserialize, Serialize};

use crate::farm::Farm;
use crate::problem::{Parameter, Rng};

const ALPHA: f64 = 0.602;
const GAMMA: f64 = 0.101;
const STABILITY_RATIO: f64 = 0.1;

/// The gains of the last match, with `c_end` as a fraction of each parameter's range.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct EndValues {
    pub c_end: f64,
    pub r_end: f64,
}

impl EndValues {
    pub const USUAL: Self = Self { c_end: 1.0 / 20.0, r_end: 0.002 };

    /// cₖ and Rₖ = aₖ/cₖ² for match `k` of `n`, counted from 1.
    fn gains(self, k: f64, n: f64) -> (f64, f64) {
        let stability = STABILITY_RATIO * n;
        let c_ratio = (n / k).powf(GAMMA);
        let a_ratio = ((stability + n) / (stability + k)).powf(ALPHA);
        (self.c_end * c_ratio, self.r_end * a_ratio / (c_ratio * c_ratio))
    }
}

/// A match between θ + `offsets` and θ − `offsets`.
pub struct Probe {
    offsets: Vec<f64>,
    r: f64,
}

pub fn tune(
    parameters: &[Parameter],
    matches: u64,
    values: EndValues,
    rng: &mut Rng,
    farm: &mut Farm<Probe>,
) -> Vec<f64> {
    let mut theta: Vec<f64> = parameters.iter().map(|p| p.start).collect();
    let (mut plus, mut minus) = (theta.clone(), theta.clone());
    let (mut sent, mut finished) = (0, 0);
    loop {
        while farm.has_idle_worker() && sent < matches {
            let (c, r) = values.gains(f64::from(finished + 1), matches as f64);
            let offsets: Vec<f64> = parameters.iter().map(|p| c * p.range() * sign(rng)).collect();
            for (i, parameter) in parameters.iter().enumerate() {
                plus[i] = playable(parameter, theta[i] + offsets[i], rng);
                minus[i] = playable(parameter, theta[i] - offsets[i], rng);
            }
            farm.send(Probe { offsets, r }, [&plus[..], &minus[..]]);
            sent += 1;
        }
        match farm.receive() {
            Some((Probe { offsets, r }, Some(results))) => {
                for ((x, parameter), offset) in theta.iter_mut().zip(parameters).zip(offsets) {
                    *x = parameter.clip(*x + r * results[0] * offset);
                }
                finished += 1;
            }
            Some((_, None)) => {}
            None => return parameters.iter().zip(theta).map(|(p, x)| p.nearest(x)).collect(),
        }
    }
}

fn sign(rng: &mut Rng) -> f64 {
    f64::from(rng.random::<i32>() >> 31 | 1)
}

/// Rounding at random is unbiased, so a probe of less than one unit still tells something.
pub fn playable(parameter: &Parameter, value: f64, rng: &mut Rng) -> f64 {
    parameter.clip(if parameter.integer { (value + rng.random::<f64>()).floor() } else { value })
}

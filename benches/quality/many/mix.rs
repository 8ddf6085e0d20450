//! The random numbers with which a shape weighs and couples its parameters.

use rand::RngExt;

use crate::Rng;
use crate::noise::normal;

pub struct Mix {
    signs: Vec<f64>,
    /// A number in [0, 1) for each parameter.
    pub chances: Vec<f64>,
}

impl Mix {
    pub fn new(p: usize, rng: &mut Rng) -> Self {
        let signs = (0..p).map(|_| normal(rng).signum()).collect();
        Self { signs, chances: (0..p).map(|_| rng.random()).collect() }
    }

    /// A dense rotation in O(p log p): random signs and a Hadamard transform, of the head and then
    /// of the tail.
    pub fn rotate(&self, z: &mut [f64]) {
        let n = 1 << z.len().ilog2();
        for from in [0, z.len() - n] {
            let part = &mut z[from..from + n];
            part.iter_mut().zip(&self.signs).for_each(|(z, sign)| *z *= sign / (n as f64).sqrt());
            hadamard(part);
        }
    }

    /// Σ weight(i, chanceᵢ)·zᵢ².
    pub fn squares(&self, z: &[f64], weight: impl Fn(usize, f64) -> f64) -> f64 {
        z.iter().zip(&self.chances).enumerate().map(|(i, (z, &u))| weight(i, u) * z * z).sum()
    }
}

/// The length must be a power of two. The result is not normalised.
fn hadamard(z: &mut [f64]) {
    for half in (0..z.len().ilog2()).map(|level| 1 << level) {
        for block in z.chunks_mut(2 * half) {
            let (a, b) = block.split_at_mut(half);
            a.iter_mut().zip(b).for_each(|(x, y)| (*x, *y) = (*x + *y, *x - *y));
        }
    }
}

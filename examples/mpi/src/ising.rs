//! The loss: how far a simulated ring of Ising spins is from two observed averages.

use rand::{RngExt, SeedableRng, rngs::Xoshiro256PlusPlus};

const SPINS: usize = 200;
const WARM_UP_SWEEPS: usize = 20;
const SWEEPS: usize = 30;

/// The exact averages for a coupling of 0.4 and a field of 0.2, which the run should recover.
const MAGNETISATION: f64 = 0.4089;
const NEIGHBOUR_CORRELATION: f64 = 0.4578;

pub fn misfit(coupling: f64, field: f64, seed: u64) -> f64 {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
    let mut spins = [1.0; SPINS];
    let (mut magnetisation, mut correlation) = (0.0, 0.0);
    for sweep in 0..WARM_UP_SWEEPS + SWEEPS {
        for i in 0..SPINS {
            let (left, right) = (spins[(i + SPINS - 1) % SPINS], spins[(i + 1) % SPINS]);
            let chance_of_up = 1.0 / (1.0 + f64::exp(-2.0 * (coupling * (left + right) + field)));
            spins[i] = if rng.random::<f64>() < chance_of_up { 1.0 } else { -1.0 };
            if sweep >= WARM_UP_SWEEPS {
                magnetisation += spins[i];
                correlation += spins[i] * left;
            }
        }
    }
    let samples = (SPINS * SWEEPS) as f64;
    (magnetisation / samples - MAGNETISATION).powi(2)
        + (correlation / samples - NEIGHBOUR_CORRELATION).powi(2)
}

//! The losses of the comparison. Each has a minimum of 0, but for the circuit, whose best state
//! lies about 0.01 above the ground state.

use std::sync::Arc;

use rand::{RngExt, SeedableRng, rngs::Xoshiro256PlusPlus};

use crate::circuit;

type Function = Box<dyn Fn(&[f64]) -> f64>;
type Fidelity = Arc<dyn Fn(&[f64], &[f64]) -> f64 + Send + Sync>;

pub struct Problem {
    pub name: String,
    pub loss: Function,
    /// The start for a seed.
    pub start: Box<dyn Fn(u64) -> Vec<f64>>,
    pub fidelity: Option<Fidelity>,
}

fn random_start(dimension: usize, radius: f64) -> Box<dyn Fn(u64) -> Vec<f64>> {
    Box::new(move |seed| {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(!seed);
        (0..dimension).map(|_| rng.random_range(-radius..radius)).collect()
    })
}

/// Eigenvalues spread evenly in logarithm from 2 to 2·`condition`, along oblique axes.
pub fn quadratic(dimension: usize, condition: f64) -> Problem {
    let p = dimension as f64;
    // The rows of the orthogonal sine transform, each weighted by the root of its eigenvalue.
    let entry = |i: usize, j: usize| {
        let phase = std::f64::consts::PI * ((i + 1) * (j + 1)) as f64 / (p + 1.0);
        condition.powf(0.5 * i as f64 / (p - 1.0)) * (2.0 / (p + 1.0)).sqrt() * phase.sin()
    };
    let rows: Vec<Vec<f64>> =
        (0..dimension).map(|i| (0..dimension).map(|j| entry(i, j)).collect()).collect();
    let along = |row: &[f64], x: &[f64]| row.iter().zip(x).map(|(r, x)| r * x).sum::<f64>();
    Problem {
        name: format!("quadratic, p = {dimension}, κ = {condition}"),
        loss: Box::new(move |x| rows.iter().map(|row| along(row, x).powi(2)).sum()),
        start: random_start(dimension, 2.0),
        fidelity: None,
    }
}

pub fn rosenbrock() -> Problem {
    Problem {
        name: "Rosenbrock, p = 2".into(),
        loss: Box::new(|x| 100.0 * (x[1] - x[0] * x[0]).powi(2) + (1.0 - x[0]).powi(2)),
        start: Box::new(|_| vec![-1.2, 1.0]),
        fidelity: None,
    }
}

/// The circuit of the `quantum_circuit` example. Its last angle turns `skew` times as fast with
/// its parameter as its first, as when gates have generators of different sizes.
pub fn ising_chain(skew: f64) -> Problem {
    let speeds: [f64; circuit::ANGLES] =
        std::array::from_fn(|i| skew.powf(i as f64 / (circuit::ANGLES - 1) as f64 - 0.5));
    let angles =
        move |x: &[f64]| -> [f64; circuit::ANGLES] { std::array::from_fn(|i| speeds[i] * x[i]) };
    Problem {
        name: format!("circuit, skew {skew}"),
        loss: Box::new(move |x| circuit::exact_energy(&angles(x)) - circuit::GROUND_ENERGY),
        start: random_start(circuit::ANGLES, 1.0),
        fidelity: Some(Arc::new(move |x, y| circuit::fidelity(&angles(x), &angles(y)))),
    }
}

//! Random problems, and the setting of the paper's Table 2.

use std::ops::RangeInclusive;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use spsa_opt::analysis::Quadratic;
use spsa_opt::{Bernoulli, Gains, IndependentComponents, PowerLaw, SegmentedUniform, UShape};

pub fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

fn dot(x: &[f64], y: &[f64]) -> f64 {
    x.iter().zip(y).map(|(x, y)| x * y).sum()
}

pub fn gains(a: f64, c: f64) -> Gains {
    Gains::new(a, c).unwrap()
}

pub fn any_gains() -> impl Strategy<Value = Gains> {
    (0.001..0.3, 0.05..1.5).prop_map(|(a, c)| gains(a, c))
}

/// The three defaults, and one whose variance is not 1.
pub fn distributions() -> [Box<dyn IndependentComponents>; 4] {
    [
        Box::new(Bernoulli),
        Box::new(SegmentedUniform::default()),
        Box::new(UShape::default()),
        Box::new(SegmentedUniform::new(1.0, 3.0).unwrap()),
    ]
}

/// The model, the segmented uniform's gains and Bernoulli's.
pub fn table_2() -> (Quadratic, PowerLaw, PowerLaw) {
    (
        Quadratic::new(&[2.0, -1.0, -1.0, 2.0], &[0.3, 0.3], 1.0).unwrap(),
        PowerLaw::paper(0.00167, 0.1).unwrap(),
        PowerLaw::paper(0.01897, 0.1).unwrap(),
    )
}

/// A quadratic with its minimum at 0.
#[derive(Clone, Debug)]
pub struct Problem {
    pub hessian: Vec<f64>,
    pub offset: Vec<f64>,
    pub noise_variance: f64,
}

impl Problem {
    pub fn model(&self) -> Quadratic {
        Quadratic::new(&self.hessian, &self.offset, self.noise_variance).unwrap()
    }

    pub fn gradient(&self, theta: &[f64]) -> Vec<f64> {
        self.hessian.chunks(theta.len()).map(|row| dot(row, theta)).collect()
    }

    pub fn loss(&self, theta: &[f64]) -> f64 {
        let rows = self.hessian.chunks(theta.len());
        0.5 * rows.zip(theta).map(|(row, t)| t * dot(row, theta)).sum::<f64>()
    }

    pub fn trace(&self) -> f64 {
        self.hessian.iter().step_by(self.offset.len() + 1).sum()
    }

    /// A schedule whose first step is `size` over the Hessian's trace.
    pub fn schedule(&self, size: f64, c: f64) -> PowerLaw {
        PowerLaw::new(size / self.trace(), c).unwrap()
    }
}

/// Hessians FFᵀ of any rank, some with the off-diagonal entries shrunk or removed.
pub fn problems(dimensions: RangeInclusive<usize>) -> impl Strategy<Value = Problem> {
    let coupling = prop_oneof![4 => Just(1.0), 1 => Just(1e-9), 1 => Just(0.0)];
    let parts = |p: usize| (vec(-1.0..1.0, p), 1..=2 * p, vec(-1.0..1.0, 2 * p * p));
    let noise = prop_oneof![1 => Just(0.0), 4 => 0.0..1.0];
    (dimensions.prop_flat_map(parts), coupling, noise).prop_map(
        |((offset, rank, factor), coupling, noise_variance)| {
            let p = offset.len();
            let row = |i: usize| &factor[i * rank..][..rank];
            let entry = |i, j| dot(row(i), row(j)) * if i == j { 1.0 } else { coupling };
            let hessian = (0..p * p).map(|n| entry(n / p, n % p)).collect();
            Problem { hessian, offset, noise_variance }
        },
    )
}

pub fn final_mse(
    model: &Quadratic,
    distribution: &dyn IndependentComponents,
    schedule: PowerLaw,
    steps: u64,
) -> f64 {
    model.mse_curve(distribution, &schedule, steps).map_or(f64::INFINITY, |c| c[steps as usize])
}

/// The power law whose first gain is `first`.
pub fn power_law(first: f64, stability: f64, alpha: f64, c: f64, gamma: f64) -> PowerLaw {
    PowerLaw::new(first * (1.0 + stability).powf(alpha), c)
        .and_then(|law| law.with_stability(stability)?.with_exponents(alpha, gamma))
        .unwrap()
}

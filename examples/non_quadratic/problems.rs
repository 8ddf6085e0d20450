//! Losses that depart from a quadratic in different ways. Each has its minimum at 0.

use spsa_opt::loss::Noisy;
use spsa_opt::study::Study;
use spsa_opt::{ConfigError, Spsa};

type Exact = fn(&[f64]) -> f64;

pub struct Problem {
    pub name: &'static str,
    loss: Exact,
    start: &'static [f64],
    noise_deviation: f64,
}

pub const PROBLEMS: [Problem; 8] = [
    Problem {
        name: "Table 3 quartic",
        loss: |t| t[0].powi(4) + t[0] * t[0] + t[0] * t[1] + t[1] * t[1],
        start: &[1.0, 1.0],
        noise_deviation: 1.0,
    },
    Problem {
        name: "skewed",
        loss: |t| t.iter().map(|t| t.exp() - t - 1.0).sum(),
        start: &[1.0, -0.8, 0.6, -0.4, 0.2],
        noise_deviation: 0.1,
    },
    Problem {
        name: "curved valley",
        loss: |t| t[0] * t[0] + 5.0 * (t[1] - t[0] * t[0]).powi(2),
        start: &[1.0, 0.5],
        noise_deviation: 0.1,
    },
    Problem {
        name: "kinked",
        loss: |t| t.iter().map(|t| t.abs()).sum(),
        start: &[1.0, -0.8, 0.6, -0.4, 0.2],
        noise_deviation: 0.1,
    },
    Problem {
        name: "one ripple",
        loss: |t| t.iter().map(|t| t * t - (7.0 * t).cos()).sum(),
        start: &[1.0, -0.6],
        noise_deviation: 0.1,
    },
    Problem {
        name: "three ripples",
        loss: |t| {
            let ripples = |t: f64| (7.0 * t).cos() + (11.3 * t).cos() + (17.9 * t).cos();
            t.iter().map(|&t| t * t - ripples(t) / 3.0).sum()
        },
        start: &[1.0, -0.6],
        noise_deviation: 0.1,
    },
    Problem {
        name: "terraced",
        loss: |t| (2.0 * (t[0] * t[0] + t[1] * t[1]).sqrt()).floor(),
        start: &[1.0, -0.6],
        noise_deviation: 0.1,
    },
    // No diagonal through the start meets this well, and Bernoulli probes along no other line.
    Problem {
        name: "narrow well",
        loss: |t| -(-50.0 * (t[0] * t[0] + t[1] * t[1])).exp(),
        start: &[0.9, 0.4],
        noise_deviation: 0.01,
    },
];

impl Problem {
    /// On a steep loss a rare run explodes and swamps the mean, so no step may be longer than
    /// twice the start's distance.
    pub fn configuration(&self) -> Spsa {
        let distance = self.start.iter().map(|t| t * t).sum::<f64>().sqrt();
        Spsa::new(self.start).step_limit(2.0 * distance)
    }

    pub fn study(
        &self,
        replicates: u64,
    ) -> Study<'static, impl Fn(u64) -> Result<Noisy<Exact>, ConfigError>> {
        let make_loss = |seed| Noisy::new(self.loss, self.noise_deviation, seed);
        Study::new(&vec![0.0; self.start.len()], make_loss).replicates(replicates)
    }
}

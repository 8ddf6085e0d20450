//! A mean with its standard error.

use std::fmt;
use std::ops::{Div, Sub};

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Estimate {
    pub mean: f64,
    pub error: f64,
}

impl Estimate {
    pub const ZERO: Self = Self { mean: 0.0, error: 0.0 };

    pub fn of(samples: &[f64]) -> Self {
        let n = samples.len() as f64;
        let mean = samples.iter().sum::<f64>() / n;
        let variance = samples.iter().map(|x| (x - mean).powi(2)).sum::<f64>() / (n - 1.0);
        Self { mean, error: (variance / n).sqrt() }
    }

    /// The mean of independent estimates.
    pub fn average(estimates: impl ExactSizeIterator<Item = Self>) -> Self {
        let n = estimates.len() as f64;
        estimates.fold(Self::ZERO, |sum, term| Self {
            mean: sum.mean + term.mean / n,
            error: sum.error.hypot(term.error / n),
        })
    }

    /// By over two standard errors, and by enough Elo to matter: from a best start every move is
    /// a loss, which enough seeds would always detect.
    pub fn is_clearly_below(self, other: Self) -> bool {
        const NEGLIGIBLE_ELO: f64 = 0.5;
        let gap = other - self;
        gap.mean > (2.0 * gap.error).max(NEGLIGIBLE_ELO)
    }
}

impl Sub for Estimate {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self { mean: self.mean - other.mean, error: self.error.hypot(other.error) }
    }
}

impl Div for Estimate {
    type Output = Self;

    /// The error is to first order, so the divisor must be well clear of 0.
    fn div(self, other: Self) -> Self {
        let mean = self.mean / other.mean;
        Self { mean, error: self.error.hypot(mean * other.error) / other.mean.abs() }
    }
}

impl fmt::Display for Estimate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{:.1} ±{:4.1}", self.mean, self.error))
    }
}

//! The calls that the first release lacks. `releases/first.rs` takes this file's place for it.

use spsa_opt::{Outcome, Spsa};

pub fn with_observations(config: Spsa, points: &[Vec<f64>], values: &[f64]) -> Option<Spsa> {
    Some(config.observations(points, values))
}

pub fn with_comparisons(config: Spsa) -> Option<Spsa> {
    Some(config.comparisons())
}

pub fn standard_errors(outcome: &Outcome) -> &[f64] {
    outcome.standard_errors.as_deref().unwrap_or_default()
}

pub fn is_poor_fit(outcome: &Outcome) -> bool {
    outcome.poor_fit
}

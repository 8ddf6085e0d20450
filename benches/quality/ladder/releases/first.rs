//! `additions.rs` for the first release, which takes neither observations nor comparisons, and
//! reports no errors.

use spsa_opt::{Outcome, Spsa};

pub fn with_observations(_: Spsa, _: &[Vec<f64>], _: &[f64]) -> Option<Spsa> {
    None
}

pub fn with_comparisons(_: Spsa) -> Option<Spsa> {
    None
}

pub fn standard_errors(_: &Outcome) -> &[f64] {
    &[]
}

pub fn is_poor_fit(_: &Outcome) -> bool {
    false
}

use std::collections::HashSet;

use crate::error::{Checked, ConfigError, Range};
use crate::float::Float;

/// A limit on the mean of a further output, for [`Spsa::constraints`](crate::Spsa::constraints).
///
/// It is in the output's own unit, and has no weight to choose. Its name must not be empty, nor that of a
/// parameter or of another constraint. A mistake is reported by name when the run is started.
///
/// ```
/// use spsa_opt::Constraint;
///
/// let limits = [Constraint::at_most("bytes", 470e3), Constraint::at_least("yield", 0.9)];
/// ```
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct Constraint<F = f64> {
    pub(crate) name: String,
    pub(crate) limit: F,
    pub(crate) is_upper: bool,
}

impl<F: Float> Constraint<F> {
    /// The output's mean must not be above the `limit`.
    pub fn at_most(name: impl Into<String>, limit: F) -> Self {
        Self { name: name.into(), limit, is_upper: true }
    }

    /// The output's mean must not be below the `limit`.
    pub fn at_least(name: impl Into<String>, limit: F) -> Self {
        Self { name: name.into(), limit, is_upper: false }
    }

    /// How far a `reading` lies on the wrong side of the limit. It is negative on the right side.
    pub(crate) fn excess(&self, reading: F) -> f64 {
        self.sign() * (reading.widen() - self.limit.widen())
    }

    /// The inverse of [`Self::excess`].
    pub(crate) fn reading(&self, excess: f64) -> F {
        F::saturating(self.limit.widen() + self.sign() * excess)
    }

    fn sign(&self) -> f64 {
        if self.is_upper { 1.0 } else { -1.0 }
    }
}

/// The `parameters` are given by name.
pub(super) fn check_constraints<F: Float>(all: &[Constraint<F>], parameters: &[String]) -> Checked {
    // Each has a regression of its own.
    const FEW: Range = Range::new("at most 256", |count| count <= 256.0);
    FEW.check("the number of constraints", all.len() as f64)?;
    let mut seen = HashSet::new();
    for Constraint { name, limit, .. } in all {
        let reason = if name.trim().is_empty() {
            "its name is empty".into()
        } else if !seen.insert(name) {
            "another constraint has the same name".into()
        } else if parameters.contains(name) {
            "a parameter has the same name".into()
        } else if !limit.is_finite() {
            format!("its limit is {limit:?}, but must be finite")
        } else {
            continue;
        };
        return Err(ConfigError::Constraint { name: name.clone(), reason });
    }
    Ok(())
}

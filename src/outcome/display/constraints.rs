//! The part of a report that speaks of constraints.

use std::fmt::{self, Formatter};

use super::numbers::{digits_for, trimmed, with_error};
use crate::float::Float;
use crate::outcome::{Feasibility, MeasuredConstraint, Outcome};

impl<F: Float> Outcome<F> {
    /// What must be said before all else, if the answer violates a constraint.
    pub(crate) fn warning(&self) -> Option<String> {
        let violated = self.constraints.iter().filter(|x| x.feasibility == Feasibility::Violated);
        let names = Vec::from_iter(violated.map(|x| x.name.as_str())).join(", ");
        (!names.is_empty()).then(|| {
            format!("WARNING: no feasible point was found. The answer is the nearest, and violates {names}.")
        })
    }

    pub(super) fn is_start_infeasible(&self) -> bool {
        self.constraints.iter().any(|constraint| constraint.is_violated_at_start)
    }
}

impl<F: Float> MeasuredConstraint<F> {
    /// Such as "at most 80".
    pub(crate) fn requirement(&self) -> String {
        format!("{} {}", if self.is_upper { "at most" } else { "at least" }, self.limit)
    }

    /// Such as "79.1 ± 0.3: met".
    pub(crate) fn result(&self) -> String {
        let Some(mean) = self.mean.map(F::widen) else { return "not measured yet".into() };
        let error = self.standard_error.widen();
        let mean = if error > 0.0 && error.is_finite() {
            with_error(mean, error, 2)
        } else {
            // It needs the digits that tell it from the limit.
            trimmed(mean, digits_for(mean, (mean - self.limit.widen()).abs()).unwrap_or(0).max(6))
        };
        let verdict = match self.feasibility {
            Feasibility::Met => "met",
            Feasibility::Unclear => "unclear",
            Feasibility::Violated => "violated",
        };
        format!("{mean}: {verdict}")
    }
}

pub(super) fn write_constraints<F: Float>(
    f: &mut Formatter<'_>,
    outcome: &Outcome<F>,
) -> fmt::Result {
    for constraint in &outcome.constraints {
        let name = &constraint.name;
        writeln!(
            f,
            "Constraint {name}, {}, is {}.",
            constraint.requirement(),
            constraint.result()
        )?;
    }
    let is_too_close =
        |x: &MeasuredConstraint<F>| x.feasibility == Feasibility::Unclear && x.mean.is_some();
    if outcome.constraints.iter().any(is_too_close) {
        writeln!(
            f,
            "\"Unclear\" means that the readings are too few to tell on which side the mean lies."
        )?;
    }
    Ok(())
}

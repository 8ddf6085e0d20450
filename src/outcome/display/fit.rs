//! The part of a report that speaks of residuals.

use std::fmt::{self, Formatter};

use super::numbers::{count, plain, rounded, with_error};
use super::parameters::{LISTED, abridged, name_of, write_parameters};
use crate::float::Float;
use crate::outcome::{Fit, Misfit, Outcome, ParameterStatus, Trend};

pub(super) fn write_misfits<F: Float>(f: &mut Formatter<'_>, fit: &Fit<F>) -> fmt::Result {
    let text = |misfit: Misfit<F>| match (misfit.value.widen(), misfit.standard_error.widen()) {
        (value, 0.0) => plain(value),
        (value, f64::INFINITY) => format!("about {}", rounded(value, 2)),
        (value, error) => with_error(value, error, 0),
    };
    match fit.misfit_at_start {
        Some(before) => writeln!(
            f,
            "Misfit: {} at the start, and {} at the answer.",
            text(before),
            text(fit.misfit)
        ),
        None => {
            writeln!(f, "Misfit: {} at the answer. The start gave no residuals.", text(fit.misfit))
        }
    }
}

pub(super) fn write_fit<F: Float>(
    f: &mut Formatter<'_>,
    outcome: &Outcome<F>,
    fit: &Fit<F>,
) -> fmt::Result {
    write_residuals(f, &Vec::from_iter(fit.residuals.iter().map(|r| r.widen())))?;
    if let Some(noise) = outcome.noise {
        writeln!(f, "Noise in one reading of a residual: {}.", rounded(noise.widen(), 2))?;
    }

    writeln!(f, "Each ± is the distance to the best fit, which more evaluations would shorten.")?;
    let data_error =
        |i: usize| fit.covariance.get(i)?.get(i).map(|variance| variance.widen().sqrt());
    write_parameters(f, outcome, |i| match data_error(i) {
        Some(error) if error > 0.0 && error.is_finite() => {
            format!("; the data fix it to within {}", rounded(error, 2))
        }
        _ => String::new(),
    })?;
    if fit.covariance.is_empty() {
        writeln!(f, "There are too few residuals to say how well the data fix the parameters.")?;
    }
    write_undetermined(f, outcome, fit)?;

    let advice = match outcome.trend {
        Some(Trend::Improving) => "The misfit was still falling; more budget should help.",
        Some(_) if outcome.has_found_nothing() => {
            "No improvement is proven: the start is near the best fit, or the noise hides it."
        }
        Some(_) => "The misfit had levelled off.",
        None => return Ok(()),
    };
    writeln!(f, "{advice}")
}

fn write_residuals(f: &mut Formatter<'_>, residuals: &[f64]) -> fmt::Result {
    let (missing, mut present): (Vec<usize>, Vec<usize>) =
        (0..residuals.len()).partition(|&j| residuals[j].is_nan());
    present.sort_by(|&a, &b| residuals[b].abs().total_cmp(&residuals[a].abs()));
    let worst = present.iter().take(LISTED).map(|&j| format!("[{j}] {}", rounded(residuals[j], 2)));
    writeln!(f, "Largest mean residuals: {}.", Vec::from_iter(worst).join(", "))?;
    if !missing.is_empty() {
        let list = abridged(missing.iter().map(|j| format!("[{j}]")).collect(), f);
        writeln!(f, "WARNING: always missing, and so left out of the misfit: {list}.")?;
    }
    Ok(())
}

fn write_undetermined<F: Float>(
    f: &mut Formatter<'_>,
    outcome: &Outcome<F>,
    fit: &Fit<F>,
) -> fmt::Result {
    let is_loose = outcome
        .errors_of_numbers()
        .any(|(error, status)| error.is_infinite() && status != ParameterStatus::NoEffect);
    if !is_loose {
        return Ok(());
    }
    writeln!(
        f,
        "Some changes showed no effect. The data do not determine them, or the run was too short:"
    )?;
    let shown = if f.alternate() { usize::MAX } else { LISTED };
    for changes in fit.undetermined.iter().take(shown) {
        let parts = changes.iter().map(|x| x.widen()).enumerate().filter(|(_, x)| *x != 0.0);
        let parts = parts.map(|(i, x)| {
            let way = if x > 0.0 { "up" } else { "down" };
            format!("{} {way} by {}", name_of(&outcome.names, i), rounded(x.abs(), 2))
        });
        writeln!(f, "  {}", abridged(parts.collect(), f))?;
    }
    match fit.undetermined.len().saturating_sub(shown) {
        0 => Ok(()),
        more => writeln!(f, "  ... and at least {}", count(more as u64, "other")),
    }
}

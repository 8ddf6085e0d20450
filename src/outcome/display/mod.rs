//! An outcome as a short report for a person.

mod constraints;
mod fit;
mod numbers;
mod parameters;

pub(crate) use numbers::with_error;
#[cfg(feature = "plot")]
pub(crate) use numbers::{plain, trimmed};
pub(crate) use parameters::name_of;

use std::any::Any;
use std::fmt::{self, Display, Formatter};

use constraints::write_constraints;
use fit::{write_fit, write_misfits};
use numbers::{count, digits_for, rounded};
use parameters::{LONGEST_LIST, write_parameters};

use super::{Outcome, ParameterStatus, StopReason, Trend};
use crate::error::Fault;
use crate::float::Float;

impl<F: Float> Display for Outcome<F> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        report(self, f)
    }
}

/// It is not generic, so that no user's program compiles the report again.
#[inline(never)]
fn report(outcome: &dyn Any, f: &mut Formatter<'_>) -> fmt::Result {
    match outcome.downcast_ref::<Outcome<f32>>() {
        Some(outcome) => write_report(f, outcome),
        None => write_report(f, outcome.downcast_ref::<Outcome<f64>>().ok_or(fmt::Error)?),
    }
}

fn write_report<F: Float>(f: &mut Formatter<'_>, outcome: &Outcome<F>) -> fmt::Result {
    let Outcome { evaluations, steps, failed_trials, given_up_trials, ref names, .. } = *outcome;
    let work = [count(evaluations, "evaluation"), count(steps, "step")].join(" and ");
    if let Some(warning) = outcome.warning() {
        writeln!(f, "{warning}")?;
    }
    match outcome.stop {
        Some(StopReason::Fault(Fault::InvalidProjection { index, value }))
            if index < names.len() =>
        {
            writeln!(f, "Stopped after {work}: the projection set {} to {value}.", names[index])?
        }
        Some(reason) => writeln!(f, "Stopped after {work}: {reason}.")?,
        None => writeln!(f, "Still running, after {work}.")?,
    }
    if failed_trials > 0 {
        writeln!(f, "{} failed with NaN or infinity.", count(failed_trials, "trial"))?;
    }
    if given_up_trials > 0 {
        writeln!(f, "{} given up without a result.", count(given_up_trials, "trial"))?;
    }
    if has_lost_many_trials(outcome) {
        let remedy =
            "If the loss fails in some region, return NaN there, and the run will avoid it";
        writeln!(f, "Those teach the run nothing. {remedy}.")?;
    }
    if let Some(fit) = &outcome.fit {
        write_misfits(f, fit)?;
    }
    write_constraints(f, outcome)?;
    match outcome.improvement_in_words() {
        Some(sentence) => writeln!(f, "{sentence}")?,
        // Only a self-tuned run tries to measure its improvement, and only it has standard errors.
        None if outcome.stop.is_some() && outcome.standard_errors.is_some() => {
            writeln!(f, "The improvement over the start could not be measured.")?
        }
        None => {}
    }
    if let Some(fit) = &outcome.fit {
        write_fit(f, outcome, fit)?;
    } else {
        write_loss(f, outcome.loss.map(F::widen), outcome.noise.map(F::widen))?;
        write_parameters(f, outcome, |_| String::new())?;
        write_advice(f, outcome)?;
    }
    write!(f, "Seed: {}", outcome.seed)
}

/// Whether a run that can steer around failures has given up more than a trial for every four steps.
fn has_lost_many_trials<F>(outcome: &Outcome<F>) -> bool {
    let is_self_tuned = outcome.standard_errors.is_some();
    is_self_tuned && outcome.given_up_trials > (outcome.steps / 4).max(2)
}

impl<F: Float> Outcome<F> {
    pub(crate) fn improvement_in_words(&self) -> Option<String> {
        let improvement = self.improvement?;
        let gain = with_error(improvement.value.widen(), improvement.standard_error.widen(), 0);
        Some(if self.is_start_infeasible() {
            format!("Improvement over the start, which violates a constraint: {gain}.")
        } else if improvement.is_clear() {
            format!("Improvement over the start: {gain}, clear of the noise.")
        } else if improvement.is_clearly_negative() {
            format!(
                "WARNING: the answer is clearly worse than the start. Its improvement is {gain}."
            )
        } else {
            format!("Improvement over the start: {gain}, which noise alone could explain.")
        })
    }

    /// Whether the answer was measured against a start that it had to beat, and did not clearly.
    fn has_found_nothing(&self) -> bool {
        self.improvement.is_some_and(|gain| !gain.is_clear()) && !self.is_start_infeasible()
    }

    /// The standard error and the status of each parameter that is no choice.
    fn errors_of_numbers(&self) -> impl Iterator<Item = (F, ParameterStatus)> + Clone {
        let all = self.standard_errors.iter().flatten().zip(&self.statuses).enumerate();
        all.filter(|&(i, _)| self.chosen(i).is_none()).map(|(_, (&error, &status))| (error, status))
    }
}

fn write_loss(f: &mut Formatter<'_>, loss: Option<f64>, noise: Option<f64>) -> fmt::Result {
    if let Some(loss) = loss {
        // Beside a large offset, four digits could hide all that the run has changed.
        let digits = noise.and_then(|noise| digits_for(loss, noise)).unwrap_or(0).max(4);
        writeln!(f, "Loss at the answer: about {}.", rounded(loss, digits))?;
    }
    if let Some(noise) = noise {
        writeln!(f, "Noise in one measurement: {}.", rounded(noise, 2))?;
    }
    Ok(())
}

fn write_advice<F: Float>(f: &mut Formatter<'_>, outcome: &Outcome<F>) -> fmt::Result {
    let found_nothing = outcome.has_found_nothing();
    let errors = outcome.errors_of_numbers();
    let mut free = errors.filter(|(_, status)| *status == ParameterStatus::Free);
    let is_loose = free.clone().any(|(error, _)| error.is_infinite());
    let is_all_loose = is_loose && free.all(|(error, _)| error.is_infinite());
    if is_all_loose && outcome.theta.len() > LONGEST_LIST {
        let reason = "the run could not measure how so many parameters interact";
        writeln!(f, "No errors are given: {reason}.")?;
    } else if is_loose {
        writeln!(f, "\"Not pinned down\" means that the probes showed no clear minimum along it.")?;
    }
    if outcome.poor_fit && !is_all_loose {
        writeln!(f, "The model of the loss fitted poorly, so the parameters' errors are rough.")?;
    }
    let advice = match outcome.trend {
        Some(Trend::Settled) if outcome.warning().is_some() => {
            "Loosen a limit, widen the bounds, or start elsewhere."
        }
        // More budget would go the same way, and the run has not seen what lies there.
        _ if has_lost_many_trials(outcome) => return Ok(()),
        None if found_nothing => {
            "No improvement is proven, and the run has seen too little to say why."
        }
        None if outcome.improvement.is_some() => {
            "The run cannot tell whether more budget would help."
        }
        None => return Ok(()),
        Some(Trend::Settled) if found_nothing => {
            "No improvement is proven: the start is near the best, or the noise hides it."
        }
        Some(Trend::Settled) if is_loose => {
            "The loss had levelled off, but no minimum is pinned down; more budget may help."
        }
        Some(Trend::Settled) => "The loss had settled; more budget would only sharpen the answer.",
        Some(Trend::Improving) => "The loss was still improving; more budget should help.",
        Some(Trend::Unbounded) => {
            "WARNING: the loss looks unbounded. Check its sign, or set bounds."
        }
    };
    writeln!(f, "{advice}")
}

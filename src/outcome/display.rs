//! An outcome as a short report for a person.

use std::any::Any;
use std::fmt::{self, Display, Formatter};

use super::{Improvement, Outcome, ParameterStatus, StopReason, Trend};
use crate::error::Fault;
use crate::float::Float;

/// A list longer than this is abridged, to its first and last few.
const LONGEST_LIST: usize = 12;
const HEAD: usize = 8;
const TAIL: usize = 2;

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
    match outcome.improvement {
        Some(improvement) => write_improvement(f, improvement)?,
        // Only a self-tuned run tries to measure its gain, and only it has standard errors.
        None if outcome.stop.is_some() && outcome.standard_errors.is_some() => {
            writeln!(f, "The gain over the start could not be measured.")?
        }
        None => {}
    }
    write_loss(f, outcome.loss.map(F::widen), outcome.noise.map(F::widen))?;
    write_parameters(f, outcome)?;
    write_advice(f, outcome)?;
    write!(f, "Seed: {}", outcome.seed)
}

fn write_improvement<F: Float>(f: &mut Formatter<'_>, improvement: Improvement<F>) -> fmt::Result {
    let gain = with_error(improvement.value.widen(), improvement.standard_error.widen(), 0);
    if improvement.is_clear() {
        writeln!(f, "Gain over the start: {gain}, clear of the noise.")
    } else if improvement.is_clearly_negative() {
        writeln!(f, "WARNING: the answer is clearly worse than the start. Its gain is {gain}.")
    } else {
        writeln!(f, "Gain over the start: {gain}, which noise alone could explain.")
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

fn write_parameters<F: Float>(f: &mut Formatter<'_>, outcome: &Outcome<F>) -> fmt::Result {
    use ParameterStatus::{AtLowerBound, AtUpperBound, Fixed, Free, NoEffect};
    let Outcome { theta, standard_errors, statuses, names, .. } = outcome;
    let dimension = outcome.theta.len();
    let is_abridged = dimension > LONGEST_LIST && !f.alternate();
    let hidden = if is_abridged { HEAD..dimension - TAIL } else { dimension..dimension };
    for i in (0..hidden.start).chain(hidden.end..dimension) {
        if i == hidden.end {
            writeln!(f, "  ... {} more", hidden.len())?;
        }
        let value = theta[i].widen();
        let status = statuses.get(i).copied().unwrap_or(Free);
        let text = match standard_errors.as_ref().and_then(|all| all.get(i)).map(|x| x.widen()) {
            Some(f64::INFINITY) if status == Free => plain(value) + ", not pinned down",
            Some(error) if status == Free => with_error(value, error, 2),
            _ => plain(value),
        };
        let remark = match status {
            Free => "",
            AtLowerBound => ", at its lower bound",
            AtUpperBound => ", at its upper bound",
            Fixed => ", fixed",
            NoEffect => ", showed no effect",
        };
        writeln!(f, "  {} = {text}{remark}", name_of(names, i))?;
    }
    if is_abridged {
        write_list(f, outcome, "At the lower bound", AtLowerBound)?;
        write_list(f, outcome, "At the upper bound", AtUpperBound)?;
        write_list(f, outcome, "Showed no effect", NoEffect)?;
    }
    Ok(())
}

/// Lists the parameters that have the `wanted` status, if any do.
fn write_list<F: Float>(
    f: &mut Formatter<'_>,
    Outcome { statuses, names, .. }: &Outcome<F>,
    heading: &str,
    wanted: ParameterStatus,
) -> fmt::Result {
    let label = |i: usize| names.get(i).cloned().unwrap_or_else(|| i.to_string());
    let mut indices = (0..statuses.len()).filter(|&i| statuses[i] == wanted);
    let first = Vec::from_iter(indices.by_ref().take(LONGEST_LIST).map(label));
    if first.is_empty() {
        return Ok(());
    }
    match indices.count() {
        0 => writeln!(f, "{heading}: {}.", first.join(", ")),
        more => writeln!(f, "{heading}: {} and {more} more.", first.join(", ")),
    }
}

fn write_advice<F: Float>(f: &mut Formatter<'_>, outcome: &Outcome<F>) -> fmt::Result {
    let found_nothing = outcome.improvement.is_some_and(|gain| !gain.is_clear());
    let errors = outcome.standard_errors.iter().flatten().zip(&outcome.statuses);
    let mut free = errors.filter(|(_, status)| **status == ParameterStatus::Free);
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
        None if found_nothing => "No gain is proven, and the run has seen too little to say why.",
        None if outcome.improvement.is_some() => {
            "The run cannot tell whether more budget would help."
        }
        None => return Ok(()),
        Some(Trend::Settled) if found_nothing => {
            "No gain is proven: the start is near the best, or the noise hides the gain."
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

pub(crate) fn name_of(names: &[String], i: usize) -> String {
    names.get(i).cloned().unwrap_or_else(|| format!("theta[{i}]"))
}

fn count(number: u64, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// `value ± error`, both rounded at the error's second digit. `value` keeps at least `fewest`
/// significant digits.
pub(crate) fn with_error(value: f64, error: f64, fewest: i32) -> String {
    let value = match digits_for(value, error).map_or(6, |digits| digits.max(fewest)) {
        ..=0 => "0".into(),
        digits => rounded(value, digits),
    };
    format!("{value} ± {}", rounded(error, 2))
}

/// How many significant digits `value` needs to reach the second digit of `error`. It is `None`
/// unless both are finite and `error` is above 0.
fn digits_for(value: f64, error: f64) -> Option<i32> {
    let has_digits = value.is_finite() && error.is_finite() && error > 0.0;
    has_digits.then(|| (exponent(value, 17) - exponent(error, 2) + 2).min(16))
}

/// The power of ten of a finite `x`, once it is rounded to so many significant digits.
fn exponent(x: f64, digits: i32) -> i32 {
    let text = format!("{x:.*e}", digits as usize - 1);
    text.rsplit('e').next().and_then(|power| power.parse().ok()).unwrap_or(0)
}

/// `x` where no error says how many digits matter.
pub(crate) fn plain(x: f64) -> String {
    let text = rounded(x, 6);
    let has_decimals = text.contains('.') && !text.contains('e');
    if has_decimals { text.trim_end_matches('0').trim_end_matches('.').into() } else { text }
}

/// `x` to so many significant digits. A whole number of moderate size is shown as it is.
fn rounded(x: f64, digits: i32) -> String {
    if !x.is_finite() || x.fract() == 0.0 && x.abs() < 1e9 {
        // Adding zero turns −0 into 0.
        return (x + 0.0).to_string();
    }
    match exponent(x, digits) {
        power @ -4..9 => format!("{x:.*}", (digits - 1 - power).max(0) as usize),
        _ => format!("{x:.*e}", digits as usize - 1),
    }
}

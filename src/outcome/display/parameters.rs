//! The list of parameters in a report.

use std::fmt::{self, Formatter};

use super::numbers::{plain, with_error};
use crate::float::Float;
use crate::outcome::{Chosen, Outcome, ParameterStatus};

/// A list longer than this is abridged, to its first and last few.
pub(super) const LONGEST_LIST: usize = 12;
const HEAD: usize = 8;
const TAIL: usize = 2;
/// The most items that a short report lists in one line.
pub(super) const LISTED: usize = 5;

/// Each line ends with the `note` on its parameter.
pub(super) fn write_parameters<F: Float>(
    f: &mut Formatter<'_>,
    outcome: &Outcome<F>,
    note: impl Fn(usize) -> String,
) -> fmt::Result {
    use ParameterStatus::{AtLowerBound, AtUpperBound, Fixed, Free, NoEffect};
    let Outcome { theta, standard_errors, statuses, names, .. } = outcome;
    let dimension = outcome.theta.len();
    let is_abridged = dimension > LONGEST_LIST && !f.alternate();
    let hidden = if is_abridged { HEAD..dimension - TAIL } else { dimension..dimension };
    let is_shown = |i: &usize| !hidden.contains(i) || outcome.chosen(*i).is_some();
    let mut next = 0;
    for i in (0..dimension).filter(is_shown) {
        if i > next {
            writeln!(f, "  ... {} more", i - next)?;
        }
        next = i + 1;
        if let Some(chosen) = outcome.chosen(i) {
            writeln!(f, "  {} = {}{}", name_of(names, i), chosen.winner, standing(chosen, f))?;
            continue;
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
        writeln!(f, "  {} = {text}{remark}{}", name_of(names, i), note(i))?;
    }
    for Chosen { parameter, untuned, .. } in
        outcome.choices.iter().filter(|x| !x.untuned.is_empty())
    {
        let (name, options) = (name_of(names, *parameter), abridged(untuned.clone(), f));
        writeln!(
            f,
            "The budget did not allow tuning the other parameters for {name} = {options}."
        )?;
    }
    if is_abridged {
        write_list(f, outcome, "At the lower bound", AtLowerBound)?;
        write_list(f, outcome, "At the upper bound", AtUpperBound)?;
        write_list(f, outcome, "Showed no effect", NoEffect)?;
    }
    Ok(())
}

/// How the winner stands against the other options.
fn standing<F: Float>(chosen: &Chosen<F>, f: &Formatter<'_>) -> String {
    match &chosen.runner_up {
        _ if !chosen.undecided.is_empty() => {
            format!(", which cannot be told from {}", abridged(chosen.undecided.clone(), f))
        }
        Some((option, lead)) => {
            let lead = with_error(lead.value.widen(), lead.standard_error.widen(), 0);
            format!(", ahead of {option} by {lead}")
        }
        None => String::new(),
    }
}

pub(super) fn abridged(items: Vec<String>, f: &Formatter<'_>) -> String {
    if f.alternate() || items.len() <= LISTED {
        return items.join(", ");
    }
    format!("{} and {} more", items[..LISTED].join(", "), items.len() - LISTED)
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

pub(crate) fn name_of(names: &[String], i: usize) -> String {
    names.get(i).cloned().unwrap_or_else(|| format!("theta[{i}]"))
}

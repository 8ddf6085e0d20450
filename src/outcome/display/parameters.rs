//! The list of parameters in a report.

use std::fmt::{self, Formatter};

use super::numbers::{plain, with_error};
use crate::float::Float;
use crate::outcome::{Outcome, ParameterStatus};

/// A list longer than this is abridged, to its first and last few.
pub(super) const LONGEST_LIST: usize = 12;
const HEAD: usize = 8;
const TAIL: usize = 2;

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
        writeln!(f, "  {} = {text}{remark}{}", name_of(names, i), note(i))?;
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

pub(crate) fn name_of(names: &[String], i: usize) -> String {
    names.get(i).cloned().unwrap_or_else(|| format!("theta[{i}]"))
}

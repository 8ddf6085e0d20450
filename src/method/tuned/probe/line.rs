//! Extra points along a line: those of a survey, of an expansion, and of a test of roughness.
//!
//! Each function writes its `points`, and may overwrite a `buffer` of coordinates.

use crate::error::OrFault;
use crate::float::Float;
use crate::method::parts::problem::{Context, Problem};
use crate::method::parts::summaries::{mean, square};
use crate::method::tuned::constants::{LEAST_ROUGH_INTEGER, ROUGHNESS_OFFSET};
use crate::method::tuned::trial::{Axes, SURVEY_OFFSETS};
use crate::method::tuned::view::View;
use crate::random::{open_unit, word};

/// On the line through a `pair` as the bounds have left it, so that it is straight. Gives its reach.
pub fn write_survey<F: Float>(
    view: View<F>,
    [plus, minus]: [&[f64]; 2],
    buffer: &mut [f64],
    points: &mut [F],
) -> OrFault<f64> {
    let half = |i: usize| 0.5 * plus[i] - 0.5 * minus[i];
    let x = |i: usize, offset: f64| minus[i] + half(i) + offset * half(i);
    write_line(view.context, &SURVEY_OFFSETS, x, buffer, points)?;
    Ok(reach(plus.len(), |i| half(i) / view.region.unit(view.problem(), i)))
}

/// The centre, and a point on either side of it at the wider widths of these `axes`. The `key` draws
/// the offsets' sizes, and the last `direction` gives their signs.
pub fn write_expansion<F: Float>(
    view: View<F>,
    axes: Axes,
    key: u64,
    direction: &[f64],
    buffer: &mut [f64],
    points: &mut [F],
) -> OrFault {
    let (centre, sides) = points.split_at_mut(view.context.settings.start.len());
    view.context.place(view.centre, centre)?;
    // Equal offsets could cancel.
    let uneven = |i: usize| 1.0 - 0.25 * open_unit(word(key, i as u64));
    let offset = |i: usize| axes.offset(view.problem(), i).map_or(0.0, |x| x * uneven(i));
    let x = |i: usize, side: f64| view.centre[i] + offset(i).copysign(side * direction[i]);
    write_line(view.context, &[1.0, -1.0], x, buffer, sides)
}

/// A near point on either side of the first point, whose coordinates go into `middle`. Gives their reach.
pub fn write_roughness<F: Float>(
    view: View<F>,
    direction: &[f64],
    middle: &mut Vec<f64>,
    buffer: &mut [f64],
    points: &mut [F],
) -> OrFault<f64> {
    let widths = &view.region.widths;
    let (first, sides) = points.split_at_mut(view.context.settings.start.len());
    view.problem().write_coordinates(first, middle);
    let offset = near_offsets(view.problem(), widths, middle, direction);
    let x = |i: usize, side: f64| middle[i] + offset(i).copysign(side * direction[i]);
    write_line(view.context, &[1.0, -1.0], x, buffer, sides)?;
    Ok(reach(widths.len(), |i| offset(i) / widths[i]))
}

/// The root mean square of `n` offsets.
fn reach(n: usize, offset: impl Fn(usize) -> f64) -> f64 {
    mean((0..n).map(offset).map(square)).sqrt()
}

/// Writes a point for each of the `places` on a line, whose coordinate i is `x(i, place)`.
fn write_line<F: Float>(
    context: Context<F>,
    places: &[f64],
    x: impl Fn(usize, f64) -> f64,
    buffer: &mut [f64],
    points: &mut [F],
) -> OrFault {
    for (point, &place) in points.chunks_mut(context.settings.start.len()).zip(places) {
        (0..buffer.len()).for_each(|i| buffer[i] = context.problem.clamp(i, x(i, place)));
        context.place(buffer, point)?;
    }
    Ok(())
}

/// The offset of each coordinate from a `centre`, for a test of roughness.
fn near_offsets(
    problem: &Problem,
    widths: &[f64],
    centre: &[f64],
    direction: &[f64],
) -> impl Fn(usize) -> f64 {
    let fits =
        move |i: usize, offset: f64| (problem.room(i, centre[i]) >= offset).then_some(offset);
    let real = move |i| fits(i, ROUGHNESS_OFFSET * widths[i]).filter(|_| problem.is_real(i));
    // One integer is enough to get past a cache, and is needed only if no real can move.
    let is_wide = |&&i: &&usize| widths[i] >= LEAST_ROUGH_INTEGER && fits(i, 1.0).is_some();
    let wide = problem.integers.iter().filter(is_wide);
    // The last `direction` helps to choose it, so that a second test of one centre reads other points.
    let travel = |i: usize| (widths[i] * direction[i]).abs();
    let integer = wide.max_by(|&&a, &&b| travel(a).total_cmp(&travel(b)));
    let integer = integer.filter(|_| (0..centre.len()).all(|i| real(i).is_none()));
    move |i| real(i).unwrap_or(if integer == Some(&i) { 1.0 } else { 0.0 })
}

//! Each constraint's readings beside its limit, and its verdict.

use std::cmp::Reverse;

use plotters::element::Rectangle;
use plotters::style::Color;
use plotters::style::text_anchor::HPos::{Left, Right};

use super::axis::Axis;
use super::loss::{draw_readings, quantiles};
use super::panel::{ANSWER, Area, Drawn, FAILURE, INK, MUTED, Panel, draw_heading};
use super::{HEADING_HEIGHT, WIDTH};
use crate::float::Float;
use crate::history::History;
use crate::outcome::Feasibility;

const MOST_SHOWN: usize = 12;
const MOST_COLUMNS: usize = 3;
const ROW_HEIGHT: i32 = 170;
/// More readings in all the panels than this are drawn as bands.
const MOST_DOTS: usize = 2000;

/// The pixels that so many `constraints` take.
pub(super) fn height(constraints: usize) -> i32 {
    let rows = constraints.min(MOST_SHOWN).div_ceil(MOST_COLUMNS) as i32;
    if rows == 0 { 0 } else { HEADING_HEIGHT + rows * ROW_HEIGHT }
}

pub(super) fn draw<F: Float>(history: &History<F>, area: &Area<'_>, top: i32) -> Drawn {
    let all = &history.outcome.constraints;
    let heading = match all.len() {
        0 => return Ok(()),
        1..=MOST_SHOWN => "the constraints' readings; the tinted side is beyond the limit".into(),
        count => format!("the {MOST_SHOWN} of {count} constraints with the worst verdicts"),
    };
    draw_heading(area, top, &heading, MUTED)?;
    let mut shown = Vec::from_iter(0..all.len());
    shown.sort_by_key(|&j| Reverse(all[j].feasibility));
    shown.truncate(MOST_SHOWN);
    shown.sort_unstable();
    let columns = shown.len().min(MOST_COLUMNS);
    let column_width = (WIDTH - 30) / columns as i32;
    for (place, &j) in shown.iter().enumerate() {
        let (row, column) = ((place / columns) as i32, (place % columns) as i32);
        let corner = (column * column_width + 80, top + HEADING_HEIGHT + row * ROW_HEIGHT + 32);
        let panel = Panel { area, corner, size: (column_width - 80, ROW_HEIGHT - 46) };
        draw_constraint(history, j, MOST_DOTS / shown.len(), &panel)?;
    }
    Ok(())
}

fn draw_constraint<F: Float>(
    history: &History<F>,
    j: usize,
    most_dots: usize,
    panel: &Panel,
) -> Drawn {
    let constraint = &history.outcome.constraints[j];
    let count = history.outcome.constraints.len();
    let values =
        Vec::from_iter((0..history.len()).map(|k| history.last_outputs(k, count)[j].widen()));
    let limit = constraint.limit.widen();
    let [low, high] =
        quantiles(&values, [0.02, 0.98]).map_or([limit; 2], |[a, b]| [a.min(limit), b.max(limit)]);
    let room = 0.1 * high - 0.1 * low;
    let axis = Axis::linear((low - room).max(f64::MIN), (high + room).min(f64::MAX));

    let (edge, beyond) = (axis.share(limit), f64::from(constraint.is_upper));
    let corners =
        [(0.0, edge.max(beyond)), (1.0, edge.min(beyond))].map(|point| panel.pixel(point));
    panel.area.draw(&Rectangle::new(corners, FAILURE.mix(0.1).filled()))?;
    panel.frame()?;
    draw_readings(panel, &values, axis, most_dots)?;
    panel.line([(0.0, edge), (1.0, edge)], FAILURE.into())?;
    for (y, label) in [0.04, 0.96].into_iter().zip(axis.ends()) {
        panel.text(&label, (0.0, y), (-4, 0), (Right, MUTED))?;
    }
    let title = format!("{}, {}", constraint.name, constraint.requirement());
    panel.text(&panel.fitting(&title), (0.0, 1.0), (0, -22), (Left, INK))?;
    let colour = if constraint.feasibility == Feasibility::Met { ANSWER } else { FAILURE };
    panel.text(&constraint.result(), (0.0, 1.0), (0, -8), (Left, colour))
}

/// The line above the picture, and whether it is good news. There is none before the closing readings.
pub(super) fn verdict<F: Float>(history: &History<F>) -> Option<(&'static str, bool)> {
    history.outcome.stop?;
    Some(match history.outcome.feasibility? {
        Feasibility::Met => ("All constraints are met.", true),
        Feasibility::Unclear => ("A constraint is unclear.", false),
        Feasibility::Violated => ("WARNING: a constraint is violated.", false),
    })
}

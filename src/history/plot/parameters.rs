//! Each parameter's path within its range.

use plotters::style::Color;
use plotters::style::text_anchor::HPos::{Left, Right};

use super::axis::{Axis, LONGEST_LABEL, Scale};
use super::panel::{ANSWER, Area, Drawn, FAINT, INK, MUTED, Panel, draw_heading, shortened};
use super::{HEADING_HEIGHT, WIDTH};
use crate::float::Float;
use crate::history::History;
use crate::outcome::{Chosen, ParameterStatus, name_of, plain, with_error};

const MOST_SHOWN: usize = 300;
/// The pixels that a line of text takes.
const LINE_HEIGHT: i32 = 14;

/// Which parameters are shown, and in what grid.
pub(super) struct Sheet {
    shown: Vec<usize>,
    columns: usize,
    row_height: i32,
    stages: usize,
}

impl Sheet {
    pub fn of<F: Float>(history: &History<F>) -> Self {
        let p = history.dimension();
        let [lower, upper] = &history.bounds;
        let travel = |i: usize| {
            let range = (upper[i] - lower[i]).widen();
            let unit = if range.is_normal() { range } else { 1.0 };
            (history.outcome.theta[i] - history.answers[i]).widen().abs() / unit
        };
        let mut shown = Vec::from_iter(0..p);
        shown.sort_by(|&a, &b| travel(b).total_cmp(&travel(a)));
        shown.truncate(MOST_SHOWN);
        shown.sort_unstable();
        if p <= 12 {
            Self { shown, columns: p.min(3), row_height: 160, stages: 200 }
        } else {
            Self { shown, columns: 5, row_height: 84, stages: 50 }
        }
    }

    pub fn height(&self) -> i32 {
        HEADING_HEIGHT + self.shown.len().div_ceil(self.columns) as i32 * self.row_height
    }

    pub fn draw<F: Float>(&self, history: &History<F>, area: &Area<'_>, top: i32) -> Drawn {
        let heading = match history.dimension() {
            ..=MOST_SHOWN => "the answer over the same evaluations".into(),
            p => format!("the answer for the {MOST_SHOWN} of {p} parameters that moved furthest"),
        };
        draw_heading(area, top, &heading, ANSWER)?;
        let column_width = (WIDTH - 30) / self.columns as i32;
        for (place, &i) in self.shown.iter().enumerate() {
            let (row, column) = ((place / self.columns) as i32, (place % self.columns) as i32);
            let top = top + HEADING_HEIGHT + row * self.row_height + 32;
            let corner = (column * column_width + 70, top);
            let panel = Panel { area, corner, size: (column_width - 70, self.row_height - 46) };
            self.draw_parameter(history, i, &panel)?;
        }
        Ok(())
    }

    fn draw_parameter<F: Float>(&self, history: &History<F>, i: usize, panel: &Panel) -> Drawn {
        let stages = history.stages(self.stages);
        let path = Vec::from_iter(stages.map(|stage| (stage.share, stage.answer[i].widen())));
        if let Some(chosen) = history.outcome.chosen(i) {
            return draw_choice(&history.outcome.names[i], chosen, &path, panel);
        }
        let bounds = history.bounds.each_ref().map(|all| all[i].widen());
        let axis =
            parameter_axis(bounds, path.iter().map(|&(_, value)| value), history.is_logarithmic(i));
        panel.frame()?;
        panel
            .line(path.iter().map(|&(x, value)| (x, axis.share(value))), ANSWER.stroke_width(2))?;
        for (y, label) in [0.08, 0.92].into_iter().zip(axis.ends()) {
            panel.text(&label, (0.0, y), (-4, 0), (Right, MUTED))?;
        }

        let outcome = &history.outcome;
        let value = outcome.theta[i].widen();
        let error = outcome.standard_errors.as_ref().map(|errors| errors[i].widen());
        let result = match (outcome.statuses[i], error) {
            (ParameterStatus::NoEffect, _) => plain(value) + ", no effect",
            (ParameterStatus::Free, Some(f64::INFINITY)) => plain(value) + " ± ?",
            (ParameterStatus::Free, Some(error)) => {
                let bar = [value - error, value + error].map(|end| (1.0, axis.share(end)));
                panel.line(bar, INK.stroke_width(3))?;
                with_error(value, error, 2)
            }
            _ => plain(value),
        };
        let name = panel.fitting(&name_of(&outcome.names, i));
        if matches!(axis.scale, Scale::Decades { .. }) {
            panel.text("log", (0.0, 0.5), (-4, 0), (Right, MUTED))?;
        }
        panel.text(&name, (0.0, 1.0), (0, -22), (Left, INK))?;
        panel.text(&result, (0.0, 1.0), (0, -8), (Left, ANSWER))
    }
}

/// Each option has a lane, and a name if there is room. The `path` jumps between them.
fn draw_choice<F: Float>(
    name: &str,
    chosen: &Chosen<F>,
    path: &[(f64, f64)],
    panel: &Panel,
) -> Drawn {
    let count = chosen.options.len();
    let lane = |position: f64| 1.0 - (position + 0.5) / count as f64;
    let has_room = count as i32 * LINE_HEIGHT <= panel.size.1;
    panel.frame()?;
    for (position, option) in
        chosen.options.iter().enumerate().filter(|(_, x)| has_room || **x == chosen.winner)
    {
        let y = lane(position as f64);
        panel.line([(0.0, y), (1.0, y)], FAINT.mix(0.5).into())?;
        panel.text(&shortened(option, LONGEST_LABEL), (0.0, y), (-4, 0), (Right, MUTED))?;
    }
    let jumps = path.windows(2).flat_map(|pair| [pair[0], (pair[1].0, pair[0].1), pair[1]]);
    panel.line(jumps.map(|(x, position)| (x, lane(position))), ANSWER.stroke_width(2))?;
    let doubt = chosen.undecided.first().map(|other| format!(", or {other}?")).unwrap_or_default();
    panel.text(&panel.fitting(name), (0.0, 1.0), (0, -22), (Left, INK))?;
    panel.text(
        &panel.fitting(&format!("{}{doubt}", chosen.winner)),
        (0.0, 1.0),
        (0, -8),
        (Left, ANSWER),
    )
}

/// The range, or the `path`'s own end where a bound is too far away to show anything.
fn parameter_axis(
    [lower, upper]: [f64; 2],
    path: impl Iterator<Item = f64>,
    is_logarithmic: bool,
) -> Axis {
    let ends = (f64::INFINITY, f64::NEG_INFINITY);
    let (least, most) = path.fold(ends, |(least, most), x| (least.min(x), most.max(x)));
    let is_near = |bound: f64| bound.abs() / 1e9 <= least.abs().max(most.abs()).max(1.0);
    // A logarithmic parameter without a lower bound has the least positive float.
    let is_bound = is_near(lower) && !(lower > 0.0 && lower <= f64::from(f32::MIN_POSITIVE));
    let (low, high) =
        (if is_bound { lower } else { least }, if is_near(upper) { upper } else { most });
    if is_logarithmic || high > 100.0 * low {
        Axis::logarithmic(low, high)
    } else {
        Axis::linear(low, high)
    }
}

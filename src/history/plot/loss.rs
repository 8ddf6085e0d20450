//! The readings and the estimated loss against evaluations.

use libm::{exp10, log10};
use plotters::element::{Circle, Polygon};
use plotters::style::Color;
use plotters::style::text_anchor::HPos::{Center, Left, Right};

use super::axis::{Axis, Scale};
use super::panel::{ANSWER, Drawn, FAILURE, MUTED, Panel};
use crate::float::Float;
use crate::history::History;

/// More readings than this are drawn as a band, from the quantiles of `STRETCHES` equal parts.
const MOST_DOTS: usize = 2000;
const STRETCHES: usize = 100;
/// On a linear axis, a scatter under this share of the range would look like a flat line.
const FLAT: f64 = 0.03;
/// A logarithmic axis shows no detail below this share of its range.
const FINEST: f64 = 1e-12;

pub(super) fn draw<F: Float>(history: &History<F>, panel: &Panel) -> Drawn {
    let values = history.numbers();
    let estimates = history.stages(400).filter_map(|x| Some((x.share, x.loss?.widen())));
    let estimates = Vec::from_iter(estimates);
    let axis = fitting_axis(&values, &estimates);
    let offset = panel.grid(axis)?;

    draw_readings(panel, &values, axis, MOST_DOTS)?;
    let legend = if values.len() > MOST_DOTS {
        "readings: the median, and four in five"
    } else {
        "readings of the loss"
    };
    let legend = offset.map_or(legend.into(), |offset| format!("{legend}, counted from {offset}"));
    panel.text(&legend, (0.0, 1.0), (0, -16), (Left, MUTED))?;
    if !estimates.is_empty() {
        panel.line(estimates.iter().map(|&(x, y)| (x, axis.share(y))), ANSWER.stroke_width(2))?;
        panel.text("estimated loss at the answer", (0.64, 1.0), (0, -16), (Center, ANSWER))?;
    }
    draw_failures(panel, &values)
}

/// It leaves out the wildest readings, so that a spike does not flatten all the rest. A run that has come
/// far beside its late scatter is drawn by decades: from 0 if it has ended near that, or else from where it has.
fn fitting_axis(values: &[f64], estimates: &[(f64, f64)]) -> Axis {
    let [lowest, low, middle, high, highest] =
        quantiles(values, [0.0, 0.05, 0.5, 0.95, 1.0]).unwrap_or_default();
    let reach = |end: f64| end + 10.0 * (end - middle);
    let (bottom, top) = (lowest.max(reach(low)), highest.min(reach(high)));
    let (mut bottom, mut top) = if bottom < top { (bottom, top) } else { (lowest, highest) };
    let first_reading = values.first().copied().filter(|value| value.is_finite());
    for level in estimates.iter().map(|&(_, estimate)| estimate).chain(first_reading) {
        bottom = bottom.min(level);
        top = top.max(level);
    }

    // The last readings are left out, since half of them are of the start.
    let late = &values[values.len() * 7 / 10..values.len() * 9 / 10];
    let Some([low, level, high]) = quantiles(late, [0.1, 0.5, 0.9]) else {
        return Axis::linear(bottom, top);
    };
    let range = top - bottom;
    let scatter = (high - low).max(FINEST * range).max(1e3 * f64::EPSILON * level.abs());
    if !(scatter < FLAT * range && scatter.is_normal()) {
        return Axis::linear(bottom, top);
    }
    let ends_near_zero = level.abs() < FLAT * range;
    if ends_near_zero && bottom > 0.01 * scatter {
        return Axis::logarithmic(bottom, top);
    }
    let unit = exp10(log10(scatter).floor());
    let origin = if ends_near_zero { 0.0 } else { (level / unit).round() * unit };
    Axis { low: bottom, high: top, scale: Scale::Decades { origin, unit: scatter } }
}

/// The quantiles of the finite values, if there are any.
pub(super) fn quantiles<const N: usize>(values: &[f64], shares: [f64; N]) -> Option<[f64; N]> {
    let mut sorted = Vec::from_iter(values.iter().copied().filter(|value| value.is_finite()));
    sorted.sort_unstable_by(f64::total_cmp);
    let last = sorted.len().checked_sub(1)? as f64;
    Some(shares.map(|share| sorted[(share * last).round() as usize]))
}

/// As dots, or as a band if there are over `most_dots`.
pub(super) fn draw_readings(panel: &Panel, values: &[f64], axis: Axis, most_dots: usize) -> Drawn {
    if values.len() > most_dots {
        draw_band(panel, values, axis)
    } else {
        draw_dots(panel, values, axis)
    }
}

fn draw_dots(panel: &Panel<'_, '_>, values: &[f64], axis: Axis) -> Drawn {
    for (index, &value) in values.iter().enumerate() {
        if value.is_finite() {
            let centre = panel.pixel(((index + 1) as f64 / values.len() as f64, axis.share(value)));
            panel.area.draw(&Circle::new(centre, 2, MUTED.mix(0.45).filled()))?;
        }
    }
    Ok(())
}

fn draw_band(panel: &Panel<'_, '_>, values: &[f64], axis: Axis) -> Drawn {
    let length = values.len().div_ceil(STRETCHES);
    let stretches = values.chunks(length).enumerate().filter_map(|(index, stretch)| {
        let middle = (index * length + stretch.len() / 2) as f64 / values.len() as f64;
        Some(quantiles(stretch, [0.1, 0.5, 0.9])?.map(|value| (middle, axis.share(value))))
    });
    let stretches = Vec::from_iter(stretches);
    let lower_edge = stretches.iter().map(|&[low, _, _]| low);
    let upper_edge = stretches.iter().rev().map(|&[_, _, high]| high);
    let outline = Vec::from_iter(lower_edge.chain(upper_edge).map(|point| panel.pixel(point)));
    panel.area.draw(&Polygon::new(outline, MUTED.mix(0.25)))?;
    panel.line(stretches.iter().map(|&[_, median, _]| median), MUTED.into())
}

/// Marks along the top, which are longer where more of the evaluations failed.
pub(super) fn draw_failures(panel: &Panel<'_, '_>, values: &[f64]) -> Drawn {
    let length = values.len().div_ceil(4 * STRETCHES).max(1);
    let mut total = 0;
    for (index, stretch) in values.chunks(length).enumerate() {
        let failed = stretch.iter().filter(|value| !value.is_finite()).count();
        if failed > 0 {
            let x = (index * length + stretch.len()) as f64 / values.len() as f64;
            let depth = 0.01 + 0.04 * failed as f64 / stretch.len() as f64;
            panel.line([(x, 1.0), (x, 1.0 - depth)], FAILURE.into())?;
        }
        total += failed;
    }
    if total > 0 {
        panel.text(
            &format!("{total} failed or given up"),
            (1.0, 1.0),
            (0, -16),
            (Right, FAILURE),
        )?;
    }
    Ok(())
}

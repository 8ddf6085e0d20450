//! The readings and the estimated loss against evaluations.

use plotters::element::{Circle, Polygon};
use plotters::style::Color;
use plotters::style::text_anchor::HPos::{Center, Left, Right};

use super::axis::Axis;
use super::panel::{ANSWER, Area, Drawn, FAILURE, FAINT, MUTED, Panel};
use super::{LOSS_HEIGHT, WIDTH};
use crate::float::Float;
use crate::history::{History, Reading};
use crate::outcome::plain;

/// More readings than this are drawn as a band, from the quantiles of `STRETCHES` equal parts.
const MOST_DOTS: usize = 2000;
const STRETCHES: usize = 100;

pub(super) fn draw<F: Float>(history: &History<F>, area: &Area<'_>) -> Drawn {
    let panel = Panel { area, corner: (80, 34), size: (WIDTH - 110, LOSS_HEIGHT - 80) };
    let number = |reading: Reading<F>| reading.number().map_or(f64::NAN, F::widen);
    let values = Vec::from_iter(history.evaluations.iter().map(|x| number(x.reading)));
    let estimates = history.stages(400).filter_map(|x| Some((x.share, x.loss?.widen())));
    let estimates = Vec::from_iter(estimates);
    let axis = loss_axis(&values, &estimates);

    panel.frame()?;
    for tick in axis.ticks() {
        let y = axis.share(tick);
        panel.line([(0.0, y), (1.0, y)], FAINT.mix(0.5).into())?;
        panel.text(&plain(tick), (0.0, y), (-6, 0), (Right, MUTED))?;
    }
    for tick in history.span().ticks().into_iter().filter(|tick| tick.fract() == 0.0) {
        panel.text(&plain(tick), (history.span().share(tick), 0.0), (0, 12), (Center, MUTED))?;
    }
    panel.text("evaluations", (0.5, 0.0), (0, 30), (Center, MUTED))?;

    let is_compared =
        history.evaluations.iter().any(|x| matches!(x.reading, Reading::Difference(_)));
    let subject = if is_compared { "differences within pairs" } else { "readings of the loss" };
    let legend = if values.len() > MOST_DOTS {
        draw_band(&panel, &values, axis)?;
        format!("{subject}: the median, and four in five")
    } else {
        draw_dots(&panel, &values, axis)?;
        subject.into()
    };
    panel.text(&legend, (0.0, 1.0), (0, -16), (Left, MUTED))?;
    if !estimates.is_empty() {
        panel.line(estimates.iter().map(|&(x, y)| (x, axis.share(y))), ANSWER.stroke_width(2))?;
        panel.text("estimated loss at the answer", (0.58, 1.0), (0, -16), (Center, ANSWER))?;
    }
    draw_failures(&panel, &values)
}

/// It leaves out the wildest readings, so that a spike does not flatten all the rest.
fn loss_axis(values: &[f64], estimates: &[(f64, f64)]) -> Axis {
    let [lowest, low, middle, high, highest] =
        quantiles(values, [0.0, 0.05, 0.5, 0.95, 1.0]).unwrap_or_default();
    let reach = |end: f64| end + 10.0 * (end - middle);
    let (bottom, top) = (lowest.max(reach(low)), highest.min(reach(high)));
    let (mut bottom, mut top) = if bottom < top { (bottom, top) } else { (lowest, highest) };
    for &(_, estimate) in estimates {
        bottom = bottom.min(estimate);
        top = top.max(estimate);
    }
    Axis::fitting(bottom, top)
}

/// The quantiles of the finite values, if there are any.
fn quantiles<const N: usize>(values: &[f64], shares: [f64; N]) -> Option<[f64; N]> {
    let mut sorted = Vec::from_iter(values.iter().copied().filter(|value| value.is_finite()));
    sorted.sort_unstable_by(f64::total_cmp);
    let last = sorted.len().checked_sub(1)? as f64;
    Some(shares.map(|share| sorted[(share * last).round() as usize]))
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
fn draw_failures(panel: &Panel<'_, '_>, values: &[f64]) -> Drawn {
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

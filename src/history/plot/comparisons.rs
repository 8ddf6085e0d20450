//! The progress of a run on comparisons. Those have no level, so it shows how far the answer has
//! come, and beside that what the closing pairs found it to gain.

use plotters::element::Circle;
use plotters::style::Color;
use plotters::style::text_anchor::HPos::{Center, Left};

use super::axis::Axis;
use super::loss::draw_failures;
use super::panel::{ANSWER, Drawn, INK, MUTED, Panel};
use crate::float::Float;
use crate::history::History;
use crate::outcome::Improvement;

pub(super) fn draw_travel<F: Float>(history: &History<F>, panel: &Panel) -> Drawn {
    let widths = probe_widths(history);
    let probed = widths.iter().filter(|width| width.is_normal()).count().max(1) as f64;
    let distance = |answer: &[F]| {
        let ways = (0..widths.len()).map(|i| {
            (history.coordinate(i, answer[i]) - history.coordinate(i, history.answers[i]))
                / widths[i]
        });
        (ways.map(|way| way * way).filter(|x| x.is_finite()).sum::<f64>() / probed)
            .sqrt()
            .min(f64::MAX)
    };
    let path =
        Vec::from_iter(history.stages(400).map(|stage| (stage.share, distance(stage.answer))));
    let axis = Axis::linear(0.0, path.iter().map(|&(_, way)| way).fold(1.0, f64::max));
    panel.grid(axis)?;
    panel.line(path.iter().map(|&(x, way)| (x, axis.share(way))), ANSWER.stroke_width(2))?;
    panel.text(
        "the answer's distance from the start, in probe widths",
        (0.0, 1.0),
        (0, -16),
        (Left, ANSWER),
    )?;
    draw_failures(panel, &history.numbers())
}

/// For each parameter, half of the mean distance between the points of a pair.
fn probe_widths<F: Float>(history: &History<F>) -> Vec<f64> {
    let p = history.dimension();
    let mut widths = vec![0.0; p];
    let pairs = history.points.chunks_exact(2 * p);
    let count = pairs.len() as f64;
    for pair in pairs {
        for (i, width) in widths.iter_mut().enumerate() {
            *width += 0.5
                * (history.coordinate(i, pair[i]) - history.coordinate(i, pair[p + i])).abs()
                / count;
        }
    }
    widths
}

pub(super) fn draw_gain<F: Float>(gain: Improvement<F>, panel: &Panel) -> Drawn {
    let (value, error) = (gain.value.widen(), gain.standard_error.widen());
    let [low, high] =
        [value - 2.0 * error, value + 2.0 * error].map(|end| end.clamp(f64::MIN, f64::MAX));
    let margin = 0.1 * high.max(0.0) - 0.1 * low.min(0.0);
    let axis =
        Axis::linear((low.min(0.0) - margin).max(f64::MIN), (high.max(0.0) + margin).min(f64::MAX));
    panel.grid(axis)?;
    panel.line([(0.0, axis.share(0.0)), (1.0, axis.share(0.0))], INK.into())?;
    panel.line([(0.5, axis.share(low)), (0.5, axis.share(high))], ANSWER.stroke_width(3))?;
    panel.area.draw(&Circle::new(panel.pixel((0.5, axis.share(value))), 6, ANSWER.filled()))?;
    panel.text("improvement", (0.5, 1.0), (0, -16), (Center, ANSWER))?;
    panel.text("± 2 errors", (0.5, 0.0), (0, 12), (Center, MUTED))
}

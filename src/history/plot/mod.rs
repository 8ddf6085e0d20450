//! A history as a picture: the verdict, the run's progress, and below it a small panel for each constraint and parameter.

mod axis;
mod comparisons;
mod constraints;
mod loss;
mod panel;
mod parameters;

use std::io;
use std::path::Path;

use plotters::backend::SVGBackend;
use plotters::drawing::IntoDrawingArea;
use plotters::style::WHITE;
use plotters::style::text_anchor::HPos::{Center, Left, Right};

use super::{History, Reading};
use crate::file;
use crate::float::Float;
use axis::Axis;
use panel::{ANSWER, Area, Drawn, FAILURE, INK, MUTED, Panel};

const WIDTH: i32 = 1000;
/// The part above the parameters.
const PROGRESS_HEIGHT: i32 = 370;
/// That of the line above a group of small panels.
const HEADING_HEIGHT: i32 = 30;
/// What the improvement of a run on comparisons takes of that, with its labels.
const GAIN_WIDTH: i32 = 180;

impl<F: Float> History<F> {
    /// Draws the run into an SVG file (feature `plot`).
    ///
    /// The top shows the readings and the estimated loss against evaluations, and marks failures.
    /// Many readings are drawn as a band that holds four in five. For comparisons it shows how far the
    /// answer has moved, and what it gains. Below come the readings of up to 12 constraints, each beside its limit. Each parameter's path is
    /// drawn within its range, with its final value and error. Of over 300 parameters, it shows
    /// the 300 that moved furthest. The file stays under 1 MB.
    ///
    /// # Errors
    /// If the file cannot be written. An earlier picture then stays as it was.
    pub fn plot(&self, path: impl AsRef<Path>) -> io::Result<()> {
        let mut svg = String::new();
        self.draw(&mut svg).map_err(io::Error::other)?;
        let path = path.as_ref();
        // A device or a pipe cannot be replaced.
        if path.metadata().is_ok_and(|found| !found.is_file()) {
            std::fs::write(path, svg)
        } else {
            file::replace(path, svg.as_bytes(), ".plot-")
        }
    }

    fn draw(&self, svg: &mut String) -> Drawn {
        let sheet = parameters::Sheet::of(self);
        let top = PROGRESS_HEIGHT + constraints::height(self.outcome.constraints.len());
        let size = (WIDTH as u32, (top + sheet.height()) as u32);
        let area = SVGBackend::with_string(svg, size).into_drawing_area();
        area.fill(&WHITE)?;
        self.draw_progress(&area)?;
        constraints::draw(self, &area, PROGRESS_HEIGHT)?;
        sheet.draw(self, &area, top)?;
        area.present()
    }

    fn draw_progress(&self, area: &Area<'_>) -> Drawn {
        let mut panel =
            Panel { area, corner: (80, 64), size: (WIDTH - 110, PROGRESS_HEIGHT - 110) };
        let gain = self.outcome.improvement;
        let verdict = match (self.outcome.improvement_in_words(), self.outcome.stop) {
            (Some(sentence), _) => sentence,
            (None, Some(_)) => "The improvement over the start was not measured.".into(),
            (None, None) => "The run has not ended.".into(),
        };
        panel.text(&verdict, (0.0, 1.0), (0, -44), (Left, INK))?;
        if let Some((verdict, is_good)) = constraints::verdict(self) {
            panel.text(
                verdict,
                (1.0, 1.0),
                (0, -44),
                (Right, if is_good { ANSWER } else { FAILURE }),
            )?;
        }

        if self.compares
            || self.evaluations.iter().any(|x| matches!(x.reading, Reading::Difference(_)))
        {
            if let Some(gain) = gain {
                panel.size.0 -= GAIN_WIDTH;
                let corner = (panel.corner.0 + panel.size.0 + 80, panel.corner.1);
                comparisons::draw_gain(
                    gain,
                    &Panel { area, corner, size: (GAIN_WIDTH - 80, panel.size.1) },
                )?;
            }
            comparisons::draw_travel(self, &panel)?;
        } else {
            loss::draw(self, &panel)?;
        }

        let span =
            Axis::linear(self.earlier as f64, (self.earlier + self.len().max(1) as u64) as f64);
        for (tick, _) in span.ticks().all.into_iter().filter(|(tick, _)| tick.fract() == 0.0) {
            panel.text(&tick.to_string(), (span.share(tick), 0.0), (0, 12), (Center, MUTED))?;
        }
        panel.text("evaluations", (0.5, 0.0), (0, 30), (Center, MUTED))
    }

    /// The number of each reading. It is NaN if there is none.
    fn numbers(&self) -> Vec<f64> {
        self.evaluations.iter().map(|x| x.reading.number().map_or(f64::NAN, F::widen)).collect()
    }

    fn is_logarithmic(&self, i: usize) -> bool {
        self.logarithmic.binary_search(&i).is_ok()
    }

    /// A `value` of parameter `i`, on the scale that the run measures it by.
    fn coordinate(&self, i: usize, value: F) -> f64 {
        if self.is_logarithmic(i) { libm::log(value.widen()) } else { value.widen() }
    }

    /// Where the run stood at the start, and after each of so many equal `stages`.
    fn stages(&self, stages: usize) -> impl Iterator<Item = Stage<'_, F>> {
        (0..=stages).map(move |stage| {
            let (answer, loss) =
                self.answer_after((self.len() as u64 * stage as u64 / stages as u64) as usize);
            Stage { share: stage as f64 / stages as f64, answer, loss }
        })
    }
}

struct Stage<'a, F> {
    /// The share of the history's evaluations that had ended.
    share: f64,
    answer: &'a [F],
    loss: Option<F>,
}

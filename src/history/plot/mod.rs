//! A history as a picture: the loss above, and below it a small panel for each parameter.

mod axis;
mod loss;
mod panel;
mod parameters;

use std::io;
use std::path::Path;

use plotters::backend::SVGBackend;
use plotters::drawing::IntoDrawingArea;
use plotters::style::WHITE;

use super::History;
use crate::float::Float;

const WIDTH: i32 = 1000;
const LOSS_HEIGHT: i32 = 340;

impl<F: Float> History<F> {
    /// Draws the run into an SVG file (feature `plot`).
    ///
    /// The top shows the readings and the estimated loss against evaluations, and marks failures.
    /// Many readings are drawn as a band that holds four in five. Below, each parameter's path is
    /// drawn within its range, with its final value and error. Of over 300 parameters, it shows
    /// the 300 that moved furthest. The file stays under 1 MB.
    ///
    /// # Errors
    /// If the file cannot be written.
    pub fn plot(&self, path: impl AsRef<Path>) -> io::Result<()> {
        let mut svg = String::new();
        self.draw(&mut svg).map_err(io::Error::other)?;
        std::fs::write(path, svg)
    }

    fn draw(&self, svg: &mut String) -> panel::Drawn {
        let sheet = parameters::Sheet::of(self);
        let size = (WIDTH as u32, (LOSS_HEIGHT + sheet.height()) as u32);
        let area = SVGBackend::with_string(svg, size).into_drawing_area();
        area.fill(&WHITE)?;
        loss::draw(self, &area)?;
        sheet.draw(self, &area)?;
        area.present()
    }

    /// The axis of the evaluations that the history spans.
    fn span(&self) -> axis::Axis {
        let end = self.earlier + self.evaluations.len().max(1) as u64;
        axis::Axis { low: self.earlier as f64, high: end as f64, is_logarithmic: false }
    }

    /// Where the run stood at the start, and after each of so many equal `stages`.
    fn stages(&self, stages: usize) -> impl Iterator<Item = Stage<'_, F>> {
        let count = self.evaluations.len() as u64;
        let p = self.dimension();
        (0..=stages as u64).map(move |stage| {
            let evaluations = self.earlier + count * stage / stages as u64;
            let later = self.moments.partition_point(|moment| moment.evaluations <= evaluations);
            let latest = if stage == 0 { 0 } else { later - 1 };
            Stage {
                share: stage as f64 / stages as f64,
                answer: &self.answers[latest * p..][..p],
                loss: self.moments[latest].loss,
            }
        })
    }
}

struct Stage<'a, F> {
    /// The share of the history's evaluations that had ended.
    share: f64,
    answer: &'a [F],
    loss: Option<F>,
}

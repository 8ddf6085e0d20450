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
        let (mut svg, sheet) = (String::new(), parameters::Sheet::of(self));
        let size = (WIDTH as u32, (LOSS_HEIGHT + sheet.height()) as u32);
        let area = SVGBackend::with_string(&mut svg, size).into_drawing_area();
        area.fill(&WHITE)
            .and_then(|()| loss::draw(self, &area))
            .and_then(|()| sheet.draw(self, &area))
            .and_then(|()| area.present())
            .map_err(io::Error::other)?;
        drop(area);
        std::fs::write(path, svg)
    }

    /// The evaluations that it spans.
    fn span(&self) -> axis::Axis {
        let end = self.earlier + self.readings.len().max(1) as u64;
        axis::Axis { low: self.earlier as f64, high: end as f64, is_logarithmic: false }
    }

    /// The answer and its loss at the start and at so many even `stages`, by their share of the span.
    fn stages(&self, stages: usize) -> impl Iterator<Item = (f64, &[F], Option<F>)> {
        let (count, p) = (self.readings.len() as u64, self.dimension());
        (0..=stages as u64).map(move |stage| {
            let evaluations = self.earlier + count * stage / stages as u64;
            let later = self.moments.partition_point(|&(moment, _)| moment <= evaluations);
            let latest = if stage == 0 { 0 } else { later - 1 };
            (stage as f64 / stages as f64, &self.answers[latest * p..][..p], self.moments[latest].1)
        })
    }
}

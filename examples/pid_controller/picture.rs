//! The estimated cost and each gain over the run, one panel above the other.

use std::error::Error;

use plotters::prelude::*;
use spsa_opt::Step;

const NAMES: [&str; 4] = ["estimated cost", "P", "I", "D"];
const COLOUR: RGBColor = RGBColor(0, 114, 178);
const FONT: (&str, u32) = ("sans-serif", 30);

/// For each of [`NAMES`], its value against the evaluations spent.
pub struct History([Vec<(u64, f64)>; 4]);

impl History {
    pub fn new(start: &[f64; 3]) -> Self {
        let [p, i, d] = start.map(|gain| vec![(0, gain)]);
        Self([Vec::new(), p, i, d])
    }

    pub fn record(&mut self, step: &Step, theta: &[f64]) {
        let values = [step.loss].into_iter().chain(theta.iter().copied().map(Some));
        for (curve, value) in self.0.iter_mut().zip(values) {
            curve.extend(value.map(|value| (step.evaluations, value)));
        }
    }

    pub fn draw(&self) -> Result<String, Box<dyn Error>> {
        let last = self.0.iter().flatten().map(|&(spent, _)| spent).max().unwrap_or(1);
        let mut svg = String::new();
        let canvas = SVGBackend::with_string(&mut svg, (1600, 1300)).into_drawing_area();
        canvas.fill(&WHITE)?;
        let panels = canvas.titled("Tuning a PID controller", ("sans-serif", 44))?;
        for ((panel, curve), name) in panels.split_evenly((4, 1)).iter().zip(&self.0).zip(NAMES) {
            let highest = curve.iter().map(|&(_, value)| value).fold(f64::EPSILON, f64::max);
            let mut chart = ChartBuilder::on(panel)
                .margin_top(15)
                .margin_left(20)
                .margin_right(60)
                .x_label_area_size(75)
                .y_label_area_size(160)
                .build_cartesian_2d(0..last, 0.0..1.1 * highest)?;
            chart
                .configure_mesh()
                .disable_mesh()
                .x_desc(if name == NAMES[3] { "evaluations" } else { "" })
                .y_desc(name)
                .y_labels(5)
                .label_style(FONT)
                .draw()?;
            chart.draw_series(LineSeries::new(curve.iter().copied(), COLOUR.stroke_width(4)))?;
        }
        canvas.present()?;
        drop((panels, canvas));
        Ok(svg)
    }
}

//! The data, beside a few simulations at the start and at the answer.

use std::error::Error;
use std::path::Path;

use plotters::prelude::*;

use crate::town::{DAYS, daily_cases};

const GREY: RGBColor = RGBColor(150, 150, 150);
const TEAL: RGBColor = RGBColor(0, 130, 140);

pub fn draw(
    path: &Path,
    data: &[f64],
    start: &[f64],
    answer: &[f64],
) -> Result<(), Box<dyn Error>> {
    let outbreaks = |x: &[f64]| Vec::from_iter((0..12).map(|seed| daily_cases(x, seed)));
    let bundles =
        [("at the start", outbreaks(start), GREY), ("as fitted", outbreaks(answer), TEAL)];
    let simulated = bundles.iter().flat_map(|(_, outbreaks, _)| outbreaks.iter().flatten());
    let peak = simulated.chain(data).copied().fold(1.0, f64::max);

    let area = SVGBackend::new(path, (720, 400)).into_drawing_area();
    area.fill(&WHITE)?;
    let mut chart = ChartBuilder::on(&area)
        .margin(16)
        .x_label_area_size(40)
        .y_label_area_size(60)
        .build_cartesian_2d(0..DAYS, 0.0..1.05 * peak)?;
    let font = ("sans-serif", 16);
    chart
        .configure_mesh()
        .disable_mesh()
        .label_style(font)
        .y_label_formatter(&|y| format!("{y:.0}"))
        .x_desc("day")
        .y_desc("new cases")
        .draw()?;

    for (name, outbreaks, colour) in bundles {
        let line = |cases: Vec<f64>| {
            PathElement::new(Vec::from_iter(cases.into_iter().enumerate()), colour.mix(0.4))
        };
        let key = move |(x, y)| PathElement::new([(x, y), (x + 20, y)], colour.stroke_width(2));
        chart
            .draw_series(outbreaks.into_iter().map(line))?
            .label(format!("simulations {name}"))
            .legend(key);
    }
    let dot = |day_and_cases| Circle::new(day_and_cases, 3, BLACK.filled());
    let key = |(x, y)| Circle::new((x + 10, y), 3, BLACK.filled());
    chart.draw_series(data.iter().copied().enumerate().map(dot))?.label("data").legend(key);
    chart
        .configure_series_labels()
        .position(SeriesLabelPosition::UpperRight)
        .label_font(font)
        .draw()?;
    Ok(area.present()?)
}

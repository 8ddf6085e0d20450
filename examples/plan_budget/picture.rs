//! The MSE curves, with the step at which the lead changes.

use std::error::Error;

use plotters::prelude::*;
use spsa_opt::analysis::Comparison;

const BERNOULLI_COLOUR: RGBColor = RGBColor(0, 114, 178);
const SU_COLOUR: RGBColor = RGBColor(213, 94, 0);
const FONT: (&str, u32) = ("sans-serif", 34);

/// One distribution's MSE after each step, under two schedules.
pub struct Curves {
    pub paper: Vec<f64>,
    pub planned: Vec<f64>,
}

pub fn draw(bernoulli: &Curves, su: &Curves) -> Result<String, Box<dyn Error>> {
    let last = bernoulli.paper.len() - 1;
    let mut svg = String::new();
    let canvas = SVGBackend::with_string(&mut svg, (1600, 900)).into_drawing_area();
    canvas.fill(&WHITE)?;
    let mut chart = ChartBuilder::on(&canvas)
        .caption("Exact MSE on the quadratic of Table 2", ("sans-serif", 44))
        .margin(30)
        .margin_right(60)
        .x_label_area_size(90)
        .y_label_area_size(130)
        .build_cartesian_2d(0..last, 0.0..0.24)?;
    chart
        .configure_mesh()
        .disable_mesh()
        .x_desc("steps (two evaluations each)")
        .y_desc("mean squared error")
        .y_labels(6)
        .label_style(FONT)
        .draw()?;

    for (name, curve, stroke) in [
        ("SU, paper's gains", &su.paper, SU_COLOUR.mix(0.55).stroke_width(4)),
        ("Bernoulli, paper's gains", &bernoulli.paper, BERNOULLI_COLOUR.mix(0.55).stroke_width(4)),
        ("SU, planned gains", &su.planned, SU_COLOUR.stroke_width(8)),
        ("Bernoulli, planned gains", &bernoulli.planned, BERNOULLI_COLOUR.stroke_width(8)),
    ] {
        // Points are rounded to whole pixels, so a line through all of them would look jagged.
        let points = curve.iter().copied().enumerate().filter(|(k, _)| *k < 25 || k % 25 == 0);
        chart
            .draw_series(LineSeries::new(points, stroke))?
            .label(name)
            .legend(move |(x, y)| PathElement::new([(x, y), (x + 40, y)], stroke));
    }
    let crossover = |k: usize| {
        EmptyElement::at((k, su.paper[k]))
            + Circle::new((0, 0), 10, BLACK.filled())
            + Text::new(format!("Bernoulli leads from step {k}"), (14, -44), FONT)
    };
    let lead_changes = Comparison::new(&su.paper, &bernoulli.paper)?.lead_changes();
    chart.draw_series(lead_changes.into_iter().map(crossover))?;
    chart
        .configure_series_labels()
        .position(SeriesLabelPosition::LowerLeft)
        .margin(20)
        .legend_area_size(55)
        .label_font(FONT)
        .draw()?;
    canvas.present()?;
    drop((chart, canvas));
    Ok(svg)
}

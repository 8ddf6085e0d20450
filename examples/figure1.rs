//! Draws Figure 1 of Cao's paper: Bernoulli's masses beside the segmented uniform's density. The
//! U-shape, which the paper names but does not draw, is added.
//!
//! `cargo run --example figure1 -- docs/figure1.svg`. Without a path nothing is written.

use std::error::Error;

use plotters::prelude::*;
use spsa_opt::{Bernoulli, IndependentComponents, SegmentedUniform, UShape};

const BERNOULLI_COLOUR: RGBColor = RGBColor(0, 114, 178);
const SU_COLOUR: RGBColor = RGBColor(213, 94, 0);
const U_SHAPE_COLOUR: RGBColor = RGBColor(0, 158, 115);

fn main() -> Result<(), Box<dyn Error>> {
    let svg = draw()?;
    match std::env::args_os().nth(1) {
        Some(path) => std::fs::write(path, svg)?,
        None => println!("Drew {} bytes of SVG. Give a path to save them.", svg.len()),
    }
    Ok(())
}

fn draw() -> Result<String, Box<dyn Error>> {
    let mut svg = String::new();
    let canvas = SVGBackend::with_string(&mut svg, (1600, 860)).into_drawing_area();
    canvas.fill(&WHITE)?;
    let mut chart = ChartBuilder::on(&canvas)
        .caption("Three perturbations with mean 0 and variance 1", ("sans-serif", 44))
        .margin(30)
        .x_label_area_size(90)
        .y_label_area_size(120)
        .build_cartesian_2d(-2.0..2.0, 0.0..2.25)?;
    chart
        .configure_mesh()
        .disable_mesh()
        .x_desc("Δ")
        .y_desc("mass or density")
        .y_labels(5)
        .label_style(("sans-serif", 34))
        .draw()?;

    let (su, u_shape) = (SegmentedUniform::default(), UShape::default());
    let edge = u_shape.moments().max_abs();
    let mass_at = |x: f64| Bernoulli.cdf(x) - Bernoulli.cdf(x.next_down());
    let masses = [-1.0, 1.0].map(|x| (x, mass_at(x)));
    let stems = masses.map(|(x, mass)| vec![(x, 0.0), (x, mass)]);
    let shapes = [
        ("U-shape, m = 5 (density)", U_SHAPE_COLOUR, outlines(0.0, edge, |x| u_shape.pdf(x))),
        ("segmented uniform (density)", SU_COLOUR, outlines(su.low(), su.high(), |x| su.pdf(x))),
        ("Bernoulli ±1 (mass)", BERNOULLI_COLOUR, stems),
    ];
    for (name, colour, paths) in shapes {
        let stroke = colour.stroke_width(5);
        chart
            .draw_series(paths.map(|path| PathElement::new(path, stroke)))?
            .label(name)
            .legend(move |(x, y)| PathElement::new([(x, y), (x + 40, y)], stroke));
    }
    chart.draw_series(masses.map(|top| Circle::new(top, 12, BERNOULLI_COLOUR.filled())))?;
    chart
        .configure_series_labels()
        .position(SeriesLabelPosition::UpperMiddle)
        .legend_area_size(55)
        .label_font(("sans-serif", 34))
        .draw()?;
    canvas.present()?;
    drop((chart, canvas));
    Ok(svg)
}

/// The two halves of a symmetric density whose support is `low` ≤ |x| ≤ `high`.
fn outlines(low: f64, high: f64, pdf: impl Fn(f64) -> f64) -> [Vec<(f64, f64)>; 2] {
    let sizes = (0..=40).map(|i| (low + (high - low) * f64::from(i) / 40.0).min(high));
    [-1.0, 1.0].map(|sign| {
        let top = sizes.clone().map(|size| (sign * size, pdf(size)));
        [(sign * low, 0.0)].into_iter().chain(top).chain([(sign * high, 0.0)]).collect()
    })
}

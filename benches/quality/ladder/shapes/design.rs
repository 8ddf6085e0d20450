//! The shapes that are used in the design.

use super::{Shape, dot};

pub const SHAPES: [Shape; 5] = [SPHERE, AXES, CHAIN, DENSE, SOFTENED];

const SPHERE: Shape = Shape { name: "sphere", loss: |z, _| dot(z, z) };

/// Curvatures are log-normal, and each lies along one parameter.
const AXES: Shape = Shape {
    name: "axes",
    loss: |z, rows| z.iter().zip(&rows[0]).map(|(z, draw)| draw.exp() * z * z).sum(),
};

/// Each parameter is tied to its neighbours, so the valley is where all move together.
const CHAIN: Shape = Shape {
    name: "chain",
    loss: |z, _| 0.3 * dot(z, z) + stretches(z).map(|stretch| stretch.powi(2)).sum::<f64>(),
};

/// Random directions of falling steepness couple every pair of parameters.
const DENSE: Shape = Shape {
    name: "dense",
    loss: |z, rows| {
        let along = rows.iter().zip(1..).map(|(row, rank)| dot(row, z).powi(2) / f64::from(rank));
        0.2 * dot(z, z) + along.sum::<f64>()
    },
};

/// A chain whose terms grow linearly far from the minimum, as a robust loss does.
const SOFTENED: Shape = Shape {
    name: "softened",
    loss: |z, _| {
        let soft = |x: f64| x.hypot(1.0) - 1.0;
        z.iter().copied().map(soft).sum::<f64>() + stretches(z).map(soft).sum::<f64>()
    },
};

fn stretches(z: &[f64]) -> impl Iterator<Item = f64> {
    z.windows(2).map(|pair| pair[0] - pair[1])
}

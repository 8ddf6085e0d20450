//! The shapes that are used in the design.

use super::Shape;

pub const SHAPES: [Shape; 8] = [AXES, SPECTRUM, LAYERS, SUBSPACE, COUNTS, LOPSIDED, KINKS, WELL];

/// Curvatures are up to a thousandfold apart, and each lies along one parameter.
pub const AXES: Shape =
    Shape { name: "axes", loss: |z, mix| mix.squares(z, |_, u| (1.0 + 30.0 * u * u).powi(2)) };

/// A few directions are steep and many are shallow, as in a trained network.
pub const SPECTRUM: Shape = Shape {
    name: "spectrum",
    loss: |z, mix| {
        mix.rotate(z);
        mix.squares(z, |i, _| 1.0 / (3 + i) as f64)
    },
};

/// Four blocks have different weights, and each is coupled within.
const LAYERS: Shape = Shape {
    name: "layers",
    loss: |z, mix| {
        let layer = |(z, weight): (&mut [f64], f64)| {
            mix.rotate(z);
            weight * mix.squares(z, |_, u| 0.05 + u * u * u)
        };
        z.chunks_mut(z.len() / 4).zip([1.0, 30.0, 5.0, 0.3]).map(layer).sum()
    },
};

/// A tenth of the directions matter.
const SUBSPACE: Shape = Shape {
    name: "subspace",
    loss: |z, mix| {
        mix.rotate(z);
        mix.squares(z, |i, _| f64::from(i % 10 == 0))
    },
};

/// The residuals are sums of neighbours, as counts on roads are sums of flows.
pub const COUNTS: Shape = Shape {
    name: "counts",
    loss: |z, mix| {
        let counts = z.windows(6).map(|flows| flows.iter().sum::<f64>());
        counts.zip(&mix.chances).map(|(count, u)| (0.2 + u) * count.powi(2)).sum()
    },
};

/// The loss is cubic on one side and linear on the other, which biases central differences.
const LOPSIDED: Shape = Shape {
    name: "lopsided",
    loss: |z, _| z.iter().map(|&z| z * z * if z > 0.0 { 1.0 + z } else { 1.0 / (1.0 - z) }).sum(),
};

/// The loss is a rotated and weighted 1-norm.
const KINKS: Shape = Shape {
    name: "kinks",
    loss: |z, mix| {
        mix.rotate(z);
        z.iter().zip(&mix.chances).map(|(z, u)| (0.2 + u) * z.abs()).sum()
    },
};

/// The loss is flat far away, as a fidelity or a Strehl ratio is.
pub const WELL: Shape = Shape {
    name: "well",
    loss: |z, mix| {
        mix.rotate(z);
        -(-mix.squares(z, |_, u| 0.3 + 1.4 * u) / z.len() as f64).exp_m1()
    },
};

//! The shapes that test generalisation. Do not tune the optimiser on them.

use super::Shape;

pub const SHAPES: [Shape; 8] = [VALLEYS, CHAIN, UNITS, SPARSE, PEAK, NETWORK, PRODUCTS, PHASES];

/// Each pair of rotated directions forms a curved valley, after Rosenbrock.
const VALLEYS: Shape = Shape {
    name: "valleys",
    loss: |z, mix| {
        mix.rotate(z);
        let valley = |z: &[f64]| z[0] * z[0] + 8.0 * (z[1] - z[0] - 0.4 * z[0] * z[0]).powi(2);
        z.chunks_exact(2).map(valley).sum()
    },
};

/// A weakly tethered beam resists bending, and stiffens as it bends.
const CHAIN: Shape = Shape {
    name: "chain",
    loss: |z, mix| {
        let bends = z.windows(3).map(|z| (z[0] - 2.0 * z[1] + z[2]).powi(2));
        bends.map(|bend| bend + 0.02 * bend * bend).sum::<f64>() + mix.squares(z, |_, u| 0.2 * u)
    },
};

/// The parameters' effects are up to a hundredfold apart, and are then mixed.
const UNITS: Shape = Shape {
    name: "units",
    loss: |z, mix| {
        z.iter_mut().zip(&mix.chances).for_each(|(z, u)| *z /= 0.01 + u * u);
        mix.rotate(z);
        mix.squares(z, |i, _| (1 + i % 4) as f64)
    },
};

/// One parameter in eight matters, and the rest matter only while that one is wrong.
const SPARSE: Shape = Shape {
    name: "sparse",
    loss: |z, _| {
        let group = |z: &[f64]| {
            let rest = z[1..].iter().map(|z| z * z).sum::<f64>();
            ((0.05 + z[0] * z[0]).sqrt() - 0.05f64.sqrt()) * (1.0 + 0.05 * rest)
        };
        z.chunks(8).map(group).sum()
    },
};

/// The loss is an 8-norm of rotated residuals, so the worst few of them decide it.
const PEAK: Shape = Shape {
    name: "peak",
    loss: |z, mix| {
        mix.rotate(z);
        z.iter().zip(&mix.chances).map(|(z, u)| ((0.5 + u) * z).powi(8)).sum::<f64>().powf(0.25)
    },
};

/// The offset passes through a layer of saturating units between two rotations.
const NETWORK: Shape = Shape {
    name: "network",
    loss: |z, mix| {
        let saturate = |x: f64| x / (1.0 + x * x).sqrt();
        mix.rotate(z);
        for (z, u) in z.iter_mut().zip(&mix.chances) {
            let bias = 2.0 * u - 1.0;
            *z = saturate(*z + bias) - saturate(bias);
        }
        mix.rotate(z);
        mix.squares(z, |_, u| 0.05 + u * u)
    },
};

/// Products of two factors must match their targets, as in a matrix factorisation.
const PRODUCTS: Shape = Shape {
    name: "products",
    loss: |z, _| {
        let (left, right) = z.split_at(z.len() / 2);
        let residual = |a: f64, b: f64| ((1.5 + a) * (1.5 + b) - 2.25).powi(2);
        let row = |(i, &a)| [0, 1, 5].map(|k| residual(a, right[(i + k) % right.len()]));
        left.iter().enumerate().flat_map(row).sum()
    },
};

/// Angles are coupled to random partners, so the loss is periodic and has saddles.
const PHASES: Shape = Shape {
    name: "phases",
    loss: |z, mix| {
        let partners = mix.chances.iter().map(|u| z[(u * z.len() as f64) as usize]);
        z.iter()
            .zip(partners)
            .map(|(z, other)| 1.0 - (z - other).cos() + 0.3 * (1.0 - z.cos()))
            .sum()
    },
};

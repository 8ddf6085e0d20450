//! The shapes that test generalisation. Do not tune the optimiser on them.

use super::{Shape, dot};

pub const SHAPES: [Shape; 5] = [ALDER, BIRCH, CEDAR, HAZEL, ROWAN];

// The names say nothing, so that a report does not give the shapes away.

/// The parameters lie on a sheet, and are tied along its rows and columns by unequal springs.
const ALDER: Shape = Shape {
    name: "alder",
    loss: |z, rows| {
        let springs = |distance: usize, draws: &[f64]| -> f64 {
            let stretches = z.iter().zip(&z[distance..]).map(|(a, b)| a - b);
            stretches.zip(draws).map(|(stretch, draw)| (0.5 * draw).exp() * stretch.powi(2)).sum()
        };
        0.5 * dot(z, z) + springs(1, &rows[0]) + springs(z.len().isqrt().max(2), &rows[1])
    },
};

/// The first parameter is shared by every term, as in a hierarchical model.
const BIRCH: Shape = Shape {
    name: "birch",
    loss: |z, rows| {
        let term = |i: usize| {
            let (weight, loading) = ((0.7 * rows[0][i]).exp(), 0.5 + 0.3 * rows[1][i]);
            weight * (z[i] - loading * z[0]).powi(2)
        };
        z[0] * z[0] + (1..z.len()).map(term).sum::<f64>()
    },
};

/// Each parameter pushes a state that fades slowly, as the controls of a trajectory do.
const CEDAR: Shape = Shape {
    name: "cedar",
    loss: |z, _| {
        let (mut state, mut loss) = (0.0, 0.2 * dot(z, z));
        for push in z {
            state = 0.75 * state + push;
            loss += state * state;
        }
        loss
    },
};

/// Groups of four have unequal weights. Each is stiff along one direction, and stiffens further.
const HAZEL: Shape = Shape {
    name: "hazel",
    loss: |z, rows| {
        let group = |((z, direction), draw): ((&[f64], &[f64]), &f64)| {
            let strain = dot(z, direction).powi(2);
            (0.6 * draw).exp() * (0.5 * dot(z, z) + strain + 0.03 * strain * strain)
        };
        z.chunks(4).zip(rows[0].chunks(4)).zip(&rows[1]).map(group).sum()
    },
};

/// The deviance of a logistic model with sparse features, which is lopsided.
const ROWAN: Shape = Shape {
    name: "rowan",
    loss: |z, rows| {
        let softplus = |x: f64| x.max(0.0) + (-x.abs()).exp().ln_1p();
        let deviance = |i: usize| {
            let partner = (i + z.len() / 2) % z.len();
            let (logit, shift) = (rows[0][i], z[i] + 0.7 * rows[1][i] * z[partner]);
            softplus(logit + shift) - softplus(logit) - shift / (1.0 + (-logit).exp())
        };
        0.02 * dot(z, z) + (0..z.len()).map(deviance).sum::<f64>()
    },
};

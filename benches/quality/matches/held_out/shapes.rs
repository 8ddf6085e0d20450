//! How a parameter's distance from its best value costs Elo.

pub fn idle(_: f64, _: f64) -> f64 {
    0.0
}

/// Between a V and a parabola, and twice as steep on one side.
pub fn keel(u: f64, stiffness: f64) -> f64 {
    0.35 * stiffness * u.abs() * u.abs().sqrt() * if u > 0.0 { 1.4 } else { 0.7 }
}

/// A parabola on one side. The other soon levels off, as for a margin that has stopped pruning.
pub fn shelf(u: f64, stiffness: f64) -> f64 {
    stiffness * u * u / (1.0 + (u.min(0.0) / 0.12).powi(2))
}

/// A bowl that turns into straight sides.
pub fn funnel(u: f64, stiffness: f64) -> f64 {
    const WIDTH: f64 = 0.1;
    2.0 * stiffness * WIDTH * ((u * u + WIDTH * WIDTH).sqrt() - WIDTH)
}

/// A parabola in the inverse of a quantity, as for a divisor. It is steep towards 0.
pub fn divisor(u: f64, stiffness: f64) -> f64 {
    const BEST: f64 = 0.5;
    stiffness * (u / (1.0 + u / BEST).max(0.3)).powi(2)
}

/// A gentle bowl, with a ramp that begins some way off on one side.
pub fn bank(u: f64, stiffness: f64) -> f64 {
    0.5 * stiffness * u * u + 600.0 * (u - 0.18).clamp(0.0, 0.2)
}

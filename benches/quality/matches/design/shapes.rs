//! How a parameter's distance from its best value costs Elo.

pub fn bowl(u: f64, stiffness: f64) -> f64 {
    stiffness * u * u
}

pub fn idle(_: f64, _: f64) -> f64 {
    0.0
}

/// A bowl near the best, then exponential on one side and straight on the other. Wide probes are
/// drawn to the straight side.
pub fn lopsided(u: f64, stiffness: f64) -> f64 {
    const SKEW: f64 = 6.0;
    let z = SKEW * u;
    2.0 * stiffness * (z.exp() - 1.0 - z) / (SKEW * SKEW)
}

/// A bowl with a sudden drop on one side, as where pruning starts to miss tactics.
pub fn cliff(u: f64, stiffness: f64) -> f64 {
    const EDGE: f64 = 0.12;
    const WIDTH: f64 = 0.03;
    const DROP: f64 = 200.0;
    bowl(u, stiffness) + DROP * ((u - EDGE) / WIDTH).clamp(0.0, 1.0)
}

/// A V, with no curvature but at its tip.
pub fn crease(u: f64, stiffness: f64) -> f64 {
    0.15 * stiffness * u.abs()
}

/// Levels off on both sides, as when a bad value only switches a feature off.
pub fn well(u: f64, stiffness: f64) -> f64 {
    const WIDTH: f64 = 0.2;
    stiffness * u * u / (1.0 + (u / WIDTH).powi(2))
}

/// A parabola in the logarithm of a quantity that reaches 0 at `-BEST`, and is useless near there.
pub fn ratio(u: f64, stiffness: f64) -> f64 {
    const BEST: f64 = 0.3;
    stiffness * (BEST * (1.0 + u / BEST).max(0.05).ln()).powi(2)
}

/// Two half parabolas, one nine times as curved as the other.
pub fn kinked(u: f64, stiffness: f64) -> f64 {
    stiffness * u * u * if u > 0.0 { 3.0 } else { 1.0 / 3.0 }
}

/// Improves steadily up to the best, and collapses soon after.
pub fn ledge(u: f64, stiffness: f64) -> f64 {
    let beyond = (u - 0.05).max(0.0);
    0.1 * stiffness * (-u).max(0.0) + (2e4 * beyond * beyond).min(400.0)
}

/// A flat floor between steep walls.
pub fn trough(u: f64, stiffness: f64) -> f64 {
    16.0 * stiffness * u.powi(4)
}

/// A parabola of a value that the engine divides and truncates.
pub fn stairs(u: f64, stiffness: f64) -> f64 {
    const STEPS: f64 = 12.0;
    stiffness * ((u * STEPS).round() / STEPS).powi(2)
}

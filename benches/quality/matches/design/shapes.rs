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

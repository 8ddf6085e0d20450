//! The constants of the shared parts. `tuned/constants.rs` explains how they are marked.

// The problem.

/// Fitted (small): the first width, as a share of a given scale, of a range, or of the start's size.
pub(crate) const SHARE_OF_SCALE: f64 = 0.6;
pub(crate) const SHARE_OF_RANGE: f64 = 0.18;
pub(crate) const SHARE_OF_START: f64 = 0.5;
/// Fitted (real): with nothing to go by, the first probe is no longer than this many scales.
pub(crate) const UNKNOWN_LENGTH: f64 = 4.0;
/// Safeguard: a width from a start's size is tested if it is this many times below the usual one,
/// with a line the second number of times as wide.
pub(crate) const SUSPICIOUSLY_NARROW: f64 = 10.0;
pub(crate) const EXPANSION_FACTOR: f64 = 30.0;
/// Fitted (small): a parameter shares the others' size unless its own is this much larger, or this
/// much smaller. A start is often near zero by chance, and seldom huge by chance.
pub(crate) const LARGER_THAN_TYPICAL: f64 = 3.0;
pub(crate) const SMALLER_THAN_TYPICAL: f64 = 10.0;
/// Derived: ln 5, the scale of a logarithm about which nothing is known.
pub(crate) const LOGARITHMIC_SCALE: f64 = 1.6;
/// Safeguard: until the centre travels, a width grows to this many times the first, and a
/// logarithm's to the second number.
pub(crate) const WIDEST_UNPROVEN: f64 = 100.0;
pub(crate) const WIDEST_UNPROVEN_LOGARITHM: f64 = 4.0;
/// Safeguard: the widest width, as a share of a real parameter's range.
pub(crate) const WIDEST_IN_RANGE: f64 = 0.4;
/// Safeguard: an integer's least width, over √p, so that now and then a probe still changes it.
pub(crate) const NARROWEST_INTEGER: f64 = 0.3;
/// Safeguard: a real's least width, in spacings of its floats.
pub(crate) const NARROWEST_REAL: f64 = 64.0;
/// Safeguard: widths have not run out before they are this share of their first.
pub(crate) const LEAST_DESCENT: f64 = 1e-3;
/// Derived: below this width an integer's probes take too few values to show a cubic term.
pub(crate) const COARSE_INTEGER: f64 = 2.0;
/// Derived: twice the cycles that have as many points as there are slopes and curvatures.
pub(crate) const ENOUGH_CYCLES: f64 = 4.0;
/// Safeguard: no run travels further than this many times a parameter's size.
pub(crate) const HORIZON: f64 = 1e12;
/// Safeguard: without a budget, a run is taken to be this many times as long as it is so far.
pub(crate) const OPEN_ENDED: f64 = 4.0;

// The bounded step.

/// Safeguard on time: passes over the constraints, planes that stand for a projection's boundary,
/// and the widths beyond which a bound is out of a step's reach.
pub(crate) const CONSTRAINT_SWEEPS: usize = 10;
pub(crate) const PROJECTION_CUTS: usize = 4;
pub(crate) const OUT_OF_REACH: f64 = 4.0;
/// Safeguard on time: the passes where no radius evens out the curvatures, so that more are needed.
pub(crate) const DAMPED_SWEEPS: usize = 30;
/// Safeguard against rounding: a point within this many widths of a bound or a target is on it.
pub(crate) const LANDING: f64 = 1e-6;

// Walls.

/// Safeguard on time: Newton's steps for a wall, and the refits for each wall that another joins.
pub(crate) const WALL_ITERATIONS: usize = 10;
pub(crate) const WALL_TURNS: usize = 5;
/// Fitted (small): prior deviations of the log odds of failing, over one width and at the centre.
pub(crate) const WALL_SLOPE_PRIOR: f64 = 3.0;
pub(crate) const WALL_LEVEL_PRIOR: f64 = 10.0;
/// Fitted (small): the rate of failures that are taken to strike by chance.
pub(crate) const CHANCE_FAILURES: f64 = 0.02;
/// Fitted (small): the least log Bayes factor for a wall, and its least steepness.
pub(crate) const WALL_EVIDENCE: f64 = 1.0;
pub(crate) const WALL_SHARPNESS: f64 = 0.7;
/// Fitted (small): the centre keeps this many widths from a wall, and the answer the second number.
/// Closer, more probes fail; further, the answer is worse.
pub(crate) const WALL_MARGIN: f64 = 0.5;
pub(crate) const LAST_WALL_MARGIN: f64 = 0.2;

// The closing test.

/// Fitted (small): the share of a noisy run that closing pairs take, and their most without noise.
pub(crate) const CLOSING_SHARE: f64 = 0.04;
pub(crate) const MOST_CLOSING_IF_EXACT: u64 = 4;
/// Derived: noise alone seldom puts an estimate this many of its errors from the truth.
pub(crate) const SIGNIFICANT: f64 = 3.0;

//! The constants of the method for residuals. `tuned/constants.rs` explains how they are marked.
//!
//! A *size* is the root mean square of the probes' widths, in the problem's first widths.

// Rounds.

/// Fitted: a round has this many evaluations for each parameter, or this share of all so far.
pub(super) const ROUND_PER_PARAMETER: f64 = 0.4;
pub(super) const ROUND_SHARE: f64 = 0.04;
/// Derived: a level, a slope, a bend and the noise take this many readings, with one to spare.
pub(super) const FEWEST_FITTED: usize = 5;
/// Safeguard on time: the multiplications that optional passes may take, for each evaluation, and the
/// most passes of a fit or of a step.
pub(super) const ALLOWANCE: f64 = 3e6;
pub(super) const MOST_PASSES: usize = 8;

// The fit.

/// Fitted: a variance moves by this power of its ratio, which damps the swings between rival parts.
pub(super) const LEARNING_POWER: f64 = 0.7;
/// Fitted: the degrees of freedom with which a bend's variance holds on to its ratio to the slopes'.
pub(super) const BEND_PRIOR: f64 = 0.1;
/// Derived: the root of a double's precision. An explicit inverse loses the digits that a smaller share
/// of noise in each reading would promise.
pub(super) const NUGGET: f64 = 1e-8;
/// Safeguard: a residual counts in the variances as if its scale were this share of the mean larger.
pub(super) const SCALE_FLOOR: f64 = 0.1;
/// Fitted: a point this many sizes away is left out, once there are enough nearer ones.
pub(super) const FAR: f64 = 10.0;
/// Safeguard: a stray lies this many usual deviations from what the other readings predict, or the square
/// of that from a usual value. It is also the second number of times as large as residuals usually are.
pub(super) const STRAY: f64 = 10.0;
pub(super) const HUGE: f64 = 3.0;

// The step.

/// Safeguard: the longest step in sizes, and that beside a wall, whose direction is known only roughly.
pub(super) const REACH: f64 = 5.0;
pub(super) const WALL_REACH: f64 = 1.5;
/// Derived: along a direction without effect, half of the curvature or more is the slopes' own error. A
/// direction counts as such from this share on.
pub(super) const UNDETERMINED: f64 = 0.4;
/// Fitted: the pull to the start goes with this power of the share of the slopes that is known.
pub(super) const PULL_POWER: f64 = 16.0;

// The probes.

/// Fitted: the first size.
pub(super) const FIRST_SIZE: f64 = 0.12;
/// Safeguard: the most by which the size changes in a round. A direction changes by its root.
pub(super) const LARGEST_CHANGE: f64 = 2.0;
/// Fitted: the largest bend at a probe, as a share of its slope.
pub(super) const LARGEST_BEND: f64 = 0.3;
/// Fitted: all readings together must show this much signal for each parameter, against the noise.
pub(super) const LEAST_SIGNAL: f64 = 6.0;
/// Fitted: probes are at least this share of the last step. Beside a wall they follow the whole step, by
/// this power.
pub(super) const SHARE_OF_STEP: f64 = 0.5;
pub(super) const WALL_POWER: f64 = 0.2;
/// Fitted: a direction's width moves by this power of its relevance, and all differences fade by the
/// second power.
pub(super) const SHAPE_POWER: f64 = 0.5;
pub(super) const SHAPE_MEMORY: f64 = 0.95;
/// Safeguard: no width is more than this many times another, nor any axis of the shape.
pub(super) const SPREAD: f64 = 1000.0;
/// Safeguard on time: with more parameters the probes have no shape, and walls are not looked for.
pub(super) const MOST_SHAPED: usize = 128;
/// Fitted: the probes narrow if this share more of a round fails than does by chance.
pub(super) const TOO_MANY_FAILURES: f64 = 0.3;
/// Fitted: the least and the most readings of the centre, for each reading of a probe.
pub(super) const FEWEST_CENTRES: f64 = 0.2;
pub(super) const MOST_CENTRES: f64 = 1.5;

// The end.

/// Fitted: there is a closing trial for this many evaluations.
pub(super) const EVALUATIONS_PER_CLOSING: u64 = 100;
/// Safeguard on memory: the readings of the start that are kept, and so the most closing trials.
pub(super) const MOST_AT_START: usize = 16;

//! The constants of the method for residuals. `tuned/constants.rs` explains how they are marked.
//!
//! A *size* is the root mean square of the probes' widths, in the problem's first widths.

// Rounds.

/// Fitted: a round has this many evaluations for each parameter, or this share of all so far.
pub(super) const ROUND_PER_PARAMETER: f64 = 0.33;
pub(super) const ROUND_SHARE: f64 = 0.04;
/// Derived: a level, a slope, a bend and the noise take this many readings, with one to spare.
pub(super) const FEWEST_FITTED: usize = 5;
/// Safeguard on time: the multiplications that optional passes may take, for each evaluation.
pub(super) const ALLOWANCE: f64 = 5e6;
/// Safeguard on time: the most passes of a fit, and of a step.
pub(super) const MOST_PASSES: usize = 8;

// The fit.

/// Fitted: a variance moves by this power of its ratio, which damps the swings between rival parts.
pub(super) const LEARNING_POWER: f64 = 0.7;
/// Derived: near the root of a double's precision. An explicit inverse loses the digits that a smaller
/// share of noise in each reading would promise.
pub(super) const NUGGET: f64 = 1e-8;
/// Safeguard: a residual counts in the variances as if its scale were at least this share of the mean.
pub(super) const SCALE_FLOOR: f64 = 0.1;
/// Safeguard on time: more residuals than this are added up in so many sums, to learn the variances.
pub(super) const MOST_POOLED: usize = 512;
/// Safeguard: a stray lies this many usual deviations from what was expected. It is also the second
/// number of times as large as residuals usually are.
pub(super) const STRAY: f64 = 10.0;
pub(super) const HUGE: f64 = 3.0;

// The step.

/// Safeguard: the longest step, in sizes.
pub(super) const REACH: f64 = 5.0;
/// Safeguard: a step is taken back if the misfit has grown by this factor, beyond its error.
pub(super) const SETBACK: f64 = 1.5;
/// Fitted: the centre keeps this many widths from a wall.
pub(super) const WALL_MARGIN: f64 = 0.5;

// The probes.

/// Fitted: the first size.
pub(super) const FIRST_SIZE: f64 = 0.2;
/// Fitted: a pair's length varies by this share, so that a cubic term can be told from a slope.
pub(super) const LENGTH_SPREAD: f64 = 0.3;
/// Fitted: how much the variances of the bends count against that of the noise. A pair cancels most of
/// the quadratic ones, and the others bias every slope alike.
pub(super) const QUADRATIC_WEIGHT: f64 = 0.3;
pub(super) const CUBIC_WEIGHT: f64 = 2.0;
/// Fitted: the largest bend at a probe, as a share of its slope.
pub(super) const LARGEST_BEND: f64 = 0.3;
/// Fitted: probes are at least this share of the last step.
pub(super) const SHARE_OF_STEP: f64 = 0.5;
/// Fitted: a direction's width moves by this power of its relevance, and all differences fade by the
/// second power.
pub(super) const SHAPE_POWER: f64 = 0.3;
pub(super) const SHAPE_MEMORY: f64 = 0.95;
/// Safeguard: no width is more than this many times another, nor any axis of the shape.
pub(super) const SPREAD: f64 = 1000.0;
/// Safeguard on time: with more parameters the probes have no shape, and walls are not looked for.
pub(super) const MOST_SHAPED: usize = 128;
/// Fitted: the probes narrow if this share more of them fail than of the centres.
pub(super) const TOO_MANY_FAILURES: f64 = 0.3;
/// Fitted: the least and the most readings of the centre, for each reading of a probe.
pub(super) const FEWEST_CENTRES: f64 = 0.1;
pub(super) const MOST_CENTRES: f64 = 1.5;
pub(super) const ONE_SIDED: f64 = 1.0;
pub(super) const VISIBLE: f64 = 20.0;
pub(super) const PULL: f64 = 3.0;
pub(super) const EXPLORED: f64 = 16.0;
pub(super) const FAR: f64 = 10.0;
pub(super) const GATE: f64 = 0.3;
pub(super) const SEEN: f64 = 2.0;
pub(super) const EXACT_SHARE: f64 = 0.5;
pub(super) const EXACT_NOISE: f64 = 1.0;
pub(super) const PRIOR: f64 = 0.1;
pub(super) const KNOWN: f64 = 0.9;
pub(super) const SPRING: f64 = 1.0;
pub(super) const WALL_REACH: f64 = 1.5;
pub(super) const WALL_GROWTH: f64 = 0.2;
pub(super) const LAST_MARGIN: f64 = 0.2;

// The end.

/// Fitted: there is a closing pair for this many evaluations.
pub(super) const EVALUATIONS_PER_CLOSING_PAIR: u64 = 100;
/// Safeguard on memory: the readings of the start that are kept.
pub(super) const MOST_AT_START: usize = 16;
/// Derived: along a direction without effect, about half of the curvature is the slopes' own error. A
/// parameter is not determined if half as much of its variance comes from that.
pub(super) const UNDETERMINED: f64 = 0.4;

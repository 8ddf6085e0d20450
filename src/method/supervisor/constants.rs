//! The constants of the supervisor. `tuned/constants.rs` explains how they are marked.

// Verdicts.

/// Derived: noise alone puts a mean this many errors to one side in 0.6% of cases.
pub(super) const SURE: f64 = 2.5;
/// Fitted: the errors by which a rival must beat the point that is put forward.
pub(super) const PREFERRED: f64 = 1.5;
/// Fitted: the same where a change costs nothing. With none, the luckiest of the seldom read would win.
pub(super) const SLIGHT: f64 = 0.4;
/// Safeguard: the degrees of freedom that the run's noise counts for beside a point's own readings, since
/// it may differ there.
pub(super) const PRIOR_FREEDOM: f64 = 6.0;

/// Safeguard: a reading this many deviations from the others of its kind is a spike.
pub(super) const OUTLYING: f64 = 4.0;

// The model.

/// Safeguard on memory: the log holds so many points, so many more for each parameter, and at most so many numbers.
pub(super) const LOGGED: usize = 2000;
pub(super) const LOGGED_PER_PARAMETER: usize = 20;
pub(super) const MOST_LOGGED: usize = 8_000_000;
/// Fitted: points beyond this mean square of offsets, in widths, are left out if there are enough others.
pub(super) const FAR: f64 = 16.0;
/// Fitted: a reading of the centre is taken to misfit as one at this mean square of offsets does.
pub(super) const NEAREST: f64 = 0.1;
/// Safeguard on time: the multiplications that fits may take for each evaluation, and with `cheap_loss`.
pub(super) const ALLOWANCE: f64 = 2e7;
pub(super) const CHEAP_ALLOWANCE: f64 = 5e5;

// Constraints.

/// Fitted: where the Lagrangian has no curvature, the multipliers are found under this share of the penalty's. With
/// more, a step would not see the corner that it is heading for.
pub(super) const SOFTNESS: f64 = 0.05;
/// Fitted: the model's own error counts so many times in a margin.
pub(super) const MODEL_DOUBT: f64 = 1.5;
/// Fitted: probes widen until a constraint that is near varies this many times as much as its noise.
pub(super) const LEAST_SIGNAL: f64 = 4.0;
/// Safeguard: the most that a constraint's part of the merit may vary, in the loss's own variation.
pub(super) const HEAVIEST: f64 = 1e4;
/// Safeguard: the root mean square of the longest way from the engine's answer to a constraint, in widths.
pub(super) const REACH: f64 = 2.0;
/// Fitted: the share of the budget that closing readings take if a noisy constraint is near. The margin
/// falls with their root, and costs far more than all that the engine leaves.
pub(super) const VERIFYING_SHARE: f64 = 0.3;

// Choices.

/// Fitted: the share of the evaluations that heats may take, and that while an option is undecided. A wrong
/// option usually costs far more than the last digit of the numbers.
pub(super) const HEAT_SHARE: f64 = 0.15;
pub(super) const UNDECIDED_SHARE: f64 = 0.55;
/// Fitted: the pairs of options that are tried, for each evaluation.
pub(super) const PAIR_SHARE: f64 = 0.1;
/// Fitted: the share of the budget that auditions may take.
pub(super) const AUDITION_SHARE: f64 = 0.35;
/// Fitted: the cycles that an engine needs to come near a minimum.
pub(super) const TUNING_CYCLES: f64 = 6.0;

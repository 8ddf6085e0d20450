//! The constants of the self-tuned method, by phase. Those of the parts that it is built from stand
//! in `parts/constants.rs`.
//!
//! Each is marked by where its value comes from:
//!
//! - *Derived* values follow from the stated reasoning.
//! - *Safeguards* bound a quantity or a cost. Ordinary runs do not depend on their exact values.
//! - *Fitted* values were set on the named design suites of `benches/quality`, where "small" stands
//!   for `wild` and `standard`. `benches/quality/vary.py` measures another value of any of them.
//!
//! A *width* is a parameter's probe size, and a *cycle* is p + 3 evaluations. A *spread* is how much
//! the values near the centre differ, which is the regression's unit of loss.

// Probe.

/// Fitted (many): a parameter within this many widths of a bound rests on it.
pub(super) const RESTING: f64 = 0.25;
/// Derived: two sizes of pair whose mean square is 1 and whose ratio is about 2.
pub(super) const PAIR_SIZES: [f64; 2] = [0.614, 1.274];
/// Fitted (small): a probe goes at most this share of the way to a bound, where a loss often explodes.
pub(super) const PROBE_ROOM: f64 = 0.75;
/// Safeguard: the components that the size of the user's Δ is measured on, and the most times that
/// size that a component may be.
pub(super) const SAMPLED_COMPONENTS: usize = 256;
pub(super) const LARGEST_COMPONENT: f64 = 4.0;
/// Fitted (small): the first centres are all read twice, and later one in this many.
pub(super) const FIRST_REPEATED: u64 = 2;
pub(super) const REPEAT_PERIOD: u64 = 3;
/// Fitted (many, real): the pairs between surveys, over the root of all pairs so far, and the most.
pub(super) const SURVEY_GAP: f64 = 4.0;
pub(super) const LONGEST_SURVEY_GAP: f64 = 80.0;
/// Safeguard: a near repeat lies this share of a width away, so that no cache can answer it.
pub(super) const NEAR_REPEAT: f64 = 0.001;
/// Safeguard: expansions begin after this many pairs, and again when they have grown by the second
/// factor. They and checks on spikes take one trial in the third number.
pub(super) const FIRST_EXPANSIONS: f64 = 6.0;
pub(super) const EXPANSION_SPACING: f64 = 4.0;
pub(super) const CHECK_PERIOD: f64 = 4.0;
/// Safeguard: a parameter that has not moved is tried this many first widths away, which is half of a range.
pub(super) const EXPANSION_REACH: f64 = 2.8;
/// Fitted (small): roughness is measured over this share of a width. An integer moves by 1, so its
/// width must be at least the second number.
pub(super) const ROUGHNESS_OFFSET: f64 = 0.03;
pub(super) const LEAST_ROUGH_INTEGER: f64 = 3.0;
/// Safeguard: tests of roughness go out of turn only while fewer steps than this are underway.
pub(super) const ROUGHNESS_TESTS_AT_ONCE: u64 = 3;
/// Safeguard: the last trial that the user's failure limit allows has probes of this share.
pub(super) const LAST_TRY_SIZE: f64 = 0.01;

// Observe.

/// Safeguard: the repeats that are remembered. The noise may change as the run moves.
pub(super) const REPEATS: usize = 10;
/// Fitted (small): a repeat is outdated if its gap is this many times what newer ones allow.
pub(super) const OUTDATED: f64 = 4.0;
/// Derived: a loss with no more values than this is a game of chance: win, draw or lose.
pub(super) const FEW_OUTCOMES: usize = 3;
/// Safeguard: a reading this many times beyond the usual differences is a crash.
pub(super) const CRASH: f64 = 1e4;
/// Safeguard: a value this many usual differences above the rest is gross.
pub(super) const GROSS: f64 = 30.0;
/// Derived: at a kink, a second difference is up to about this many spreads for each width of its offset.
pub(super) const KINK: f64 = 3.5;
/// Safeguard: a loss is taken to be smooth after this many tests in a row that found no roughness at all.
pub(super) const SMOOTH_TESTS: f64 = 2.5;
/// Safeguard against rounding: roughness below this share of the gain so far is none.
pub(super) const NEGLIGIBLE: f64 = 1e-6;
/// Derived: 6 medians are 4 deviations of a normal difference. A spike is larger.
pub(super) const SPIKE: f64 = 6.0;
/// Safeguard: once spikes are frequent, the start is soon read this often, and at most the second number.
pub(super) const FIRST_START_READINGS: usize = 64;
pub(super) const START_READINGS: usize = 256;
/// Safeguard: the share of the run that these take, until they show a difference.
pub(super) const START_SHARE: f64 = 0.1;
/// Fitted (penalties): spikes count only if they add this share of the gain so far to the mean.
pub(super) const COSTLY_SPIKES: f64 = 0.25;
/// Derived: the luckiest of a million normal draws is not this many deviations low.
pub(super) const DECISIVE: f64 = 6.0;
/// Safeguard: a trial is repeated while at most this many others are handed out.
pub(super) const FARTHEST_REPEAT: usize = 4096;
/// Fitted (many, real): a survey's weight falls by e in this many surveys, and as this power of the
/// ratio of its size to the present one. Twice that many are kept.
pub(super) const SURVEY_MEMORY: f64 = 12.0;
pub(super) const SURVEY_LOCALITY: f64 = 2.0;
pub(super) const SURVEYS_KEPT: usize = 24;
/// Safeguard: a survey counts less once its squared misses are this many times the median.
pub(super) const SURVEY_OUTLIER: f64 = 5.0;
/// Fitted (many): the relative variance of the curvature from one line to the next, until measured.
pub(super) const CURVATURE_SCATTER: f64 = 0.6;
/// Safeguard: the least mean square of a surveyed pair's offsets, since that is a divisor.
pub(super) const LEAST_REACH: f64 = 0.01;

// The shared leader: the model.

/// Fitted (many): the pairs that a moving mean rests on.
pub(super) const PAIR_MEMORY: f64 = 16.0;

// The regression.

/// Fitted (many --sizes, real): the regression leads up to this many parameters.
pub(super) const MOST_LED: usize = 32;
/// Safeguard on time: the multiplications that an evaluation pays for, which take about 4 ms. Under
/// `cheap_loss` they are the second number.
pub(super) const ALLOWANCE: f64 = 6e7;
pub(super) const CHEAP_ALLOWANCE: f64 = 1e6;
/// Fitted (ladder): couplings are worth a wait for the next fit that is this many times as long.
pub(super) const COUPLED_WAIT: f64 = 3.0;
/// Fitted (ladder): couplings are left out while they would give less than this share of the errors' variance.
pub(super) const VISIBLE_COUPLINGS: f64 = 0.2;
/// Safeguard on memory: the archive holds this many points, and some more for each coefficient.
pub(super) const CAPACITY: usize = 1500;
pub(super) const CAPACITY_PER_TERM: usize = 4;
/// Safeguard on the size of checkpoints: the points that it holds where the regression does not lead.
/// They fall to none at the second number of parameters, so that results do not jump.
pub(super) const ASSISTING_CAPACITY: usize = 1200;
pub(super) const FADED_OUT: usize = 300;
/// Safeguard on memory: the first fit to observations takes rows with at most this many coordinates in all.
pub(super) const OBSERVED_NUMBERS: usize = 10_000_000;
/// Fitted (small): a fit waits for this share of a cycle or of the budget, whichever is less, and
/// for the third share of the points that it will fit.
pub(super) const SHARE_OF_CYCLE: f64 = 0.5;
pub(super) const SHARE_OF_BUDGET: f64 = 0.04;
pub(super) const SHARE_OF_POINTS: f64 = 0.07;
/// Safeguard: one fit counts for at most this many cycles.
pub(super) const MOST_CYCLES: f64 = 1.5;
/// Fitted (small): points within this mean squared offset set the spread, and the fit sees points
/// the second number of times as far. Those within the third share of the outermost are centres.
pub(super) const NEAR: f64 = 2.0;
pub(super) const FAR: f64 = 5.0;
pub(super) const CENTRAL: f64 = 0.1;
/// Safeguard: the share of an explained spread of comparisons that the next fit remembers.
pub(super) const EXPLAINED_MEMORY: f64 = 0.5;
/// Fitted (small): the share of the upper quartile's height that counts as spread.
pub(super) const UPPER_SPREAD: f64 = 0.3;
/// Safeguard: prior deviations, in spreads, of the level and of the Hessian's trace.
pub(super) const LEVEL_PRIOR: f64 = 100.0;
pub(super) const TRACE_PRIOR: f64 = 4.0;
/// Fitted (small): what one imaginary coefficient of each kind measures, as a share of the model's
/// size, in which the slopes count by the second number. A skew's is a share of a slope's error.
pub(super) const USUAL_COEFFICIENT: f64 = 0.7;
pub(super) const SLOPES_IN_SIZE: f64 = 0.5;
pub(super) const USUAL_SKEW: f64 = 0.35;
/// Fitted (ladder): that of a curvature or a coupling is at most this many times the last prior. So a prior
/// can vanish where the data allow, and grows back while they say nothing.
pub(super) const PRIOR_GROWTH: f64 = 2.0;
/// Safeguard: bounds on the priors and the deviations, in spreads, from which they can recover.
pub(super) const LEAST_DEVIATION: f64 = 1e-6;
pub(super) const LEAST_MISFIT: f64 = 1e-4;
pub(super) const LEAST_SHARED: f64 = 0.1;
pub(super) const LARGEST_DEVIATION: f64 = 3.0;
/// Safeguard: below anything that a fit can measure, and still safe to divide by.
pub(super) const TINY: f64 = 1e-9;
/// Fitted (small): residuals count in full up to this many deviations, and ever less beyond.
pub(super) const OUTLIER: f64 = 2.5;
/// Fitted (small): the misfit is no smaller at the centre than at this mean squared offset. It does
/// not average out, so its variance grows by the second number times the points for each term.
pub(super) const FLAT_CORE: f64 = 0.5;
pub(super) const MISFIT_CORRELATION: f64 = 0.3;
/// Fitted (small): the degrees of freedom that hold a deviation where it is, and push the misfit up
/// to the most that the residuals allow.
pub(super) const DEVIATION_INERTIA: f64 = 0.3;
/// Fitted (small): the power of a variance ratio that corrects a deviation.
pub(super) const RELAXATION: f64 = 0.75;
/// Fitted (matches): results are coarse, so a residual within this many spreads is no outlier.
pub(super) const RESOLUTION_WITHOUT_LEVEL: f64 = 2.0;
/// Safeguard on time: with more points than this for each term, no point decides its own fit.
pub(super) const AMPLE: usize = 3;
/// Safeguard on time: one pass is enough, unless it changed the scatter or the typical weight by this factor.
pub(super) const STEADY: f64 = 1.4;
/// Safeguard: a slope is at least this much decided by the data, since that share is a divisor.
pub(super) const LEAST_DECIDED: f64 = 1e-3;
/// Fitted (small): the loss may have changed if, of this many newest points, all but a share are
/// this many deviations off the model.
pub(super) const NEWEST: usize = 10;
pub(super) const UNCHANGED_SHARE: f64 = 0.2;
pub(super) const CHANGED: f64 = 4.0;
/// Fitted (small): a logarithm is tried if the values reach this many times further on one side of
/// their median. It must then cut the scatter about the model to the second share.
pub(super) const SKEWED: f64 = 8.0;
pub(super) const LOGGED_SCATTER: f64 = 0.5;
/// Fitted (small): the fit is poor if its misfit is above the noise and this share of the spread.
pub(super) const POOR_FIT: f64 = 0.1;

// The regression: walls.

/// Safeguard on time: a wall is fitted to this many newest points, and some for each parameter. So the
/// archive keeps the first number, even if they are out of a fit's reach.
pub(super) const WALL_POINTS: usize = 200;
pub(super) const WALL_POINTS_PER_PARAMETER: usize = 10;
/// Fitted (small): where a point fails only at times, widths stay so wide that the log odds of failing
/// change by this much over one. The centre keeps them below minus the second number.
pub(super) const BLURRED_SHARPNESS: f64 = 4.5;
pub(super) const SAFE_LOG_ODDS: f64 = 3.5;
/// Fitted (small): two levels of values are a cliff if they lie this many times their own ranges apart.
pub(super) const CLIFF: f64 = 2.0;
/// Fitted (small): in a corner, a cycle narrows the probes by at most this, in logarithms.
pub(super) const CORNER_SHRINKING: f64 = 0.02;

// The regression: the step.

/// Fitted (small): the curvature is raised by this multiple of its own and the slope's errors, and
/// by the second of the typical slope. What is uncertain or straight then gets a short step.
pub(super) const ERROR_DAMPING: f64 = 0.5;
pub(super) const STRAIGHT_DAMPING: f64 = 0.3;
/// Fitted (small): the trust radius in widths, along any one axis and as a root mean square.
pub(super) const AXIS_RADIUS: f64 = 1.5;
pub(super) const TRUST_RADIUS: f64 = 1.2;
/// Fitted (small, matches): without evidence, the minimum lies at most this many first widths from
/// the start. That distance is estimated one of its errors high, and as no less than the second.
pub(super) const PRIOR_DISTANCE: f64 = 1.5;
pub(super) const LEAST_DISTANCE_OPTIMISM: f64 = 0.1;
/// Fitted (small): the evidence, in errors, that overrules that limit for all parameters or for
/// one. A parameter that has travelled the second number of widths has followed evidence.
pub(super) const OVERRULING: f64 = 3.5;
pub(super) const TRAVELLED: f64 = 2.0;
/// Fitted (small, matches): the pull towards the start, where 1 is the posterior mean's.
pub(super) const PULL_TO_START: f64 = 0.5;
/// Fitted (small): for that pull, slopes are at least this much decided by the data.
pub(super) const LEAST_DETERMINATION: f64 = 0.11;

// The shared leader: the gain.

/// Fitted (many, real): the least that the signal's share starts at, its first deviation, and the
/// variance that it gains in p full steps.
pub(super) const LEAST_SHARE: f64 = 0.1;
pub(super) const SHARE_DEVIATION: f64 = 0.12;
pub(super) const SHARE_DRIFT: f64 = 0.1;
/// Fitted (many): the most of Newton's step along a probe that is taken.
pub(super) const LARGEST_GAIN: f64 = 1.2;
/// Fitted (many, real): on a straight loss under noise, p steps add up to the inverse of this, in widths.
pub(super) const GAIN_DAMPING: f64 = 0.18;
/// Fitted (many): the gain falls to 0 over this last share of the budget.
pub(super) const FADE: f64 = 0.2;
/// Derived: pairs in flight push together along the steepest axis, which on a spectrum that falls
/// as 1/√i holds about this over √p of the trace.
pub(super) const STEEPEST_AXIS: f64 = 0.25;
/// Fitted (many): the variance of Kesten's measurement, over what independent slopes would give.
pub(super) const KESTEN_VARIANCE: f64 = 0.5;

// The shared leader: the probe size, from surveys.

/// Fitted (ladder, many, real): the size holds still when noise is this share of the squared slopes, and grows
/// by the second number for each factor of e beyond.
pub(super) const TOLERATED_NOISE: f64 = 0.03;
pub(super) const NOISE_WEIGHT: f64 = 0.12;
/// Fitted (many, real): noise below this share is quiet. The size shrinks by no more than that for want of noise.
pub(super) const QUIET_NOISE: f64 = 0.1;
/// Fitted (many, real): the size grows, with this weight, until the squared slopes and rises are the
/// second number of times the noise's variance.
pub(super) const UNSEEN_WEIGHT: f64 = 0.7;
pub(super) const CLEARLY_SEEN: f64 = 8.0;
/// Fitted (many, real): the weight of roughness beside noise, how much more it has without
/// noise, and the weight of the squared mean of the even misses within it.
pub(super) const ROUGHNESS_WEIGHT: f64 = 2.0;
pub(super) const QUIET_WEIGHT: f64 = 5.0;
pub(super) const NONQUADRATIC_WEIGHT: f64 = 25.0;
/// Fitted (real): noise counts as roughness once its variance is this many times the middle's. The
/// variance from n repeats may be too small by the second number over n.
pub(super) const NOISE_GROWTH: f64 = 10.0;
pub(super) const REPEAT_UNCERTAINTY: f64 = 4.0;
/// Fitted (real): noise calls for wider probes only up to this many times the start's variance. That
/// variance may be small by chance, so the limit grows by the second factor with each survey.
pub(super) const INNATE_NOISE: f64 = 30.0;
pub(super) const INNATE_NOISE_GROWTH: f64 = 1.2;
/// Fitted (real): a start may have no noise at all, as a classifier's with weights of 0. So its
/// variance counts as at least this share of the first probes'.
pub(super) const LEAST_INNATE_NOISE: f64 = 0.01;
/// Fitted (many, real): the size grows with this weight if the minimum is over a width away. That takes a
/// signal the second number of times the scatter.
pub(super) const FAR_WEIGHT: f64 = 1.4;
pub(super) const CLEAN_SIGNAL: f64 = 30.0;
/// Fitted (ladder): if the noise is quiet, the size shrinks once the minimum is within this many widths.
pub(super) const NEAREST_MINIMUM: f64 = 0.1;
/// Fitted (many, real): one survey changes the size's logarithm by up to 1 at first. That falls as this
/// power of the surveys' weight, and by the second number over the run, to no less than the third.
pub(super) const RESPONSE_DECAY: f64 = 0.7;
pub(super) const LATE_SLOWDOWN: f64 = 5.0;
pub(super) const LEAST_RESPONSE: f64 = 0.2;
/// Fitted (many): beside a bound, a width is held to its room or to this share of its first.
pub(super) const LEAST_BESIDE: f64 = 0.8;
/// Fitted (many, real): every trial is a survey until the size's logarithm changes by less than
/// this, or the second share of the budget is spent.
pub(super) const SETTLED_SIZE: f64 = 0.4;
pub(super) const LONGEST_START_UP: f64 = 0.15;

// The shared leader: each parameter's width, from its slopes.

/// Fitted (many): a round ends when this share of the recent gradient has been renewed.
pub(super) const ROUND: f64 = 0.5;
/// Fitted (many): the response of a width's logarithm to slopes that agree, and to its own departure
/// from the first proportions.
pub(super) const PERSISTENCE: f64 = 0.07;
pub(super) const SPRING: f64 = 0.2;

// The regression as the leader: the region.

/// Fitted (small): the speed, in widths a cycle, beyond which the centre travels and the radius grows, and
/// the share of the speed that a cycle forgets, as an exponent.
pub(super) const TRAVELLING: f64 = 0.4;
pub(super) const FORGETTING: f64 = 0.7;
/// Fitted (small): the error of the minimum, in widths, that is worth one unit of roughness, when
/// the second share of the budget counts as already spent.
pub(super) const ERROR_PER_ROUGHNESS: f64 = 0.8;
pub(super) const BUDGET_AHEAD: f64 = 0.3;
/// Fitted (small): a term of the loss's series is this many times the bias over the curvature, as a share
/// of the last. The bias that the cubes leave counts as misfit, with the second weight.
pub(super) const SERIES_RATIO: f64 = 2.0;
pub(super) const ROUGHNESS_PER_BIAS: f64 = 0.15;
/// Fitted (small): bounds on the roughness, which is the share of the model's effect that is misfit.
pub(super) const SMOOTHEST: f64 = 0.005;
pub(super) const ROUGHEST: f64 = 0.3;
/// Fitted (small): a misfit below this share of the noise is merely not ruled out, and counts less.
pub(super) const MERELY_SUSPECTED: f64 = 0.2;
/// Fitted (small): where the loss rises as the α-th power of the distance, the prior on α − 2.
pub(super) const USUAL_EXCESS: f64 = -0.3;
pub(super) const EXCESS_DEVIATION: f64 = 0.5;
/// Fitted (small): widening pays only above this α, and the radius shrinks this fast below it.
pub(super) const LEAST_EXPONENT: f64 = 1.3;
pub(super) const EXPONENT_RESPONSE: f64 = 0.8;
/// Fitted (small): the share of an imbalance that a cycle corrects, and the most, in logarithms.
pub(super) const RESPONSE: f64 = 0.5;
pub(super) const FASTEST_CHANGE: f64 = 0.4;
/// Fitted (small): each cycle at full rate adds this to the rate's factor, up to the second number.
/// A scale may be wrong by many orders.
pub(super) const ACCELERATION: f64 = 0.3;
pub(super) const LARGEST_BOOST: f64 = 3.0;
/// Fitted (small): after this many cycles of nothing but noise, each further one adds to the growth.
pub(super) const CYCLES_IN_NOISE: f64 = 1.5;
pub(super) const GROWTH_IN_NOISE: f64 = 0.2;
/// Derived: beside a flat wall half of the probes fail. More call for shrinking, this strongly. With more
/// and no wall in sight a place is unsafe, and with under half as many it is safe.
pub(super) const TOLERATED_FAILURES: f64 = 0.55;
pub(super) const FAILURE_RESPONSE: f64 = 1.5;
/// Fitted (small): in a cycle, widths and axes go this power of the way to equal effects.
pub(super) const BALANCING: f64 = 0.25;
pub(super) const SHAPING: f64 = 0.16;
/// Fitted (small): beside a bound, a width shrinks to the room there or to this share of its first.
pub(super) const LEAST_BESIDE_A_BOUND: f64 = 0.4;
/// Safeguard: once spikes count, widths stay this many times their first, to measure the rate.
/// Surveys widen them to at most the second number.
pub(super) const WIDTH_FOR_SPIKES: f64 = 1.5;
pub(super) const WIDEST_FOR_SPIKES: f64 = 4.0;
/// Fitted (small): for shaping, no axis is flatter than this share of the typical slope.
pub(super) const FLATTEST: f64 = 0.5;
/// Fitted (small, matches): pooled repeats let the archive span this share of the budget. Those of
/// one trial take at most the second share of the run so far.
pub(super) const SPAN: f64 = 0.8;
pub(super) const SHARE_IN_REPEATS: f64 = 0.003;

// The safeguard.

/// Fitted (small): the incumbent is read again once it has led by this many spreads beyond the
/// noise, at this many centres in a row.
pub(super) const LEAD: f64 = 0.3;
pub(super) const LEADING_CENTRES: u64 = 3;
/// Fitted (small): the factor on the widths for going back, which retreats in a row raise to higher
/// powers. The second share of that row is left after a centre at which the incumbent does not lead.
pub(super) const RETREAT: f64 = 0.3;
pub(super) const RETREAT_MEMORY: f64 = 0.9;

// Comparisons. Results of games hide a bias from any fit, so the probes are narrower than for values.

/// Fitted (matches): the first probes, in first widths.
pub(super) const FIRST_COMPARED: f64 = 0.35;
/// Fitted (matches): where the regression leads, widths may grow to this share of a range unproven.
pub(super) const WIDEST_COMPARED: f64 = 0.12;
/// Fitted (ladder, matches): they grow further while the centre leads its probes by less than this share of
/// the noise.
pub(super) const HARMLESS_RISE: f64 = 0.6;
/// Fitted (matches): with noise above this many spreads, no fit turns the shape, and under
/// comparisons the second number stands for `ERROR_DAMPING`.
pub(super) const HEAVY_NOISE: f64 = 0.4;
pub(super) const NOISY_DAMPING: f64 = 1.5;
/// Fitted (matches): in this many trials, one is against the centre, and one along the path about
/// the start. That pair reaches at least the second number of widths.
pub(super) const COMPARISON_PERIOD: u64 = 6;
pub(super) const PATH_REACH: f64 = 0.3;
/// Safeguard: the shared leader draws its probes in once this many comparisons in a row have failed.
pub(super) const FAILED_COMPARISONS: u64 = 3;
/// Fitted (matches): a run leaves its start if pairs about it favour the path by this many errors, or
/// are fewer than the second number.
pub(super) const LEAST_LEAD: f64 = 1.5;
pub(super) const FEWEST_ABOUT_START: f64 = 30.0;
/// Fitted (matches): the shared curvature rests on this many comparisons with the centre. The size
/// holds still when the centre leads its probes by the second number of typical slopes.
pub(super) const RISE_MEMORY: f64 = 200.0;
pub(super) const WANTED_RISE: f64 = 3.0;
/// Fitted (matches): the first gain suits a loss that can fall by half this many typical slopes. It
/// decays at the second share of the rate that equal curvatures would call for.
pub(super) const EXPECTED_FALL: f64 = 2.5;
pub(super) const GAIN_DECAY: f64 = 0.1;

// The report.

/// Fitted (coverage): the degrees of freedom that the run's own estimate of the noise counts for.
pub(super) const PRIOR_FREEDOM: f64 = 3.0;
/// Fitted (coverage): a curvature pins its direction down beyond this many of its errors. The error
/// of a parameter is infinite once the second share of its direction is flat.
pub(super) const CURVED: f64 = 1.5;
pub(super) const FLAT_SHARE: f64 = 0.05;
/// Safeguard: "no effect" needs probes that would have shown this share of a parameter's fair part of the gain.
pub(super) const SMALL_EFFECT: f64 = 0.1;
/// Fitted (many): a model without couplings gives errors only if they are below this share of its curvatures.
pub(super) const WEAK_COUPLING: f64 = 0.25;
/// Fitted (coverage): a bias of this share of its own error may have gone unseen.
pub(super) const UNSEEN_BIAS: f64 = 0.6;
/// Fitted (coverage): a milestone is set each time that the run has grown by this factor.
pub(super) const MILESTONE_SPACING: f64 = 1.25;
/// Fitted (coverage): drift is judged over this many of them, in two stretches.
pub(super) const WAYPOINTS: usize = 5;
/// Fitted (coverage): a parameter drifts while each stretch between milestones is at least this
/// share of the one before. The drift is taken to go on for the second number of stretches.
pub(super) const LEAST_DRIFT: f64 = 0.1;
pub(super) const STRETCHES_AHEAD: f64 = 10.0;
/// Fitted (coverage): the same for a drift of all parameters together.
pub(super) const COMMON_STRETCHES_AHEAD: f64 = 3.0;
/// Fitted (small): the run is still improving if this share of its gain came since the last
/// milestone but one.
pub(super) const RECENT_SHARE: f64 = 0.02;
/// Safeguard: the loss looks unbounded if the run still travels this many first widths from the start.
pub(super) const DIVERGED: f64 = 1e4;

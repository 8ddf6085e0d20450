//! The learner for many parameters: each pair is a line search along its own probe, in O(p).
//!
//! Along Δ the loss has the slope s = (y⁺ − y⁻)/2 and a curvature T whose mean is the Hessian's
//! trace, so its minimum lies at −s/T. Under noise, Theorem 1's best gain shortens that step by
//! the signal's share of s². That share starts from a prior, and then follows the [`Rounds`].

use libm::{hypot, log};

use super::domain::Domain;
use super::model::Estimate;
use super::radius::Findings;
use super::readings::CRASH;
use super::region::SIZES;
use super::rounds::Rounds;
use super::search::{Measured, Outlook, Site};
use super::statistics::square;
use crate::simd::{greater, lesser, vectorized};

/// The slopes and the rises that a running mean rests on.
const SLOPE_MEMORY: f64 = 32.0;
const RISE_MEMORY: f64 = 8.0;
/// A slope counts for at most this many times the usual size, and a rise likewise.
const LARGEST_SLOPE: f64 = 3.0;
const LARGEST_RISE: f64 = 10.0;
/// A slope this many times the median of the last few has met a crash or a penalty.
const GROSS: f64 = 50.0;
const LAST_FEW: usize = 9;
/// Slopes show a signal only beyond this many times the noise that repeats suggest.
const NOISE_MARGIN: f64 = 1.4;
/// Before the evidence, the minimum is this many widths away in each parameter.
const PRIOR_DISTANCE: f64 = 1.0;
/// The share of its ideal progress that a step makes on a loss that is not round.
const EFFICIENCY: f64 = 0.5;
/// On a straight loss, a cycle's steps add up to the inverse of this, in widths.
const STRAIGHT_DAMPING: f64 = 0.3;
/// Overlapping pairs push together along the steepest axis, taken to hold this over √p of the trace.
const STEEPEST_AXIS: f64 = 0.25;
/// The pairs between reviews, and the most of the budget that counts as one cycle.
const REVIEW_PERIOD: u64 = 16;
const SHARE_OF_BUDGET: f64 = 0.05;
/// The share of pairs that may have a failure. Beside a wall that the probes span, all do.
const TOLERATED_FAILURES: f64 = 0.75;
/// A probe that a bound cuts short measures the slope off centre. So a width shrinks to this share
/// of the room, but for that alone not below the second share of its first.
const SHARE_OF_ROOM: f64 = 0.5;
const LEAST_BESIDE_A_BOUND: f64 = 0.7;
/// The signal's share can always recover from this.
const LEAST_SHARE: f64 = 1e-12;

/// A running mean that forgets.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Trail {
    pub(crate) value: f64,
    pub(crate) count: f64,
}

/// All in the loss's unit, for a probe of one width.
#[derive(Clone)]
pub(crate) struct LineSearch {
    /// The root mean square of the slopes, and the share of their squares that is signal.
    pub(crate) scatter: Trail,
    pub(crate) share: f64,
    /// The sizes of the last slopes that were not 0, newest first, and then zeros.
    pub(crate) sizes: [f64; LAST_FEW],
    /// How far a pair lies above its centre, T/2, from each size of probe.
    pub(crate) rises: [Trail; 2],
    pub(crate) pairs: u64,
    pub(crate) rounds: Rounds,
    /// The pairs since the last review, and those of them that had a failure.
    pub(crate) fresh: u64,
    pub(crate) failures: u64,
}

impl LineSearch {
    pub(super) fn new(domain: &Domain) -> Self {
        Self {
            scatter: Trail::default(),
            share: 1.0,
            sizes: [0.0; LAST_FEW],
            rises: Default::default(),
            pairs: 0,
            rounds: Rounds::new(domain),
            fresh: 0,
            failures: 0,
        }
    }

    pub(super) fn record(
        &mut self,
        domain: &Domain,
        site: &mut Site,
        measured: &Measured<'_>,
        outlook: &Outlook<'_>,
    ) {
        let Measured { points, values, size, has_centre, .. } = *measured;
        let (p, &[plus, minus, ..]) = (domain.dimension(), values) else { return };
        (self.pairs, self.fresh) = (self.pairs + 1, self.fresh + 1);
        let limit = self.gross_limit((0.5 * plus - 0.5 * minus) / size);
        let is_usable = |y: f64, other: f64| {
            y.is_finite() && !(other.is_finite() && 0.5 * y - 0.5 * other > size * limit)
        };
        let usable = (is_usable(plus, minus), is_usable(minus, plus));
        self.failures += u64::from(usable != (true, true));
        if let ((true, true), true, &[.., centre]) = (usable, has_centre, values) {
            let level = if domain.comparisons { plus } else { 0.5 * plus + 0.5 * minus };
            let ceiling = level + limit + GROSS * self.rise().value.abs();
            if centre < ceiling {
                self.learn_rise((level - centre) / square(size), size);
                site.estimates.loss = Some(centre).filter(|y| y.is_finite() && !domain.comparisons);
            }
            site.estimates.ceiling = Some(ceiling).filter(|_| !domain.comparisons);
        }
        let slope = match usable {
            _ if has_centre && domain.comparisons => return,
            (true, true) => self.learn_slope((0.5 * plus - 0.5 * minus) / size),
            (true, false) => -self.scatter.value,
            (false, true) => self.scatter.value,
            (false, false) => return,
        };
        if self.rounds.finished < 2 {
            self.guess_share(p as f64, outlook);
        }
        let crowd = 0.5 * (outlook.overlap - 2.0).max(0.0);
        let gain = self.share / (1.0 + STEEPEST_AXIS * crowd * self.share / (p as f64).sqrt());
        site.estimates.gain = gain / self.damped_curvature(p as f64, outlook);
        self.rounds.effort += gain / p as f64;
        // The step uses up part of the signal, and none of the noise.
        self.share *= 1.0 - EFFICIENCY * (1.0 - self.share) * gain / p as f64;

        let length = 0.5 * site.estimates.gain * slope / size;
        if length.is_finite() {
            descend(domain, &mut site.target, points, length);
        }
    }

    pub(super) fn review(&mut self, domain: &Domain, site: &mut Site, outlook: &Outlook<'_>) {
        let p = domain.dimension() as f64;
        if self.rounds.is_over(self.pairs) {
            let (on_gain, on_widths) = self.rounds.finish(domain, site, self.pairs);
            self.share = (self.share * on_gain).max(LEAST_SHARE).min(1.0);
            self.follow_widths(on_widths);
        }
        if self.fresh < REVIEW_PERIOD && !outlook.is_last {
            return;
        }
        let fresh = std::mem::take(&mut self.fresh).max(1) as f64;
        let failure_rate = std::mem::take(&mut self.failures) as f64 / fresh;
        let factor = if failure_rate > TOLERATED_FAILURES {
            site.escape_failures(domain, outlook)
        } else {
            let findings = self.findings(p, outlook);
            (site.estimates.noise, site.estimates.speed) = (Some(findings.noise), findings.speed);
            site.estimates.spread = self.scatter.value;
            // One curvature stands for all.
            site.estimates.poor_fit = true;
            let cycle = domain.cycle().min(SHARE_OF_BUDGET * outlook.budget).max(outlook.overlap);
            let pace = (2.0 * fresh / cycle).min(1.0);
            let factor = site.radius.factor(&findings, (outlook.spent, outlook.budget), pace);
            site.region.resize(domain, &site.centre, |i, width| {
                let least = (LEAST_BESIDE_A_BOUND * domain.first_widths[i])
                    .max(f64::from(domain.is_integer(i)));
                (factor * width).min((SHARE_OF_ROOM * domain.room(i, site.centre[i])).max(least))
            })
        };
        self.follow_widths(factor);
    }

    /// Restates what it knows, once the widths have changed by `factor`.
    pub(super) fn follow_widths(&mut self, factor: f64) {
        self.rises.iter_mut().for_each(|rise| rise.value *= square(factor));
    }

    /// The distance to the minimum that the slopes suggest, in widths, the same for every parameter.
    pub(super) fn error(&self, p: f64) -> f64 {
        let rise = self.rise();
        if rise.value > 2.0 * rise.error {
            self.signal() * p.sqrt() / (2.0 * rise.value)
        } else {
            f64::INFINITY
        }
    }

    /// The size beyond which a slope is no measurement, once this `slope` has been counted.
    fn gross_limit(&mut self, slope: f64) -> f64 {
        if slope.is_finite() && slope != 0.0 {
            self.sizes.rotate_right(1);
            self.sizes[0] = slope.abs();
        }
        let (mut sizes, count) = (self.sizes, self.sizes.iter().filter(|&&x| x > 0.0).count());
        if count < 3 {
            return f64::INFINITY;
        }
        let limit = GROSS * *sizes[..count].select_nth_unstable_by(count / 2, f64::total_cmp).1;
        // What was learned before the crashes could be told apart is worthless.
        if self.scatter.value > limit {
            (self.scatter, self.rises) = Default::default();
        }
        limit
    }

    /// Gives the slope, cut to a plausible size.
    fn learn_slope(&mut self, slope: f64) -> f64 {
        let Trail { value, count } = &mut self.scatter;
        let limit = if *count >= 2.0 && *value > 0.0 { LARGEST_SLOPE * *value } else { f64::MAX };
        let slope = slope.max(-limit).min(limit);
        *count = (*count + 1.0).min(SLOPE_MEMORY);
        *value = hypot(*value * (1.0 - count.recip()).sqrt(), slope / count.sqrt());
        slope
    }

    fn learn_rise(&mut self, rise: f64, size: f64) {
        let limit = LARGEST_RISE * (self.rise().value.abs() + self.scatter.value);
        let Trail { value, count } = &mut self.rises[usize::from(size > 1.0)];
        if rise.is_finite() {
            let rise = if limit > 0.0 { rise.max(-limit).min(limit) } else { rise };
            *count = (*count + 1.0).min(RISE_MEMORY);
            *value += rise / *count - *value / *count;
        }
    }

    /// The rise from one size of probe. A slope's scatter bounds its noise.
    fn rise_at(&self, which: usize) -> Estimate {
        let Trail { value, count } = self.rises[which];
        Estimate {
            value,
            error: 3.0_f64.sqrt() * self.scatter.value / square(SIZES[which]) / count.sqrt(),
        }
    }

    fn rise(&self) -> Estimate {
        let weights = [0, 1].map(|which| self.rises[which].count * square(square(SIZES[which])));
        let total = (weights[0] + weights[1]).max(1e-9);
        Estimate {
            value: weights[0] / total * self.rises[0].value
                + weights[1] / total * self.rises[1].value,
            error: self.scatter.value * (3.0 / total).sqrt(),
        }
    }

    /// The most that repeats allow the noise of one reading to be.
    fn noise_ceiling(&self, outlook: &Outlook<'_>) -> f64 {
        (outlook.repeatability)(CRASH * self.scatter.value).ceiling()
    }

    fn damped_curvature(&self, p: f64, outlook: &Outlook<'_>) -> f64 {
        let (rise, steps) = (self.rise(), p.min(0.5 * outlook.budget));
        2.0 * rise.value.max(0.0)
            + rise.error.min(self.scatter.value)
            + STRAIGHT_DAMPING * steps.sqrt() * self.signal()
    }

    /// Until two rounds can be compared: what the prior gives, unless the slopes are clearly more
    /// than noise.
    fn guess_share(&mut self, p: f64, outlook: &Outlook<'_>) {
        let (scatter, rise) = (self.scatter.value, self.rise());
        let noise = self.noise_ceiling(outlook) * 0.5_f64.sqrt();
        if self.pairs <= SLOPE_MEMORY as u64 {
            let signal = PRIOR_DISTANCE * 2.0 * (rise.value.max(0.0) + rise.error) / p.sqrt();
            self.share = square(signal / hypot(signal, noise.min(scatter)));
        }
        let clear = 1.0 - square(NOISE_MARGIN * noise / scatter);
        self.share = self.share.max(clear).max(LEAST_SHARE);
    }

    /// The root mean square of the slopes' true part.
    fn signal(&self) -> f64 {
        self.share.sqrt() * self.scatter.value
    }

    fn findings(&self, p: f64, outlook: &Outlook<'_>) -> Findings {
        let (rise, [inner, outer]) = (self.rise(), [0, 1].map(|which| self.rise_at(which)));
        let curvature = Estimate { value: 2.0 * rise.value / p, error: 2.0 * rise.error / p };
        let lever = log(SIZES[1] / SIZES[0]) * p / 2.0;
        let has_both = self.rises.iter().all(|rise| rise.count > 0.0);
        let repeats = self.noise_ceiling(outlook);
        let stride = self.share * self.scatter.value / self.damped_curvature(p, outlook);
        let bend =
            curvature.value * (1.0 - square(curvature.error / curvature.value)).max(0.0).sqrt();
        let is_clear = self.scatter.value > NOISE_MARGIN * repeats;
        Findings {
            effect: hypot(self.signal() / p.sqrt(), bend.max(0.0)).max(f64::MIN_POSITIVE),
            curvature,
            radial_excess: Estimate {
                value: if has_both { (outer.value - inner.value) / lever } else { 0.0 },
                error: hypot(inner.error, outer.error) / lever,
            },
            noise: repeats.min(2.0_f64.sqrt() * self.scatter.value),
            misfit: 0.0,
            unexplained: 0.0,
            speed: stride * p.min(0.5 * outlook.budget).sqrt(),
            has_signal: is_clear || rise.value.abs() > 3.0 * rise.error,
            failure_rate: 0.0,
        }
    }
}

/// Moves `target` by `length` times the way from a `pair`'s first point to its second.
fn descend(domain: &Domain, target: &mut [f64], pair: &[f64], length: f64) {
    let p = target.len();
    let (plus, minus, lower, upper) =
        (&pair[..p], &pair[p..][..p], &domain.lower[..p], &domain.upper[..p]);
    let multipliers = domain.multipliers.as_deref().map(|all| &all[..p]);
    vectorized(
        p,
        #[inline(always)]
        || {
            for i in 0..p {
                let length = multipliers.map_or(length, |all| length * all[i]);
                let moved = target[i] + (length * minus[i] - length * plus[i]);
                target[i] = lesser(greater(moved, lower[i]), upper[i]);
            }
        },
    );
}

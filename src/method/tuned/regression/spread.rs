//! The regression's unit of loss, and the logarithm that it takes of a loss that spans decades.

use libm::{exp, log};

use crate::method::tuned::constants::{CRASH, SKEWED};
use crate::method::tuned::measurement::Level;

/// The unit of loss.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Spread {
    /// Both are of values under the `logarithm`, if there is one.
    pub median: f64,
    pub size: f64,
    pub logarithm: Option<Logarithm>,
    /// The least gap between values, in spreads. It is large for counts and rounded values.
    pub resolution: f64,
}

/// Why no model can be fitted.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Uninformative {
    /// Next to no points have a value.
    Failing,
    /// All that have one agree.
    Flat,
    /// The fit was not finite.
    Overflowing,
}

/// The logarithm of a value's distance from a `pole`, with the sign that keeps their order.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Logarithm {
    /// The value nearest to the pole, and the way from the pole to it.
    edge: f64,
    offset: f64,
    /// From the edge to the next value. Nothing finer has been seen, however near the pole lies.
    gap: f64,
}

impl Logarithm {
    /// The one that puts the median of the `values` midway between their ends, if it lies far from there.
    pub fn of(values: Vec<f64>) -> Option<Self> {
        let sorted = finite_and_sorted(values);
        let sorted = without_penalties(&sorted, 0.0);
        let (&lowest, &highest) = (sorted.first()?, sorted.last()?);
        let median = sorted[sorted.len() / 2];
        let (edge, near, far) = match median - lowest < highest - median {
            true => (lowest, median - lowest, highest - median),
            false => (highest, median - highest, lowest - median),
        };
        let offset = near / (far / near - 1.0);
        let gap = sorted.iter().map(|y| (y - edge).abs()).filter(|&x| x > 0.0).reduce(f64::min)?;
        (far / near > SKEWED && offset.is_normal()).then_some(Self { edge, offset, gap })
    }

    /// A value beyond the edge, which only a distant point has, goes on straight.
    pub fn apply(self, value: f64) -> f64 {
        let ratio = (value - self.edge) / self.offset;
        self.offset.signum() * if ratio > 0.0 { log(1.0 + ratio) } else { ratio }
    }

    fn undo(self, logged: f64) -> f64 {
        let logged = self.offset.signum() * logged;
        self.edge + self.offset * if logged > 0.0 { exp(logged) - 1.0 } else { logged }
    }
}

impl Spread {
    /// The `probes` set the level. Centres, which are among `all`, may agree to many digits.
    pub fn of(
        probes: Vec<f64>,
        all: Vec<f64>,
        rounding: f64,
        level: Level,
    ) -> Result<Self, Uninformative> {
        let count = probes.len();
        let [probes, mut all] = [probes, all].map(finite_and_sorted);
        let probes = without_penalties(&probes, rounding);
        let highest = probes.last().ok_or(Uninformative::Failing)?;
        // Values above all probes count only if nothing else differs from those.
        let is_lowest_too = all.first() == Some(highest);
        all.truncate(all.partition_point(|y| y <= highest) + usize::from(is_lowest_too));
        let distinct = all.windows(2).filter(|pair| pair[1] - pair[0] > rounding * pair[0].abs());
        let Some(gap) = distinct.map(|pair| pair[1] - pair[0]).min_by(f64::total_cmp) else {
            let is_flat = 2 * probes.len() > count;
            return Err(if is_flat { Uninformative::Flat } else { Uninformative::Failing });
        };
        let (median, size) = level.median_and_size(probes, &all, gap);
        let size = size.max(f64::MIN_POSITIVE).min(f64::MAX);
        Ok(Self { median, size, logarithm: None, resolution: (gap / size).min(1.0) })
    }

    /// The loss that is so many `spreads` above the median.
    pub fn loss(&self, spreads: f64) -> f64 {
        let value = self.median + self.size * spreads;
        self.logarithm.map_or(value, |logarithm| logarithm.undo(value))
    }

    /// The inverse of [`Self::loss`].
    pub fn spreads(&self, loss: f64) -> f64 {
        (self.logarithm.map_or(loss, |logarithm| logarithm.apply(loss)) - self.median) / self.size
    }

    /// The size of a spread there, in the loss's own unit.
    pub fn unit(&self, spreads: f64) -> f64 {
        let Some(Logarithm { edge, offset, gap }) = self.logarithm else { return self.size };
        self.size * (offset.abs() * ((self.loss(spreads) - edge) / offset + 1.0).max(1.0)).max(gap)
    }
}

fn finite_and_sorted(mut values: Vec<f64>) -> Vec<f64> {
    values.retain(|y| y.is_finite());
    values.sort_unstable_by(f64::total_cmp);
    values
}

/// Cuts sorted values where crashes begin, if those are a minority or one constant. The range that
/// they are judged by is that of the values below them, since the spread is yet to be found.
fn without_penalties(sorted: &[f64], rounding: f64) -> &[f64] {
    let is_cut = |&end: &usize| {
        let below = sorted[end - 1] - sorted[0];
        let jump = sorted[end] - sorted[end - 1];
        let is_rare_or_constant = 2 * end >= sorted.len() || sorted.last() == Some(&sorted[end]);
        below > rounding * sorted[0].abs() && jump > CRASH * below && is_rare_or_constant
    };
    // Two values may agree by symmetry alone, so the range below takes three.
    &sorted[..(3..sorted.len()).find(is_cut).unwrap_or(sorted.len())]
}

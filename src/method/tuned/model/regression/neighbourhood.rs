//! The evaluations around the centre, in the units that the model is fitted in.
//!
//! Offsets are in probe widths, and values in their own spread, so no unit of either matters.

use crate::linear::dot;
use crate::method::tuned::constants::*;
use crate::method::tuned::observe::History;
use crate::method::tuned::problem::Frame;
use crate::method::tuned::summaries::{mean, quantile, root_mean_square};

pub(crate) struct Row {
    pub(crate) offset: Vec<f64>,
    /// The mean square of `offset`, which is about 1 for a probe.
    pub(crate) distance: f64,
    pub(crate) value: f64,
    pub(crate) readings: f64,
    pub(crate) weight: f64,
    /// Its group and its place there, in the history.
    pub(crate) source: (usize, usize),
}

/// The unit of loss.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Spread {
    pub(crate) median: f64,
    pub(crate) size: f64,
    /// The least gap between values, in spreads. It is large for counts and rounded values.
    pub(crate) resolution: f64,
}

/// Why no model can be fitted.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Uninformative {
    /// Next to no points have a value.
    Failing,
    /// All that have one agree.
    Flat,
}

pub(crate) struct Neighbourhood {
    /// The points with a value, oldest first.
    pub(crate) rows: Vec<Row>,
    /// The others, whose `value` is as it was read.
    pub(crate) failures: Vec<Row>,
    pub(crate) spread: Spread,
    /// How many points are near.
    pub(crate) near: usize,
    /// The mean squared offset beyond which a point is a probe.
    central: f64,
}

impl Neighbourhood {
    /// At least the `fewest` closest points count as near.
    pub(crate) fn gather(
        history: &History,
        frame: &Frame<'_>,
        fewest: f64,
        comparisons: bool,
    ) -> Result<Self, Uninformative> {
        let mut rows = rows_of(history, frame);
        let closest = quantile(rows.iter().map(|row| row.distance), fewest / rows.len() as f64);
        // The slack keeps rounding from parting a pair.
        let near = closest.map_or(NEAR, |distance| (1.000001 * distance).max(NEAR));
        rows.retain(|row| row.distance <= FAR * near);

        let nearby = rows.iter().filter(|row| row.distance <= near);
        let height = |row: &Row| if comparisons { row.value.abs() } else { row.value };
        let single = |row: &Row| height(row) * if comparisons { row.readings.sqrt() } else { 1.0 };
        let central = CENTRAL * nearby.clone().map(|row| row.distance).fold(0.0, f64::max);
        // Equal means of repeats may differ by their rounding.
        let rounding = if nearby.clone().any(|row| row.readings > 1.0) { 1e-12 } else { 0.0 };
        let probes = nearby.clone().filter(|row| row.distance >= central).map(single).collect();
        let all: Vec<f64> = nearby.map(single).collect();
        let (near, spread) = (all.len(), Spread::of(probes, all, rounding, comparisons)?);
        let (mut rows, failures): (Vec<Row>, Vec<Row>) =
            rows.into_iter().partition(|row| height(row) < spread.ceiling(row.distance));
        for row in &mut rows {
            row.value = ((row.value - spread.median) / spread.size).max(-CRASH);
        }
        if rows.is_empty() {
            return Err(Uninformative::Failing);
        }
        Ok(Self { rows, failures, spread, near, central })
    }

    /// Keeps the weights that a fit gave, and drops what is older than all that it saw.
    pub(crate) fn write_back(&self, history: &mut History) {
        for row in &self.rows {
            history.groups[row.source.0].evaluations[row.source.1].weight = row.weight;
        }
        let firsts = self.rows.first().into_iter().chain(self.failures.first());
        let oldest = firsts.map(|row| row.source.0).min().unwrap_or(0);
        let since: usize =
            history.groups.range(oldest..).map(|group| group.evaluations.len()).sum();
        history.keep_newest(since.max(ALWAYS_KEPT));
    }

    /// The `count` newest points that are `wanted`, each with its place in `rows` unless it failed.
    pub(crate) fn newest(
        &self,
        count: usize,
        wanted: impl Fn(&Row) -> bool,
    ) -> Vec<(&Row, Option<usize>)> {
        let rows = self.rows.iter().enumerate().rev().map(|(index, row)| (row, Some(index)));
        let failures = self.failures.iter().rev().map(|row| (row, None));
        let rows = rows.filter(|(row, _)| wanted(row)).take(count);
        let mut both: Vec<_> =
            rows.chain(failures.filter(|(row, _)| wanted(row)).take(count)).collect();
        both.sort_by_key(|(row, _)| std::cmp::Reverse(row.source));
        both.truncate(count);
        both
    }

    /// The share of the `count` newest probes that failed.
    pub(crate) fn failure_rate(&self, count: usize) -> f64 {
        let probes = self.newest(count, |row| row.distance >= self.central);
        mean(probes.iter().map(|(_, index)| f64::from(index.is_none())))
    }
}

fn rows_of(history: &History, frame: &Frame<'_>) -> Vec<Row> {
    let mut rows = Vec::new();
    for (group, members) in history.groups.iter().enumerate() {
        for (place, evaluation) in members.evaluations.iter().enumerate() {
            let offset = frame.offset_of(&evaluation.point);
            let distance = dot(&offset, &offset) / offset.len() as f64;
            if distance.is_finite() {
                let (value, readings, weight) =
                    (evaluation.value, evaluation.readings, evaluation.weight);
                rows.push(Row {
                    offset,
                    distance,
                    value,
                    readings,
                    weight,
                    source: (group, place),
                });
            }
        }
    }
    rows
}

impl Spread {
    /// The `probes` set the level. Centres, which are among `all`, may agree to many digits.
    fn of(
        probes: Vec<f64>,
        all: Vec<f64>,
        rounding: f64,
        comparisons: bool,
    ) -> Result<Self, Uninformative> {
        let (count, probes, mut all) =
            (probes.len(), finite_and_sorted(probes), finite_and_sorted(all));
        let probes = without_penalties(&probes, rounding);
        let highest = probes.last().ok_or(Uninformative::Failing)?;
        all.truncate(
            all.partition_point(|y| y <= highest) + usize::from(all.first() == Some(highest)),
        );
        let distinct = all.windows(2).filter(|pair| pair[1] - pair[0] > rounding * pair[0].abs());
        let Some(gap) = distinct.map(|pair| pair[1] - pair[0]).min_by(f64::total_cmp) else {
            let is_flat = 2 * probes.len() > count;
            return Err(if is_flat { Uninformative::Flat } else { Uninformative::Failing });
        };
        let at = |sorted: &[f64], share: f64| sorted[(share * sorted.len() as f64) as usize];
        let (median, size) = if comparisons {
            (0.0, root_mean_square(&all))
        } else {
            let median = at(probes, 0.5);
            (median, (median - at(&all, 0.05)).max(UPPER_SPREAD * (at(probes, 0.75) - median)))
        };
        let size =
            if comparisons { size } else { size.max(gap) }.max(f64::MIN_POSITIVE).min(f64::MAX);
        Ok(Self { median, size, resolution: (gap / size).min(1.0) })
    }

    /// The least value that counts as a failure, at a mean squared offset of `distance`.
    pub(crate) fn ceiling(&self, distance: f64) -> f64 {
        self.median + GROSS * self.size * distance.max(1.0)
    }
}

fn finite_and_sorted(mut values: Vec<f64>) -> Vec<f64> {
    values.retain(|y| y.is_finite());
    values.sort_unstable_by(f64::total_cmp);
    values
}

/// Cuts sorted values at a huge jump, if what lies above is a minority or one constant.
fn without_penalties(sorted: &[f64], rounding: f64) -> &[f64] {
    let is_cut = |&end: &usize| {
        let (below, jump) = (sorted[end - 1] - sorted[0], sorted[end] - sorted[end - 1]);
        let is_rare_or_constant = 2 * end >= sorted.len() || sorted.last() == Some(&sorted[end]);
        below > rounding * sorted[0].abs() && jump > PENALTY_JUMP * below && is_rare_or_constant
    };
    // Two values may agree by symmetry alone, so the range below takes three.
    &sorted[..(3..sorted.len()).find(is_cut).unwrap_or(sorted.len())]
}

//! The evaluations around the centre, in the units that the model is fitted in.
//!
//! Offsets are in probe widths, and values in their own spread, so no unit of either matters.

use super::archive::{Archive, Evaluation};
use super::cliff;
use super::spread::{Logarithm, Spread, Uninformative};
use crate::linear::dot;
use crate::method::parts::rate::{Rate, Sighting};
use crate::method::parts::region::Frame;
use crate::method::parts::summaries::{mean, quantile};
use crate::method::parts::wall::{Wall, find_walls};
use crate::method::tuned::constants::{
    CENTRAL, CRASH, FAR, GROSS, NEAR, WALL_POINTS, WALL_POINTS_PER_PARAMETER,
};
use crate::method::tuned::measurement::Level;
use crate::method::tuned::observe::Observer;

pub(crate) struct Row {
    pub offset: Vec<f64>,
    /// The mean square of `offset`, which is about 1 for a probe.
    pub distance: f64,
    pub value: f64,
    pub readings: f64,
    pub weight: f64,
    pub source: Source,
}

/// Where a row stands in the archive. Newer ones sort higher.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Source {
    pub group: usize,
    pub place: usize,
}

/// How the archive's values are to be read.
#[derive(Clone, Copy)]
pub(crate) struct Interpretation {
    pub level: Level,
    /// The size of a spike that counts as part of the loss, with its sign, or 0.
    pub spike: f64,
    /// Values that are very lopsided are read as logarithms.
    pub may_log: bool,
    /// Values of the size that a recent fit has explained are no penalty.
    pub explained: f64,
}

pub(crate) struct Neighbourhood {
    /// The points with a value, oldest first.
    pub rows: Vec<Row>,
    /// The others, whose `value` is as it was read, or infinite on top of a cliff.
    pub failures: Vec<Row>,
    pub spread: Spread,
    /// The deviation that spikes add to a reading at the centre, in spreads, if they count.
    pub spike_noise: f64,
    /// How many points are near.
    pub near: usize,
    /// The mean squared offset beyond which a point is a probe.
    central: f64,
    /// Some of the failures are values from the top of a cliff.
    has_cliff: bool,
}

impl Neighbourhood {
    pub fn gather(
        archive: &Archive,
        frame: &Frame,
        reading: Interpretation,
    ) -> Result<Self, Uninformative> {
        let Interpretation { level, spike, may_log, explained } = reading;
        let mut rows = rows_of(archive, frame, level);
        let fewest = frame.problem.cycle() + 2.0;
        let closest = quantile(rows.iter().map(|row| row.distance), fewest / rows.len() as f64);
        // The slack keeps rounding from parting a pair.
        let near = closest.map_or(NEAR, |distance| (1.000001 * distance).max(NEAR));
        rows.retain(|row| row.distance <= FAR * near);

        let spike_noise = if spike == 0.0 { 0.0 } else { average_spikes(&mut rows, spike) };
        let top = if spike == 0.0 && level == Level::Known { cliff::top(&rows) } else { None };
        let is_on_top = |row: &&mut Row| top.is_some_and(|top| row.value >= top);
        rows.iter_mut().filter(is_on_top).for_each(|row| row.value = f64::INFINITY);
        let logarithm =
            may_log.then(|| Logarithm::of(rows.iter().map(|row| row.value).collect())).flatten();
        for row in rows.iter_mut().filter(|row| row.value.is_finite()) {
            row.value = logarithm.map_or(row.value, |logarithm| logarithm.apply(row.value));
        }

        let nearby = rows.iter().filter(|row| level.sets_the_spread(row, near));
        let single = |row: &Row| level.value_in_spread(row, explained);
        let central = CENTRAL * nearby.clone().map(|row| row.distance).fold(0.0, f64::max);
        // Equal means of repeats may differ by their rounding.
        let rounding = if nearby.clone().any(|row| row.readings > 1.0) { 1e-12 } else { 0.0 };
        let probes = nearby.clone().filter(|row| row.distance >= central).map(single).collect();
        let all: Vec<f64> = nearby.map(single).collect();
        let near = all.len();
        let spread = Spread { logarithm, ..Spread::of(probes, all, rounding, level)? };
        let works = |x: &Row| x.value < spread.median + GROSS * spread.size * x.distance.max(1.0);
        let (mut rows, failures): (Vec<Row>, Vec<Row>) = rows.into_iter().partition(works);
        rows.iter_mut()
            .for_each(|x| x.value = ((x.value - spread.median) / spread.size).max(-CRASH));
        if rows.is_empty() {
            return Err(Uninformative::Failing);
        }
        Ok(Self {
            rows,
            failures,
            spread,
            spike_noise: spike_noise / spread.size,
            near,
            central,
            has_cliff: top.is_some(),
        })
    }

    /// Keeps the weights that a fit gave, and drops what is older than all that it saw.
    pub fn write_back(&self, archive: &mut Archive) {
        for row in &self.rows {
            archive.groups[row.source.group].evaluations[row.source.place].weight = row.weight;
        }
        let firsts = self.rows.first().into_iter().chain(self.failures.first());
        let oldest = firsts.map(|row| row.source.group).min().unwrap_or(0);
        let since: usize = archive.groups.range(oldest..).map(|x| x.evaluations.len()).sum();
        archive.keep_newest(since.max(WALL_POINTS));
    }

    /// The `count` newest points from `closest` outwards, each with its place in `rows` unless it failed.
    pub fn newest(&self, count: usize, closest: f64) -> Vec<(&Row, Option<usize>)> {
        let is_wanted = |(row, _): &(&Row, _)| row.distance >= closest;
        let rows = self.rows.iter().enumerate().rev().map(|(index, row)| (row, Some(index)));
        let failures = self.failures.iter().rev().map(|row| (row, None)).filter(is_wanted);
        let mut both =
            Vec::from_iter(rows.filter(is_wanted).take(count).chain(failures.take(count)));
        both.sort_by_key(|(row, _)| std::cmp::Reverse(row.source));
        both.truncate(count);
        both
    }

    /// The share of the `count` newest probes that failed.
    pub fn failure_rate(&self, count: usize) -> f64 {
        mean(self.newest(count, self.central).iter().map(|(_, index)| f64::from(index.is_none())))
    }

    /// At `most` so many.
    pub fn walls<F>(&self, observer: &Observer<F>, most: usize) -> Vec<Wall> {
        let Some(p) = self.failures.first().map(|row| row.offset.len()) else { return Vec::new() };
        let points = self.newest(WALL_POINTS + WALL_POINTS_PER_PARAMETER * p, 0.0);
        let outcomes = points.into_iter().map(|(row, index)| row.sighting(index.is_none()));
        // Under noise, a cliff's edge is seldom the same at every reading.
        let are_blurred =
            observer.readings.is_flaky || self.has_cliff && !observer.noise.is_exact();
        find_walls(&Vec::from_iter(outcomes), are_blurred, most)
    }
}

impl Row {
    fn sighting(&self, has_event: bool) -> Sighting<'_> {
        Sighting { offset: &self.offset, distance: self.distance, has_event }
    }
}

/// Drops the rows that spiked, and adds to each of the others what spikes add on average there.
/// Gives their deviation at the centre.
fn average_spikes(rows: &mut Vec<Row>, spike: f64) -> f64 {
    let values = || rows.iter().filter(|row| row.value.is_finite());
    let Some(usual) = quantile(values().map(|row| row.value), 0.5) else { return 0.0 };
    let has_spiked = |row: &Row| (0.5..CRASH).contains(&((row.value - usual) / spike));
    let size = mean(values().filter(|row| has_spiked(row)).map(|row| row.value - usual));
    let outcomes: Vec<_> = values().map(|row| row.sighting(has_spiked(row))).collect();
    let Some(rate) = Rate::fit(&outcomes, |_| 0.0, None) else { return 0.0 };
    rows.retain(|row| !has_spiked(row));
    rows.iter_mut().for_each(|row| row.value += size * rate.at(&row.offset));
    size.abs() * rate.at(&[]).sqrt()
}

fn rows_of(archive: &Archive, frame: &Frame, level: Level) -> Vec<Row> {
    // Growing by doubling would make the peak of memory jump with one point more.
    let mut rows = Vec::with_capacity(archive.points());
    for (group, members) in archive.groups.iter().enumerate() {
        let baseline = level.baseline(members);
        for (place, evaluation) in members.evaluations.iter().enumerate() {
            let &Evaluation { value, readings, weight, .. } = evaluation;
            let source = Source { group, place };
            let offset = frame.offset_of(&evaluation.point);
            let distance = dot(&offset, &offset) / offset.len() as f64;
            rows.push(Row { offset, distance, value: value - baseline, readings, weight, source });
        }
    }
    rows.retain(|row| row.distance.is_finite());
    rows
}

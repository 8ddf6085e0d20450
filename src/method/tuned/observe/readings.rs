//! The single readings that the run keeps: of the centre, of the start, and the lowest of all.
//!
//! Points here are the user's own, so that one can be asked for again exactly.

use serde::{Deserialize, Serialize};

use crate::float::Float;
use crate::method::parts::closing::{Class, Reading};
use crate::method::tuned::constants::START_READINGS;
use crate::method::tuned::thresholds::Thresholds;
use crate::sample::Sample;

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Readings<F> {
    /// The last centre that had a usable value.
    #[serde(skip)]
    pub centre: Option<Reading<F>>,
    /// A reading at a centre has failed since.
    pub has_failed: bool,
    /// Some point has had a value at one time and failed at another.
    pub is_flaky: bool,
    /// The different centres read so far.
    pub centres: u64,
    /// The lowest value seen.
    #[serde(skip)]
    pub incumbent: Option<Reading<F>>,
    /// The first readings of the start.
    pub at_start: Vec<f64>,
}

impl<F: Float> Readings<F> {
    pub(super) fn observe(&mut self, point: &[F], value: f64) {
        if value.is_finite() && self.incumbent.as_ref().is_none_or(|best| value < best.value) {
            overwrite(&mut self.incumbent, point, value);
        }
    }

    /// The lowest value that it holds of this `point`.
    pub(super) fn earlier_value(&self, point: &[F]) -> Option<f64> {
        self.incumbent
            .iter()
            .chain(&self.centre)
            .find(|old| old.point == point)
            .map(|old| old.value)
    }

    /// A `point` that had a value has now failed. An incumbent that does may have passed by luck, and
    /// gives way.
    pub(super) fn observe_relapse(&mut self, point: &[F]) {
        self.is_flaky = true;
        if self.centre.is_some() && self.incumbent.as_ref().is_some_and(|best| best.point == point)
        {
            self.incumbent.clone_from(&self.centre);
        }
    }

    /// If the point is that of the last usual reading, gives how far apart the two values are.
    pub(super) fn observe_centre(&mut self, point: &[F], value: f64, class: Class) -> Option<f64> {
        self.has_failed = class != Class::Usual;
        if self.has_failed {
            return None;
        }
        let last = self.centre.as_ref().filter(|last| last.point == point);
        let gap = last.map(|last| (value - last.value).abs().min(f64::MAX));
        self.centres += u64::from(gap.is_none());
        overwrite(&mut self.centre, point, value);
        gap
    }

    /// Gives the incumbent a fresh `value`, which luck did not select, and tells how far that is
    /// above the old one. `None` if the reading failed, or if another `point` has taken its place.
    pub(super) fn reread(&mut self, point: &[F], value: f64) -> Option<f64> {
        let best =
            self.incumbent.as_mut().filter(|best| best.point == point && value.is_finite())?;
        Some(value - std::mem::replace(&mut best.value, value))
    }

    pub(super) fn observe_start(&mut self, value: f64) {
        if value.is_finite() && self.at_start.len() < START_READINGS {
            self.at_start.push(value);
        }
    }

    /// The function gives the `new` value for a point and its old one.
    pub fn revalue(&mut self, start: &[F], new: impl Fn(&[F], f64) -> f64) {
        for reading in self.centre.iter_mut().chain(&mut self.incumbent) {
            reading.value = new(&reading.point, reading.value);
        }
        self.at_start.iter_mut().for_each(|value| *value = new(start, *value));
    }

    /// How much values are known to differ: by the gain down to this `loss`, and by their `scatter` there.
    pub fn range(&self, loss: f64, scatter: f64) -> f64 {
        self.lowest_at_start().map_or(0.0, |start| (start - loss).abs()) + scatter
    }

    /// The readings of the start that were no crash, given the same. The first of them came before any
    /// threshold was known, so they are judged only now.
    pub fn usual_at_start(&self, loss: f64, scatter: f64) -> Sample {
        let usual = self.lowest_at_start().unwrap_or(loss);
        let thresholds = Thresholds::of_crashes(usual, self.range(loss, scatter));
        self.at_start.iter().copied().filter(|&y| !thresholds.has_failed(y)).collect()
    }

    pub fn lowest_at_start(&self) -> Option<f64> {
        self.at_start.iter().copied().reduce(f64::min)
    }
}

/// Reuses the buffer, so that a step need not allocate.
fn overwrite<F: Float>(slot: &mut Option<Reading<F>>, point: &[F], value: f64) {
    let reading = slot.get_or_insert_with(|| Reading { point: Vec::new(), value });
    point.clone_into(&mut reading.point);
    reading.value = value;
}

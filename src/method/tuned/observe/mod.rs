//! What did the points show? The noise, the best point so far, the shape of a surveyed line, and
//! the history that the regression is fitted to.

mod batch;
mod history;
mod noise;
mod readings;
mod stalls;
mod survey;

pub(crate) use batch::{Batch, Pair};
pub(crate) use history::History;
#[cfg(feature = "serde")]
pub(crate) use history::{Evaluation, Group};
pub(crate) use noise::{Noise, Repeatability};
pub(crate) use readings::{Reading, Readings};
pub(crate) use survey::{LineShape, Surveyed, Surveys};

use super::constants::*;
use super::probe::{Extra, SURVEY_OFFSETS};
use super::problem::Context;
use crate::float::Float;
use stalls::Stalls;

#[derive(Clone, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(bound = "F: Float"))]
pub(crate) struct Observer<F> {
    /// The start as the loss sees it.
    #[cfg_attr(feature = "serde", serde(skip))]
    pub(crate) start: Vec<F>,
    pub(crate) readings: Readings<F>,
    pub(crate) noise: Noise,
    pub(crate) stalls: Stalls<F>,
    pub(crate) surveys: Surveys,
    #[cfg_attr(feature = "serde", serde(skip))]
    pub(crate) history: History,
}

/// What the model expects of readings near the centre.
#[derive(Clone, Copy)]
pub(crate) struct Level {
    pub(crate) loss: f64,
    /// How much they differ, and how much of that is their own noise.
    pub(crate) scatter: f64,
    pub(crate) noise: f64,
    /// A value from here up is a failure.
    pub(crate) ceiling: f64,
}

impl<F: Float> Observer<F> {
    pub(crate) fn new(start: Vec<F>) -> Self {
        Self { start, ..Self::default() }
    }

    /// Takes each value as a reading of its point. Tells whether roughness or stalls have just been
    /// found to count.
    pub(crate) fn read(
        &mut self,
        context: &Context<'_, F>,
        batch: Batch<'_, F>,
        level: Option<Level>,
    ) -> bool {
        if context.domain.comparisons {
            return false;
        }
        let was_frozen = self.noise.is_frozen;
        self.read_loose(batch.points, batch.values);
        if batch.layout.extra.points() > 0 {
            self.read_extra(context, batch, level);
        }
        let stalls_count = level
            .filter(|_| self.noise.stall == 0.0)
            .is_some_and(|level| self.weigh_stalls(context, batch, level));
        stalls_count || self.noise.is_frozen && !was_frozen
    }

    fn read_extra(&mut self, context: &Context<'_, F>, batch: Batch<'_, F>, level: Option<Level>) {
        let extra = batch.layout.extra;
        let (point, value) = batch.extra(context);
        let crash = level.map_or(f64::INFINITY, |level| self.crash_margin(level));
        self.readings.observe_relapse(point, value, crash);
        let ceiling = level.map_or(f64::INFINITY, |level| level.ceiling);
        if extra.reads_a_centre()
            && let Some(gap) = self.readings.observe_centre(point, value, ceiling)
        {
            self.noise.observe_repeat(gap);
        }
        if point == self.start {
            self.readings.observe_start(value);
        }
        // Without a ceiling, the scatter is that of the widths before a restart.
        if let Some(level) =
            level.filter(|level| extra == Extra::Roughness && level.ceiling.is_finite())
        {
            let [centre, plus, minus] = batch.extras(context.settings);
            let rounding = NEGLIGIBLE * crash / CRASH
                + NARROWEST_REAL * context.domain.precision * centre.abs();
            let difference = Some(plus + minus - 2.0 * centre)
                .filter(|x| x.abs() < crash && batch.layout.reach > 0.0);
            self.noise.observe_roughness(
                difference.unwrap_or(f64::NAN),
                KINK * batch.layout.reach * level.scatter + rounding,
            );
        }
    }

    fn crash_margin(&self, level: Level) -> f64 {
        self.readings.crash_margin(level.loss, level.scatter)
    }

    /// Takes the two readings of a blocking check.
    pub(crate) fn read_check(&mut self, context: &Context<'_, F>, points: &[F], values: &[F]) {
        if !context.domain.comparisons {
            self.read_loose(points, values);
        }
        if context.problem.capacity > 0 {
            let coordinates = context.problem.all_coordinates(context.settings, points);
            self.history.add(
                None,
                &coordinates,
                &[values[0].widen(), values[1].widen()],
                f64::INFINITY,
            );
        }
    }

    fn read_loose(&mut self, points: &[F], values: &[F]) {
        for (point, value) in points.chunks(points.len() / values.len()).zip(values) {
            self.readings.observe(point, value.widen());
            self.noise.observe(value.widen());
        }
    }

    /// What the trial's survey shows, if it has one.
    pub(crate) fn survey(
        &mut self,
        context: &Context<'_, F>,
        batch: Batch<'_, F>,
    ) -> Option<Surveyed> {
        if batch.layout.extra != Extra::Survey {
            return None;
        }
        let ends = batch.pairs(context).last()?.values;
        let extras = &batch.values[context.settings.options.probes_per_step()..];
        let values = std::array::from_fn(|k| match k.checked_sub(SURVEY_OFFSETS.len() - 2) {
            Some(end) => ends[end],
            None => extras[k].widen(),
        });
        let floor = self.noise.floor(context.domain.is_all_integers());
        Some(self.surveys.include(values, batch.layout, self.noise.stall, floor))
    }

    /// Adds the trial to the history, in groups that were measured together. Gives the number of
    /// probes that are new to it.
    pub(crate) fn record(
        &mut self,
        context: &Context<'_, F>,
        batch: Batch<'_, F>,
        ceiling: f64,
    ) -> usize {
        let (options, layout) = (&context.settings.options, batch.layout);
        let (n, probes) = (context.domain.dimension(), options.probes_per_step());
        let mut coordinates = context.problem.all_coordinates(context.settings, batch.points);
        let mut values: Vec<f64> = batch.values.iter().map(|y| y.widen()).collect();
        if layout.extra == (Extra::AgainstCentre { is_centre_first: true }) {
            coordinates.chunks_exact_mut(2 * n).for_each(|pair| pair.rotate_left(n));
            // Each pair is its difference and 0.
            values.iter_mut().for_each(|y| *y = -*y);
        }
        let each = if options.comparisons { 2 } else { options.points_per_perturbation() };
        let extras = layout.extra.points();
        let (mut first, mut fresh) = (0, 0);
        while first < values.len() {
            let length = if first + each == probes { each + extras } else { each };
            let own = first..(first + length).min(values.len());
            let label = layout.original.filter(|_| first < probes);
            let label = label.map(|id| id.wrapping_mul(probes as u64).wrapping_add(first as u64));
            let points = &coordinates[own.start * n..own.end * n];
            let is_new = self.history.add(label, points, &values[own.clone()], ceiling);
            fresh += if is_new && first < probes { each } else { 0 };
            first = own.end;
        }
        fresh
    }

    /// By how much one reading must lie below another to be surely the lower. `noise` is the
    /// model's estimate, which stands in while a few repeats happen to agree.
    pub(crate) fn margin(&self, noise: Option<f64>) -> f64 {
        self.noise.margin(noise.unwrap_or(f64::INFINITY))
    }

    /// The likely deviation of a reading, given the model's estimate.
    pub(crate) fn deviation(&self, noise: Option<f64>) -> f64 {
        let repeated = || self.noise.repeatability(None).deviation;
        if self.noise.is_exact() { self.noise.hidden() } else { noise.unwrap_or_else(repeated) }
    }

    /// Whether the mean at the start is below that at the centre, if stalls count.
    pub(crate) fn is_start_lower(&self, level: Level) -> bool {
        let at_start = self.readings.at_start(level.loss, level.scatter);
        let sign = if self.stalls.is_downward { -1.0 } else { 1.0 };
        self.noise.stall > 0.0
            && at_start.mean + at_start.standard_error()
                < level.loss + sign * self.stalls.excess_mean()
    }

    /// The incumbent, if the loss has shown no noise and it is better than a point that gave `value`.
    pub(crate) fn exactly_below(&self, value: f64) -> Option<&Reading<F>> {
        let is_sure = self.noise.is_exact() && !self.readings.is_flaky;
        self.readings.incumbent.as_ref().filter(|best| is_sure && best.value < value)
    }

    /// The best point that is known to work.
    pub(crate) fn fallback(&self) -> Option<&Reading<F>> {
        let Some(centre) = &self.readings.centre else { return self.readings.incumbent.as_ref() };
        self.exactly_below(centre.value).or(Some(centre))
    }
}

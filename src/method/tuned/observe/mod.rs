//! What did the points show? The noise, the best point so far, the shape of a surveyed line, and
//! the history that the regression is fitted to.

mod history;
mod noise;
mod readings;
mod survey;

pub(crate) use history::History;
#[cfg(feature = "serde")]
pub(crate) use history::{Evaluation, Group};
pub(crate) use noise::{Noise, Repeatability};
pub(crate) use readings::{Reading, Readings};
pub(crate) use survey::{LineShape, Surveyed, Surveys};

use super::probe::{Extra, Layout, SURVEY_OFFSETS};
use super::problem::Context;
use crate::float::Float;

#[derive(Clone, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(bound = "F: Float"))]
pub(crate) struct Observer<F> {
    /// The start as the loss sees it.
    #[cfg_attr(feature = "serde", serde(skip))]
    pub(crate) start: Vec<F>,
    pub(crate) readings: Readings<F>,
    #[cfg_attr(feature = "serde", serde(skip))]
    pub(crate) noise: Noise,
    pub(crate) surveys: Surveys,
    #[cfg_attr(feature = "serde", serde(skip))]
    pub(crate) history: History,
}

/// A step's trial that has come back.
#[derive(Clone, Copy)]
pub(crate) struct Batch<'a, F> {
    pub(crate) layout: &'a Layout<F>,
    pub(crate) points: &'a [F],
    pub(crate) values: &'a [F],
}

/// The two points of one perturbation.
#[derive(Clone, Copy)]
pub(crate) struct Pair<'a, F> {
    pub(crate) layout: &'a Layout<F>,
    pub(crate) points: &'a [F],
    pub(crate) values: [f64; 2],
}

impl<'a, F: Float> Batch<'a, F> {
    pub(crate) fn pairs(
        self,
        context: &Context<'_, F>,
    ) -> impl Iterator<Item = Pair<'a, F>> + use<'a, F> {
        let (options, p) = (&context.settings.options, context.settings.start.len());
        let (each, count) = (options.points_per_perturbation(), options.perturbations_per_step);
        let all = self.points.chunks(each * p).zip(self.values.chunks(each)).take(count);
        all.map(move |(points, y)| Pair {
            layout: self.layout,
            points: &points[..2 * p],
            values: [y[0].widen(), y[1].widen()],
        })
    }

    pub(crate) fn has_failed(self) -> bool {
        !self.values.iter().all(|y| y.is_finite())
    }

    /// The point that follows the perturbations, and its value.
    pub(crate) fn extra(self, context: &Context<'_, F>) -> (&'a [F], f64) {
        let (probes, p) =
            (context.settings.options.probes_per_step(), context.settings.start.len());
        (&self.points[probes * p..][..p], self.values[probes].widen())
    }
}

impl<F: Float> Observer<F> {
    pub(crate) fn new(start: Vec<F>) -> Self {
        Self { start, ..Self::default() }
    }

    /// Takes each value as a reading of its point. From `ceiling` up, a value is a failure.
    pub(crate) fn read(
        &mut self,
        context: &Context<'_, F>,
        batch: Batch<'_, F>,
        ceiling: Option<f64>,
    ) {
        if context.domain.comparisons {
            return;
        }
        self.read_loose(batch.points, batch.values);
        if matches!(batch.layout.extra, Extra::Centre | Extra::Survey) {
            let (point, value) = batch.extra(context);
            if let Some(gap) =
                self.readings.observe_centre(point, value, ceiling.unwrap_or(f64::INFINITY))
            {
                self.noise.observe_repeat(gap);
            }
            if point == self.start {
                self.readings.observe_start(value);
            }
        }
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
        // Under comparisons every point of the line was paired with its middle.
        let values = std::array::from_fn(|k| match k.checked_sub(SURVEY_OFFSETS.len() - 2) {
            _ if context.domain.comparisons => extras[2 * k].widen(),
            Some(end) => ends[end],
            None => extras[k].widen(),
        });
        Some(self.surveys.include(values, batch.layout.size, batch.layout.reach))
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
        let extras = if options.comparisons { 0 } else { layout.extra.points(false) };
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

    /// The incumbent, if the loss has shown no noise and it is better than a point that gave `value`.
    pub(crate) fn exactly_below(&self, value: f64) -> Option<&Reading<F>> {
        self.readings.incumbent.as_ref().filter(|best| self.noise.is_exact() && best.value < value)
    }

    /// The best point that is known to work.
    pub(crate) fn fallback(&self) -> Option<&Reading<F>> {
        let Some(centre) = &self.readings.centre else { return self.readings.incumbent.as_ref() };
        self.exactly_below(centre.value).or(Some(centre))
    }
}

//! A step's trial that has come back, and its parts.

use crate::config::Settings;
use crate::float::Float;
use crate::method::tuned::probe::Layout;
use crate::method::tuned::problem::Context;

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

impl<F> Pair<'_, F> {
    /// How much lower one point's value is than the other's.
    pub(crate) fn lead(&self, of_the_first: bool) -> f64 {
        (self.values[1] - self.values[0]) * if of_the_first { 1.0 } else { -1.0 }
    }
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

    /// The values of the extra points.
    pub(crate) fn extras<const N: usize>(self, settings: &Settings<F>) -> [f64; N] {
        std::array::from_fn(|k| self.values[settings.options.probes_per_step() + k].widen())
    }

    /// The point that follows the perturbations, and its value.
    pub(crate) fn extra(self, context: &Context<'_, F>) -> (&'a [F], f64) {
        let (probes, p) =
            (context.settings.options.probes_per_step(), context.settings.start.len());
        (&self.points[probes * p..][..p], self.values[probes].widen())
    }
}

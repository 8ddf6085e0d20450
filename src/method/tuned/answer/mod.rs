//! Which point, how much better than the start, and how sure?

mod closing;
mod departure;
mod improvement;
mod inherited;
mod precision;
mod report;
mod standard_errors;

use super::model::{Estimates, Fit};
use super::observe::{Batch, Observer};
use super::problem::{Context, Region};
use super::step::{Move, Position};
use crate::error::Fault;
use crate::float::Float;
use crate::method::parts::Average;
pub(crate) use closing::Closing;
#[cfg(feature = "serde")]
pub(crate) use closing::Stage;
use departure::Departure;
pub(crate) use inherited::Inherited;
use precision::Precision;
use report::Progress;

#[derive(Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(bound = "F: Float"))]
pub(crate) struct Answer<F> {
    /// Always feasible.
    #[cfg_attr(feature = "serde", serde(skip))]
    pub(crate) point: Vec<F>,
    #[cfg_attr(feature = "serde", serde(skip))]
    pub(crate) average: Average,
    pub(crate) inherited: Option<Inherited<F>>,
    #[cfg_attr(feature = "serde", serde(skip))]
    pub(crate) closing: Closing,
    pub(crate) precision: Precision,
    progress: Progress,
    departure: Departure,
}

impl<F: Float> Answer<F> {
    pub(crate) fn new(point: Vec<F>) -> Self {
        let (average, inherited, closing, precision, progress, departure) = Default::default();
        Self { point, average, inherited, closing, precision, progress, departure }
    }

    /// Takes the errors of a `fit`, on which a `step` was just taken from the centre.
    pub(crate) fn assess(
        &mut self,
        context: &Context<'_, F>,
        fit: &Fit,
        step: &Move,
        observer: &Observer<F>,
        region: &Region,
        position: &Position<F>,
    ) {
        if fit.say < 0.5 {
            return self.precision = Precision::default();
        }
        let best = observer
            .readings
            .incumbent
            .as_ref()
            .filter(|_| fit.repeats.ceiling() == 0.0 && !observer.readings.is_flaky);
        let best = best.map(|best| context.problem.coordinates(&best.point));
        self.precision.assess(
            context,
            fit,
            step,
            &region.frame(context.domain, &position.centre),
            best,
        );
    }

    pub(crate) fn follow(
        &mut self,
        context: &Context<'_, F>,
        batch: Batch<'_, F>,
        observer: &Observer<F>,
        estimates: &Estimates,
    ) {
        self.departure.follow(context, batch);
        self.progress.follow(context.clock.spent, estimates.loss);
        self.inherited.take_if(|inherited| inherited.is_outdone(context, observer, estimates));
    }

    /// An inherited answer needs no proof.
    pub(crate) fn doubts_progress(&self) -> bool {
        self.inherited.is_none() && !self.departure.is_proven()
    }

    /// What it knew of the loss no longer holds.
    pub(crate) fn forget_progress(&mut self) {
        (self.precision, self.progress) = Default::default();
    }

    /// Takes in the centre as step `index` left it, if the answer is to be a mean.
    pub(crate) fn average_in(
        &mut self,
        context: &Context<'_, F>,
        position: &Position<F>,
        index: u64,
    ) {
        if let after @ Some(_) = context.settings.options.average_after {
            self.average.follow(after, index, &position.theta(context));
        }
    }

    /// The answer is the centre, unless its readings say that an earlier point is safer or better.
    pub(crate) fn refresh(
        &mut self,
        context: &Context<'_, F>,
        observer: &Observer<F>,
        position: &Position<F>,
    ) -> Result<(), Fault> {
        let readings = &observer.readings;
        let earlier = match &readings.centre {
            _ if context.keeps_to_the_path() => {
                readings.centre.as_ref().filter(|_| readings.has_failed)
            }
            _ if readings.has_failed => observer.fallback(),
            Some(centre) => observer.exactly_below(centre.value),
            None => None,
        };
        let inherited = self.inherited.as_ref().map(|inherited| &inherited.point);
        let Some(earlier) = inherited.or(earlier.map(|reading| &reading.point)) else {
            return self.take_the_centre(context, position);
        };
        self.point.copy_from_slice(earlier);
        Ok(())
    }

    /// Or the mean of centres, if that was asked for.
    fn take_the_centre(
        &mut self,
        context: &Context<'_, F>,
        position: &Position<F>,
    ) -> Result<(), Fault> {
        let Context { settings, problem, .. } = *context;
        if settings.space.is_box() && self.average.mean.is_empty() {
            problem.place(settings, &position.centre, &mut self.point);
            return Ok(());
        }
        let mut point = position.theta(context);
        point.iter_mut().zip(&self.average.mean).for_each(|(x, &mean)| *x = F::saturating(mean));
        settings.space.make_feasible(&mut point).map(|()| self.point = point)
    }

    pub(crate) fn loss(&self, observer: &Observer<F>, estimates: &Estimates) -> Option<f64> {
        let best = observer.readings.incumbent.as_ref().filter(|_| observer.noise.is_exact());
        let exact = best.filter(|best| best.point == self.point).map(|best| best.value);
        let inherited = self.inherited.as_ref().and_then(|inherited| inherited.loss);
        let modelled = estimates.loss.map(|loss| loss + estimates.shortfall);
        self.closing.losses.mean().or(exact).or(inherited).or(modelled)
    }
}

//! Which point, how much better than the start, and how sure?

pub(crate) mod closing;
mod departure;
mod improvement;
mod inherited;
mod precision;
mod report;

pub(crate) use {closing::Closing, inherited::Inherited};

use super::observe::Observer;
use super::prelude::*;
use crate::method::parts::Average;
use {departure::Departure, precision::Precision, report::Progress};

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Answer<F> {
    /// Always feasible.
    #[serde(skip)]
    pub point: Vec<F>,
    #[serde(skip)]
    pub average: Average,
    pub inherited: Option<Inherited<F>>,
    #[serde(skip)]
    pub closing: Closing,
    pub precision: Precision,
    progress: Progress,
    departure: Departure,
}

impl<F: Float> Answer<F> {
    pub fn follow(&mut self, problem: &Problem, batch: Batch<F>, observer: &Observer<F>) {
        self.departure.follow(batch);
        self.progress.follow(problem.clock.spent, observer.estimates.loss);
        self.inherited.take_if(|inherited| inherited.is_outdone(problem, observer));
    }

    /// An inherited answer needs no proof.
    pub fn is_progress_unproven(&self) -> bool {
        self.inherited.is_none() && !self.departure.leads_by(SIGNIFICANT)
    }

    /// What it knew of the loss no longer holds.
    pub fn forget_progress(&mut self) {
        (self.precision, self.progress) = Default::default();
    }

    /// The answer is `at` the centre, unless readings say that an earlier point is safer or better.
    pub fn refresh(&mut self, context: Context<F>, observer: &Observer<F>, at: &[f64]) -> OrFault {
        let (last, has_failed) = (observer.readings.centre.as_ref(), observer.readings.has_failed);
        let earlier = match (context.problem.keeps_to_the_path, has_failed) {
            (true, _) => last.filter(|_| has_failed),
            (false, true) => observer.fallback(),
            (false, false) => last.and_then(|last| observer.exactly_below(last.value)),
        };
        let inherited = self.inherited.as_ref().map(|inherited| &inherited.point);
        let Some(earlier) = inherited.or(earlier.map(|reading| &reading.point)) else {
            return self.take_the_centre(context, at);
        };
        self.point.copy_from_slice(earlier);
        Ok(())
    }

    /// Or the mean of centres, if that was asked for. A fault leaves the answer as it was.
    fn take_the_centre(&mut self, context: Context<F>, centre: &[f64]) -> OrFault {
        if context.settings.space.is_box() && self.average.mean.is_empty() {
            return context.place(centre, &mut self.point);
        }
        let mut point = context.point_at(centre);
        point.iter_mut().zip(&self.average.mean).for_each(|(x, &mean)| *x = F::saturating(mean));
        context.settings.space.make_feasible(&mut point).map(|()| self.point = point)
    }

    pub fn loss(&self, Observer { readings, noise, estimates, .. }: &Observer<F>) -> Option<f64> {
        let exact =
            readings.incumbent.as_ref().filter(|x| noise.is_exact() && x.point == self.point);
        let inherited = self.inherited.as_ref().and_then(|inherited| inherited.loss);
        let modelled = estimates.loss.map(|loss| loss + estimates.shortfall);
        self.closing.losses.mean().or(exact.map(|best| best.value)).or(inherited).or(modelled)
    }
}

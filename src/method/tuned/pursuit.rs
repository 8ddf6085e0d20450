//! Moving the centre to the search's target, as far as the options allow, and what to answer meanwhile.

use super::Tuned;
use crate::config::{Options, Settings};
use crate::error::Fault;
use crate::float::Float;
use crate::gain::Gains;
use crate::linear::{dot, size_bound};
use crate::method::Lesson;
use crate::method::parts::{Blocking, Proposal, limit_length};

/// A target within this many widths has been reached. Rounding may keep it from being met exactly.
const REACHED: f64 = 1e-6;
/// The widths that the reported c is a mean of. All of them would take a pass over memory.
const MOST_AVERAGED: usize = 1024;

/// Whether an option makes promises about the path, so that the answer must stay on it.
pub(super) fn keeps_to_the_path<F>(options: &Options<F>) -> bool {
    let Options { step_limit, blocking, step_multipliers, average_after, .. } = options;
    step_limit.is_some()
        || blocking.is_some()
        || step_multipliers.is_some()
        || average_after.is_some()
}

impl<F: Float> Tuned<F> {
    /// In the user's units, with integers not rounded.
    pub(super) fn centre(&self, settings: &Settings<F>) -> Vec<F> {
        let mut centre = settings.start.clone();
        self.chart.place(settings, &self.search.site.centre, &mut centre);
        centre
    }

    /// Tells whether the move now waits for a blocking check.
    pub(super) fn pursue_target(
        &mut self,
        settings: &Settings<F>,
        steps: u64,
    ) -> Result<bool, Fault> {
        let (Settings { space, options, .. }, site) = (settings, &mut self.search.site);
        if space.has_projection()
            && site.target != site.centre
            && let Some(boundary) = self.chart.project(settings, &site.target)?
        {
            site.target = self.chart.domain.confined(boundary.point);
        }
        if options.step_limit.is_none() && options.blocking.is_none() {
            site.centre.copy_from_slice(&site.target);
            return Ok(false);
        }
        let is_reached =
            |k: usize| (site.target[k] - site.centre[k]).abs() <= REACHED * site.region.widths[k];
        if self.is_checking || (0..site.centre.len()).all(is_reached) {
            return Ok(false);
        }

        let mut step = settings.start.clone();
        self.chart.place(settings, &site.target, &mut step);
        for (i, (step, from)) in step.iter_mut().zip(self.centre(settings)).enumerate() {
            *step = F::saturating((step.widen() - from.widen()) / space.scale(i));
        }
        if let Some(limit) = options.step_limit {
            limit_length(&mut step, limit.widen());
        }
        space.check_move(size_bound(&step), steps)?;
        if options.blocking.is_none() {
            return self.take(settings, &step).map(|()| false);
        }
        self.blocking.waiting.push_back(Proposal { step, gains: self.gains() });
        self.is_checking = true;
        Ok(true)
    }

    /// Takes the `values` before and after a proposed step.
    pub(super) fn judge_check(
        &mut self,
        settings: &Settings<F>,
        Proposal { step, gains }: &Proposal<F>,
        values: &[F],
    ) -> Result<Lesson<F>, Fault> {
        self.is_checking = false;
        let tolerance = settings.options.blocking.unwrap_or_default();
        let accepted = values[1].is_finite()
            && (!values[0].is_finite() || Blocking::accepts(values, tolerance));
        if accepted {
            self.take(settings, step)?;
        } else {
            self.search.site.target.clone_from(&self.search.site.centre);
        }
        Ok(Lesson::step(*gains, accepted))
    }

    fn take(&mut self, settings: &Settings<F>, step: &[F]) -> Result<(), Fault> {
        let mut moved = settings.start.clone();
        settings.space.displace(&self.centre(settings), step, &mut moved)?;
        self.search.site.centre = self.chart.domain.confined(self.chart.coordinates(&moved));
        Ok(())
    }

    /// The mean width in scales, and the gain a that would give a like step.
    pub(super) fn gains(&self) -> Gains<F> {
        let site = &self.search.site;
        let widths = &site.region.widths[..site.centre.len().min(MOST_AVERAGED)];
        let c = dot(widths, &self.chart.per_scale) / widths.len() as f64;
        let (a, c) = (site.estimates.gain * c * c, c.min(f64::MAX));
        Gains { a: F::saturating(a.max(0.0)), c: F::saturating(c).max(F::min_positive_value()) }
    }

    /// The answer is the centre, unless its readings say that an earlier point is safer or better.
    pub(super) fn refresh_answer(&mut self, settings: &Settings<F>) -> Result<(), Fault> {
        let readings = &self.readings;
        let earlier = match &readings.centre {
            _ if keeps_to_the_path(&settings.options) => {
                readings.centre.as_ref().filter(|_| readings.has_failed)
            }
            _ if readings.has_failed => readings.fallback(),
            Some(centre) => readings.exactly_below(centre.value),
            None => None,
        };
        let Some(earlier) = earlier else { return self.answer_with_the_centre(settings) };
        self.answer.copy_from_slice(&earlier.point);
        Ok(())
    }

    /// Or with the mean of centres, if that was asked for.
    pub(super) fn answer_with_the_centre(&mut self, settings: &Settings<F>) -> Result<(), Fault> {
        if settings.space.is_box() && self.average.mean.is_empty() {
            self.chart.place(settings, &self.search.site.centre, &mut self.answer);
            return Ok(());
        }
        let mut answer = self.centre(settings);
        answer.iter_mut().zip(&self.average.mean).for_each(|(x, &mean)| *x = F::saturating(mean));
        settings.space.make_feasible(&mut answer).map(|()| self.answer = answer)
    }
}

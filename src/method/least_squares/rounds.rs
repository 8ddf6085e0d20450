//! The loop. Trials fill a round, and each round ends in a review:
//!
//! ```text
//! survey → take a bad step back → step → size and shape the probes → share out the readings
//! ```

use libm::pow;

use super::constants::{
    ALLOWANCE, EXACT_NOISE, EXACT_SHARE, FEWEST_FITTED, KNOWN, LAST_MARGIN, MOST_PASSES, ONE_SIDED,
    REACH, ROUND_PER_PARAMETER, ROUND_SHARE, SEEN, SETBACK, TOO_MANY_FAILURES, WALL_GROWTH,
    WALL_MARGIN, WALL_REACH,
};
use super::model::Model;
use super::precision::Precision;
use super::regression::Regression;
use super::spring::Spring;
use super::state::{Foothold, LeastSquares, Working};
use super::step::Descent;
use super::survey::Survey;
use super::widths::{LARGEST_CHANGE, reshape, size_factor};
use crate::config::Settings;
use crate::error::OrFault;
use crate::float::Float;
use crate::matrix::Vector;
use crate::method::parts::clock::Clock;
use crate::method::parts::constants::SIGNIFICANT;
use crate::method::parts::problem::Context;
use crate::method::parts::region::Region;
use crate::method::parts::summaries::square;

impl<F: Float> LeastSquares<F> {
    /// Failures in a row end a round early, since they may end the run.
    pub(super) fn is_round_over(
        &self,
        settings: &Settings<F>,
        clock: &Clock,
        failures_in_a_row: u64,
    ) -> bool {
        self.working.fresh as f64 >= self.round_length(settings, clock)
            || failures_in_a_row >= 2 && self.working.fresh >= 3
    }

    fn round_length(&self, settings: &Settings<F>, clock: &Clock) -> f64 {
        let by_experience =
            (ROUND_SHARE * clock.spent).min(0.25 * settings.evaluations_kept() as f64);
        let fewest = if self.working.previous.is_some() { 3 } else { FEWEST_FITTED + 3 };
        (ROUND_PER_PARAMETER * self.problem.dimension() as f64)
            .max(by_experience)
            .max(settings.options.probes_per_step().max(fewest) as f64)
    }

    /// Ends a round: sets the next target, and the probes about it.
    pub(super) fn review(&mut self, settings: &Settings<F>, clock: &Clock) -> OrFault {
        let mut region = self.path.region.clone();
        let mut working = self.working.clone();
        let context = Context { settings, problem: &self.problem };
        let mut round =
            Round { method: self, context, clock, region: &mut region, working: &mut working };
        let strays = round.review()?;
        self.path.region = region;
        self.working = Working { fresh: 0, ..working };
        self.archive.compact(settings.evaluations_kept(), &strays);
        Ok(())
    }
}

/// A review. It reads the `method` as the round left it, and writes the next `region` and `working` state.
struct Round<'a, F> {
    method: &'a LeastSquares<F>,
    context: Context<'a, F>,
    clock: &'a Clock,
    region: &'a mut Region,
    working: &'a mut Working,
}

impl<F: Float> Round<'_, F> {
    /// Gives the strays in the archive.
    fn review(&mut self) -> OrFault<Vec<(usize, usize)>> {
        let method = self.method;
        let n = method.archive.len() as f64;
        let most = if method.working.previous.is_some() { 3 } else { MOST_PASSES };
        let passes = self.affordable(n * n * n).min(most);
        let mut survey = method.survey(method.path.centre(), passes);

        let (failing, by_chance) = survey.failure_rates(&method.archive, method.working.fresh);
        let mut centre = self.context.settings.start.clone();
        self.context.place(method.path.centre(), &mut centre)?;
        let is_stranded = survey.works_at(&method.archive, &centre) == Some(false)
            && failing > 0.5 + 0.5 * by_chance;

        let mut factor = if is_stranded {
            self.retreat(&survey)
        } else {
            if let (Some(regression), Some(previous)) =
                (&survey.regression, &method.working.previous)
                && is_setback(&regression.model, previous)
            {
                survey = method.survey(&previous.centre, passes);
            }
            match &survey.regression {
                Some(regression) => self.advance(&survey, regression)?,
                // Probes that show no difference at all must look further.
                None => LARGEST_CHANGE,
            }
        };
        if survey.have_failed.contains(&false) && survey.have_failed.contains(&true) {
            let allowed =
                if self.clock.caution.is_some() { 0.0 } else { by_chance + TOO_MANY_FAILURES };
            factor = factor.min(pow(square(LARGEST_CHANGE), allowed - failing));
        }
        self.region.scale_all(self.context.problem, pow(factor, self.pace()));
        self.plan_readings(&survey);
        Ok(survey.strays)
    }

    /// Goes most of the way back to where the loss worked. Gives the factor on the probes' size.
    fn retreat(&mut self, survey: &Survey) -> f64 {
        let (archive, problem) = (&self.method.archive, self.context.problem);
        let Some((safe, _)) = survey.best_safe_point(archive) else { return LARGEST_CHANGE };
        let between = problem.coordinates(safe).into_iter().zip(survey.frame.centre);
        let between = Vec::from_iter(between.map(|(safe, centre)| safe + (centre - safe) / 3.0));
        self.region.target = problem.confined(&between);
        1.0
    }

    /// Steps on the model, and shapes the probes by it. Gives the factor on their size.
    fn advance(&mut self, survey: &Survey, regression: &Regression) -> OrFault<f64> {
        let Self { method, context, clock, .. } = *self;
        let Regression { model, learnt, .. } = regression;
        let frame = &survey.frame;
        let p = frame.centre.len();
        let tangent = model.tangent_at(&Vector::zeros(p));
        let Some(precision) = Precision::of(model, &tangent) else { return Ok(1.0) };
        let wall = survey.wall(if clock.is_last { LAST_MARGIN } else { WALL_MARGIN });
        let is_at_wall =
            wall.as_ref().is_some_and(|wall| wall.upper < survey.size / (p as f64).sqrt());
        let descent = Descent {
            context,
            frame,
            model,
            spring: &Spring::new(frame, model, &tangent, &precision.inverse),
            wall: wall.as_ref(),
            reach: if is_at_wall { WALL_REACH } else { REACH } * survey.size,
            passes: self.affordable(model.tangent_cost()),
        };
        let place = descent.destination(&tangent)?;
        self.region.aim(context.problem, frame.centre, &place.coordinates);
        let pace = self.pace();
        reshape(self.region, context.problem, &regression.relevance(), pace);

        let working = &mut *self.working;
        working.variances = learnt.variances;
        let length =
            model.unit * (model.level.norm_squared() + model.scale * model.level_variance).sqrt();
        working.previous = Some(Foothold { centre: frame.centre.to_vec(), length });
        let misfit = precision.misfit(model);
        working.misfit = Some(misfit.value);
        working.progress.follow(clock.spent, frame.centre, misfit);
        let step_cost = model.scale * (&tangent.covariance * &place.offset).dot(&place.offset);
        working.schedule.allocate(&method.archive, model, &precision, step_cost);
        working.schedule.is_one_sided = model.variances.quadratic * square(square(survey.size))
            < ONE_SIDED * model.variances.noise;
        if is_at_wall {
            return Ok(pow((place.offset.norm() / survey.size).max(0.25), WALL_GROWTH));
        }
        let unknown = 1.0 - KNOWN * (learnt.couplings_seen / (p * (p + 1) / 2) as f64).min(1.0);
        let exact = method.landmarks.is_exact();
        let mut v = model.variances;
        if exact {
            v.noise *= EXACT_NOISE;
        }
        let least = (SEEN * v.noise * (p as f64 / clock.spent).min(0.25)
            / v.spread_at(square(survey.size)))
        .sqrt();
        Ok(size_factor(
            survey.size,
            v,
            unknown,
            place.offset.norm() * if exact { 2.0 * EXACT_SHARE } else { 1.0 },
        )
        .max(least.min(2.0)))
    }

    /// A new centre is read at once if it may fail, or if that one reading says all.
    fn plan_readings(&mut self, survey: &Survey) {
        let Working { schedule, tested_at, .. } = &mut *self.working;
        let pairs = self.context.settings.options.perturbations_per_step;
        if self.method.landmarks.is_exact() {
            // The noise may set in elsewhere, so now and then a repeat tests it again.
            let is_test_due = self.clock.spent >= 4.0 * *tested_at;
            if is_test_due {
                *tested_at = self.clock.spent;
            }
            schedule.read_no_more_centres();
            schedule.is_one_sided = ONE_SIDED != 0.0;
            schedule.read_centre(1 + usize::from(is_test_due), pairs);
        } else if survey.have_failed.contains(&true) {
            schedule.read_centre(1, pairs);
        }
    }

    /// Changes to the probes slow down while many trials are out, since those cannot show their effect.
    fn pace(&self) -> f64 {
        let probes = self.context.settings.options.probes_per_step() as f64;
        let in_flight = self.clock.now.steps_underway as f64 * probes;
        (1.0 + in_flight / (self.method.working.fresh as f64).max(1.0)).recip()
    }

    /// How many passes of this `cost` the round's evaluations pay for.
    fn affordable(&self, cost: f64) -> usize {
        ((ALLOWANCE * self.method.working.fresh as f64 / cost) as usize).clamp(2, MOST_PASSES)
    }
}

fn is_setback(model: &Model, previous: &Foothold) -> bool {
    let before = square(previous.length / model.unit);
    model.level.norm_squared() > SETBACK * before + SIGNIFICANT * model.scale * model.level_variance
}

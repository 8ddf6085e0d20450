//! The loop. Trials fill a round, and each round ends in a review:
//!
//! ```text
//! survey → step, or retreat from a failure → shape and size the probes → share out the readings
//! ```

use libm::pow;

use super::constants::{
    ALLOWANCE, FEWEST_FITTED, LARGEST_CHANGE, MOST_PASSES, REACH, ROUND_PER_PARAMETER, ROUND_SHARE,
    TOO_MANY_FAILURES, WALL_POWER, WALL_REACH,
};
use super::precision::Precision;
use super::regression::Regression;
use super::spring::Spring;
use super::state::{LeastSquares, Working};
use super::step::Descent;
use super::strays::Cell;
use super::survey::Survey;
use super::widths::{reshape, size_factor};
use crate::config::Settings;
use crate::error::OrFault;
use crate::float::Float;
use crate::matrix::Vector;
use crate::method::Situation;
use crate::method::parts::clock::Clock;
use crate::method::parts::problem::Context;
use crate::method::parts::region::Region;
use crate::method::parts::step::Constraint;
use crate::method::parts::summaries::square;

/// A centre and a pair.
const SHORTEST_ROUND: usize = 3;

impl<F: Float> LeastSquares<F> {
    /// Failures in a row end a round early, since they may end the run.
    pub(super) fn is_round_over(&self, settings: &Settings<F>, clock: &Clock) -> bool {
        let Working { fresh, misfit, .. } = self.working;
        let fewest = SHORTEST_ROUND + if misfit.is_none() { FEWEST_FITTED } else { 0 };
        let by_dimension = ROUND_PER_PARAMETER * self.problem.dimension() as f64;
        let by_experience = (ROUND_SHARE * clock.spent).min(0.25 * self.archive.capacity as f64);
        let is_full = fresh >= fewest.max(settings.options.probes_per_step())
            && fresh as f64 >= by_dimension.max(by_experience);
        is_full || clock.now.failure_streak >= 2 && fresh >= SHORTEST_ROUND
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
        self.archive.compact(&strays);
        Ok(())
    }

    /// Takes a last step on all that is known.
    pub fn settle(&mut self, settings: &Settings<F>, now: Situation) -> OrFault {
        if self.problem.keeps_to_the_path {
            return Ok(());
        }
        self.review(settings, &Clock { is_last: true, ..Clock::at(&settings.options, now) })?;
        self.follow_target(settings, &now)
    }

    /// Moves a run that has taken no step to this `target`.
    pub fn begin_at(&mut self, settings: &Settings<F>, target: Vec<f64>) -> OrFault {
        self.path.region.target = target;
        self.follow_target(settings, &Clock::at_start(&settings.options).now)
    }

    pub(super) fn follow_target(&mut self, settings: &Settings<F>, now: &Situation) -> OrFault {
        self.path.advance(Context { settings, problem: &self.problem }, now, self.gains())?;
        self.answer = self.proposal(settings)?;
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
    fn review(&mut self) -> OrFault<Vec<Cell>> {
        let LeastSquares { path, archive, working, .. } = self.method;
        // The variances carry over from round to round, so only the first fit needs many passes.
        let most_passes = if working.misfit.is_some() { 2 } else { MOST_PASSES };
        let passes = self.affordable(pow(archive.len() as f64, 3.0)).min(most_passes);
        let survey = self.method.survey(path.centre(), passes);

        let failing = survey.failure_rate(working.fresh);
        let mut centre = self.context.settings.start.clone();
        self.context.place(path.centre(), &mut centre)?;
        let is_stranded =
            survey.works_at(archive, &centre) == Some(false) && failing > 0.5 + 0.5 * survey.chance;
        let wall = survey.wall(self.clock.is_last);
        let mut factor = match &survey.regression {
            _ if is_stranded => self.retreat(&survey),
            Some(regression) => self.advance(&survey, regression, wall.as_ref())?,
            // Probes that show no difference at all must look further.
            None => LARGEST_CHANGE,
        };
        // Narrower probes would not fail less beside a wall, which is kept at so many widths. But under the
        // user's own limit on failures, every one counts.
        let may_narrow = wall.is_none() || self.clock.caution.is_some();
        if may_narrow && survey.have_failed.contains(&false) && survey.have_failed.contains(&true) {
            let allowed = self.clock.caution.map_or(survey.chance + TOO_MANY_FAILURES, |_| 0.0);
            factor = factor.min(pow(square(LARGEST_CHANGE), allowed - failing));
        }
        self.region.scale_all(self.context.problem, pow(factor, self.pace()));
        self.plan_readings(&survey);
        Ok(survey.strays)
    }

    /// Goes back towards where the loss worked, and all the way if failures go on. Gives the factor on the probes' size.
    fn retreat(&mut self, survey: &Survey) -> f64 {
        let (archive, problem) = (&self.method.archive, self.context.problem);
        let Some((safe, _)) = survey.best_safe_point(archive) else { return LARGEST_CHANGE };
        let share = if self.clock.now.failure_streak as usize > 2 * SHORTEST_ROUND {
            0.0
        } else {
            1.0 / 3.0
        };
        let way = problem.coordinates(safe).into_iter().zip(survey.frame.centre);
        let between = Vec::from_iter(way.map(|(safe, centre)| safe + share * (centre - safe)));
        self.region.target = problem.confined(&between);
        1.0
    }

    /// Steps on the model, and shapes the probes by it. Gives the factor on their size.
    fn advance(
        &mut self,
        survey: &Survey,
        regression: &Regression,
        wall: Option<&Constraint>,
    ) -> OrFault<f64> {
        let Self { method, context, clock, .. } = *self;
        let Regression { model, next_variances, .. } = regression;
        let Survey { frame, size, .. } = survey;
        let p = frame.centre.len();
        let tangent = model.tangent_at(&Vector::zeros(p));
        let Some(precision) = Precision::of(model, &tangent) else { return Ok(1.0) };

        let is_at_wall = wall.is_some_and(|wall| wall.upper < survey.width());
        let spring = Spring::new(frame, model, &tangent, &precision.inverse);
        let bending = method.limits.stiffness(frame, model.unit).map(Spring::about_the_centre);
        let descent = Descent {
            context,
            frame,
            model,
            springs: &Vec::from_iter(spring.into_iter().chain(bending)),
            limits: &method.limits.constraints(frame),
            wall,
            reach: size * if is_at_wall { WALL_REACH } else { REACH },
            passes: self.affordable(model.tangent_cost()),
        };
        let place = descent.destination(&tangent)?;
        self.region.aim(context.problem, frame.centre, &place.coordinates);
        let pace = self.pace();
        reshape(self.region, context.problem, &regression.relevance(), pace);

        let Working { variances, schedule, misfit, progress, .. } = &mut *self.working;
        let estimate = precision.misfit(model);
        *variances = *next_variances;
        *misfit = Some(estimate.value);
        progress.follow(clock.spent, frame.centre, estimate);
        let step_cost = model.scale * (&tangent.covariance * &place.offset).dot(&place.offset);
        schedule.allocate(&method.archive, model, &precision, step_cost);
        schedule.is_one_sided = model.variances.quadratic * pow(*size, 4.0) < model.variances.noise;

        // Beside a wall the margin goes with the size, so the probes narrow as the steps along it shorten.
        let step = place.offset.norm();
        Ok(match is_at_wall {
            true => pow((step / size).max(0.25), WALL_POWER),
            false => size_factor(*size, model.variances, step, clock.spent, p as f64),
        })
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
            schedule.suit_an_exact_loss();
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
        let LeastSquares { archive, working, .. } = self.method;
        // Earlier observations count towards the first fit.
        let evaluations = if working.misfit.is_some() { working.fresh } else { archive.len() };
        let is_cheap = self.context.settings.options.cheap_loss;
        let allowance = if is_cheap { 0.0 } else { ALLOWANCE };
        ((allowance * evaluations as f64 / cost) as usize).clamp(1, MOST_PASSES)
    }
}

//! Getting out of trouble: failures, a plateau, a climb, or no finer probe.

use super::{Control, Controlled, Radius};
use crate::method::tuned::prelude::*;

impl Control {
    /// Beyond a blurred wall, a point that worked was only lucky, and it takes wider probes to see the wall.
    pub fn return_to_safety<F>(&mut self, run: &mut Controlled<F>) -> bool {
        let problem = run.context.problem;
        let (readings, n) = (&run.observer.readings, run.region.widths.len());
        let is_lost = readings.is_flaky && readings.has_failed && self.last_safe.len() == 2 * n;
        if is_lost {
            let (centre, widths) = self.last_safe.split_at_mut(n);
            widths.iter_mut().for_each(|width| *width *= LARGEST_CHANGE);
            run.region.aim(problem, centre);
            run.region.scale(problem, |i, width, _| widths[i] / width);
            self.radius = Radius::default();
        }
        is_lost
    }

    /// When next to every point fails: draws in about a place that works, or looks further out for one.
    pub fn escape_failures<F: Float>(&mut self, run: &mut Controlled<F>) {
        if self.return_to_safety(run) {
            return;
        }
        let (problem, readings) = (run.context.problem, &run.observer.readings);
        let factor = match &readings.incumbent {
            Some(_) if !readings.has_failed => self.radius.collapse(),
            Some(best) => {
                run.region.aim(problem, &problem.coordinates(&best.point));
                self.radius.accelerated(f64::NEG_INFINITY, 1.0)
            }
            None if problem.comparisons => self.radius.accelerated(f64::NEG_INFINITY, 1.0),
            None => self.radius.accelerated(f64::INFINITY, 1.0),
        };
        self.resize(run, factor);
    }

    /// When all values agree: looks further out.
    pub fn escape_plateau<F>(&mut self, run: &mut Controlled<F>) {
        let factor = self.radius.accelerated(f64::INFINITY, 1.0);
        run.region.scale(run.context.problem, |_, _, _| factor);
    }

    /// Goes back to a better `point`, with this `factor` on the widths.
    pub fn retreat<F: Float>(&mut self, run: &mut Controlled<F>, point: &[F], factor: f64) {
        run.region.aim(run.context.problem, &run.context.problem.coordinates(point));
        self.resize(run, factor);
        self.gain.retreat();
        self.radius = Radius::default();
    }

    /// A run that can look no closer may be stuck on a ridge, and has budget to look again.
    pub fn restart_if_exhausted<F>(&mut self, run: &mut Controlled<F>) {
        let (problem, safeguard) = (run.context.problem, self.safeguard);
        // Comparisons could not tell whether the place that it leaves was better.
        if !problem.clock.is_last && !problem.comparisons && run.region.is_exhausted(problem) {
            self.restart(run);
            self.safeguard = safeguard;
        }
    }

    /// Goes back to the first widths where the run stands, and forgets the shape of the loss.
    pub fn restart<F>(&mut self, run: &mut Controlled<F>) {
        let Controlled { context, region, observer, model } = run;
        *self = Self::new();
        Region { widths: region.widths, shape: region.shape, .. } = Region::new(context.problem);
        region.scale(context.problem, |_, _, _| 1.0);
        (observer.archive, observer.surveys, observer.estimates.ceiling) = Default::default();
        model.shared = Default::default();
        model.regression.restart();
    }
}

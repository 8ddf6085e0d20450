//! The self-tuned method. `docs/self-tuning.md` gives its equations.
//!
//! [`Phases::iterate`] is the loop. Each phase is a folder that owns its state:
//!
//! | phase | question |
//! |---|---|
//! | `probe` | Which points next? |
//! | `observe` | What did they show: the level, the noise, roughness, failures? |
//! | `model` | What are the slope and the curvature? |
//! | `step` | Where to, within the bounds and walls? |
//! | `control` | Did the promised descent happen, and how wide should the probes be? |
//! | `answer` | Which point, how much better than the start, and how sure? |

#![expect(clippy::manual_clamp, reason = "`max` and `min` turn NaN into a limit; `clamp` keeps it")]

pub(crate) mod answer;
mod constants;
mod control;
mod model;
pub(crate) mod observe;
mod prelude;
mod probe;
mod problem;
pub(crate) mod seam;
mod step;
mod summaries;
pub(crate) mod trial;
mod warm_start;

pub(crate) use seam::Tuned;

use crate::method::parts::Blocking;
use control::{Control, Controlled, Verdict};
use model::{Model, Uninformative};
use observe::{Observer, Surveyed};
use prelude::*;

/// Raise it with any change to what a phase stores, or to what that means. Checkpoints of earlier
/// revisions then go on from their facts.
#[cfg(feature = "serde")]
pub(crate) const REVISION: u64 = 5;

/// The working state. Fields that serde skips are among a checkpoint's facts.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Phases<F> {
    #[serde(skip)]
    pub region: Region,
    pub schedule: probe::Schedule<F>,
    pub observer: Observer<F>,
    pub model: Model,
    #[serde(skip)]
    pub blocking: Blocking<F>,
    pub control: Control,
    pub answer: answer::Answer<F>,
}

impl<F: Float> Phases<F> {
    /// Learns from one trial, and aims the centre anew.
    fn iterate(&mut self, context: Context<F>, batch: Batch<F>) -> OrFault {
        self.observe(context, batch);
        if context.problem.shared_leads {
            self.step_by_shared_curvature(context, batch);
        }
        self.step_by_regression(context)?;
        self.safeguard(context, batch);
        self.answer.follow(context.problem, batch, &self.observer);
        Ok(())
    }

    fn observe(&mut self, context: Context<F>, batch: Batch<F>) {
        let Self { region, schedule, observer, model, control, answer, .. } = self;
        let problem = context.problem;
        if observer.read(problem, batch) {
            if observer.is_start_lower() {
                region.aim(problem, &problem.start);
            }
            // What passed for the loss's shape was noise, or the other way round.
            control.restart(&mut Controlled { context, region, observer, model });
            answer.forget_progress();
        }
        if problem.capacity > 0 {
            model.regression.count(problem, batch, observer.record(problem, batch));
        }
        observer.archive.keep_newest(problem.capacity);
        if batch.values.iter().all(|y| !y.is_finite()) {
            // Whether the centre still works decides what to do about probes that do not.
            schedule.expedite(0.0);
        }
    }

    /// Each pair is a step of SPSA, by a gain that follows the descent that really happens.
    fn step_by_shared_curvature(&mut self, context: Context<F>, batch: Batch<F>) {
        let Self { region, schedule, observer, model, control, .. } = self;
        let problem = context.problem;
        let run = &mut Controlled { context, region, observer, model };
        // A survey measures the curvature, and sets the probe size.
        match run.observer.survey(problem, batch) {
            Some(Surveyed::Shape(shape)) => schedule.expedite(control.follow_survey(run, &shape)),
            Some(Surveyed::Incomplete) => schedule.expedite(0.0),
            Some(Surveyed::Failing) => {
                control.escape_failures(run);
                schedule.expedite(0.0);
            }
            None if problem.comparisons => control.follow_comparisons(run, batch),
            None => {}
        }
        for pair in batch.pairs() {
            if let Some(slope) = run.model.shared.slope_along(problem, run.region, pair) {
                step::descend(problem, run.region, &slope, control.gain.next(problem, &slope));
            }
        }
        control.rescale_after_round(run);
    }

    /// When a fit is due, the regression steps as far as it is credible.
    fn step_by_regression(&mut self, context: Context<F>) -> OrFault {
        let Self { region, schedule, observer, model, control, answer, .. } = self;
        let problem = context.problem;
        if problem.capacity == 0 || !control.has_use_for_a_fit(problem) {
            return Ok(());
        }
        let Some(fit) = model.regression.refit(problem, region, observer) else { return Ok(()) };
        let run = &mut Controlled { context, region, observer, model };
        match fit {
            Err(Uninformative::Failing) => control.escape_failures(run),
            Err(Uninformative::Flat) => control.escape_plateau(run),
            Ok(fit) => {
                let step = step::step_on(context, run.region, &fit)?;
                answer.precision.assess(problem, run.region, run.observer, &fit, &step);
                control.follow_fit(run, &fit, &step.step);
                if fit.contradicts_the_past && run.observer.readings.incumbent.is_some() {
                    schedule.recheck = Some(Recheck::LossChanged);
                }
            }
        }
        control.restart_if_exhausted(run);
        Ok(())
    }

    /// Goes back if the run has left a better place behind, and starts afresh if the loss has changed.
    fn safeguard(&mut self, context: Context<F>, batch: Batch<F>) {
        let Self { region, schedule, observer, model, control, answer, .. } = self;
        let run = &mut Controlled { context, region, observer, model };
        let Some(verdict) = control.safeguard.judge(run, batch) else { return };
        match verdict {
            Verdict::MayHaveGoneUphill => _ = schedule.recheck.get_or_insert(Recheck::WentUphill),
            Verdict::Retreat(factor) => {
                control.retreat(run, batch.extra_point(), factor);
                schedule.repeat = None;
            }
            Verdict::LossChanged => {
                control.restart(run);
                *observer =
                    Observer { start: std::mem::take(&mut observer.start), ..Observer::default() };
                (*schedule, answer.inherited) = Default::default();
                answer.forget_progress();
            }
        }
    }
}

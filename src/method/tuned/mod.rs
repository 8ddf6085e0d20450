//! The self-tuned method. `docs/self-tuning.md` gives its equations.
//!
//! [`Phases::iterate`] is the loop. Each phase is a folder that owns its state, and imports only
//! those before it:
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

mod constants;
mod problem;
mod summaries;

mod answer;
mod control;
mod model;
mod observe;
mod probe;
mod step;

mod scouting;
mod seam;
#[cfg(feature = "serde")]
pub(crate) mod stored;
mod warm_start;

pub(crate) use seam::Tuned;

use crate::error::Fault;
use crate::float::Float;
use answer::Answer;
use control::Control;
use model::{Model, Refit};
use observe::{Batch, Observer};
use probe::{Doubt, Schedule};
use problem::Context;
use step::Position;

/// Raise it with any change to what a phase stores, or to what that means. Checkpoints of earlier
/// revisions then go on from their facts.
#[cfg(feature = "serde")]
pub(crate) const REVISION: u64 = 2;

/// The working state. Fields that serde skips are among a checkpoint's facts.
#[derive(Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(bound = "F: Float"))]
pub(crate) struct Phases<F> {
    pub(crate) schedule: Schedule<F>,
    pub(crate) observer: Observer<F>,
    pub(crate) model: Model,
    #[cfg_attr(feature = "serde", serde(skip))]
    pub(crate) position: Position<F>,
    pub(crate) control: Control,
    pub(crate) answer: Answer<F>,
}

impl<F: Float> Phases<F> {
    /// Learns from one trial, and aims the centre anew.
    fn iterate(&mut self, context: &Context<'_, F>, batch: Batch<'_, F>) -> Result<(), Fault> {
        let Self { schedule, observer, model, position, control, answer } = self;
        let level = model.estimates.level();
        if observer.read(context, batch, level) {
            if level.is_some_and(|level| observer.is_start_lower(level)) {
                position.aim(context.domain, &context.domain.start);
            }
            // What passed for the loss's shape was noise, or the other way round.
            control.restart(context, observer, model, position);
            answer.forget_progress();
        }
        model.record(context, batch, observer);
        if batch.values.iter().all(|y| !y.is_finite()) {
            // Whether the centre still works decides what to do about probes that do not.
            schedule.hasten(0.0);
        }

        // A survey measures the curvature that all parameters share, and sets the probe size.
        if let Some(survey) = observer.survey(context, batch) {
            let next_survey = control.follow_survey(context, &survey, observer, model, position);
            schedule.hasten(next_survey);
        }
        // Comparisons learn both from how far the centre leads its probes.
        if context.has_surveys && context.domain.comparisons {
            control.follow_comparisons(context, batch, observer, model, position);
        }
        // Each pair is a step of SPSA, by a gain that follows the descent that really happens.
        for pair in batch.pairs(context).filter(|_| context.has_surveys) {
            if let Some(slope) =
                model.shared.slope_along(context, pair, &control.region, &position.centre)
            {
                position.descend(context, &slope, control.gain_for(context, &slope));
            }
        }
        control.rescale_after_round(context, model, position);
        // The regression adds a step of its own, as far as it has predicted well.
        self.refit(context)?;

        let Self { schedule, observer, model, position, control, answer } = self;
        if control.safeguard(context, batch, schedule, observer, model, position) {
            // The loss has changed.
            answer.forget_progress();
            answer.inherited = None;
        }
        answer.follow(context, batch, observer, &model.estimates);
        Ok(())
    }

    fn refit(&mut self, context: &Context<'_, F>) -> Result<(), Fault> {
        let Self { schedule, observer, model, position, control, answer } = self;
        if !control.has_use_for_a_fit(context) {
            observer.history.keep_newest(context.problem.capacity);
            return Ok(());
        }
        match model.refit(context, observer, &control.region, &position.centre) {
            Refit::NotDue => return Ok(()),
            Refit::Failing => control.escape_failures(context, observer, model, position),
            Refit::Flat => control.escape_plateau(context, position),
            Refit::Fitted(fit) => {
                let step = position.step_on(context, &fit, &control.region)?;
                answer.assess(context, &fit, &step, observer, &control.region, position);
                control.follow_fit(context, &fit, &step, observer, model, position);
                if fit.contradicts_the_past && observer.readings.incumbent.is_some() {
                    schedule.doubt = Some(Doubt::LossChanged);
                }
            }
        }
        control.restart_if_exhausted(context, observer, model, position);
        Ok(())
    }
}

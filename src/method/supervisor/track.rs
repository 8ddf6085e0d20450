//! One run of the engine, under one option of each choice.

use serde::{Deserialize, Serialize};

use super::aim::{Aim, Aimed};
use super::constants::{ALLOWANCE, CHEAP_ALLOWANCE};
use super::engine::{Engine, EngineNote};
use super::evaluation::Evaluation;
use super::log::{Log, capacity};
use super::merit::Merit;
use super::model::Model;
use crate::config::{Settings, is_movable};
use crate::error::OrFault;
use crate::float::Float;
use crate::method::parts::problem::Context;
use crate::method::{Learned, Situation, Told};
use crate::random::word;
use crate::simd::Aligned;

#[derive(Clone)]
pub(crate) struct Track<F> {
    /// As the engine sees them.
    pub settings: Settings<F>,
    pub engine: Engine<F>,
    pub progress: Progress<F>,
}

/// All that changes in a track, apart from its engine.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Progress<F> {
    /// No other track of the run has it.
    pub id: u64,
    /// The engine's answer, moved within the constraints.
    pub answer: Vec<F>,
    /// Whether the model expects that to be feasible.
    pub(super) is_feasible: bool,
    /// `None` without constraints, and until there is a model of them.
    pub(super) merit: Option<Merit>,
    /// The evaluations handed out, those that have come back, and those that had at the last fit.
    pub(super) spent: u64,
    pub(super) told: u64,
    fitted_at: u64,
    pub(super) trials: u64,
    pub(super) steps: u64,
}

/// The `run`'s settings without constraints and observations, and with each choice fixed as in this `point`.
pub(crate) fn engine_settings<F: Float>(run: &Settings<F>, point: &[F]) -> Settings<F> {
    let mut settings = Settings { observations: Default::default(), ..run.clone() };
    settings.options.constraints.clear();
    settings.options.maximize = false;
    for i in run.choices.iter().map(|choice| choice.parameter) {
        settings.start[i] = point[i];
        settings.space.fix(i, point[i]);
    }
    settings
}

impl<F: Float> Track<F> {
    /// Number `id` of a run with this `seed`. It begins at a feasible `point`.
    pub(super) fn at(run: &Settings<F>, point: &[F], seed: u64, id: u64) -> OrFault<Self> {
        let settings = engine_settings(run, point);
        let mut engine = Engine::new(&settings, if id == 0 { seed } else { word(seed, id) })?;
        if point != engine.answer() {
            engine.begin_at(&settings, point)?;
        }
        let progress = Progress {
            id,
            answer: point.to_vec(),
            is_feasible: false,
            merit: None,
            spent: 0,
            told: 0,
            fitted_at: 0,
            trials: 0,
            steps: 0,
        };
        Ok(Self { settings, engine, progress })
    }

    pub(super) fn answer(&self) -> &[F] {
        &self.progress.answer
    }

    /// Whether a `point` has its options.
    pub fn owns(&self, point: &[F]) -> bool {
        have_like_options(&self.settings, self.answer(), point)
    }

    /// Goes on under the options of this `point`. The engine's own points keep those that it began with.
    pub(super) fn adopt_options(&mut self, point: &[F]) {
        copy_options(&self.settings, point, &mut self.progress.answer);
    }

    /// Whether there is any parameter besides the choices.
    pub(super) fn can_move(&self) -> bool {
        let Settings { space, options, start, .. } = &self.settings;
        (0..start.len()).any(|i| is_movable(space, options, i))
    }

    pub(super) fn cycle(&self) -> f64 {
        self.engine.problem().cycle()
    }

    /// Where the engine is to think that it stands, if so many evaluations are `left` to it. That sets its budget.
    pub(super) fn situation(
        &mut self,
        run: &Settings<F>,
        now: Situation,
        left: Option<u64>,
    ) -> Situation {
        let Progress { spent, trials, steps, .. } = self.progress;
        let left = left.or(run.options.budget.map(|_| now.evaluations_left));
        let options = &mut self.settings.options;
        options.budget = left.map(|left| spent.saturating_add(left));
        options.max_steps =
            run.options.max_steps.map(|most| steps + most.saturating_sub(now.steps));
        let evaluations_left = options.budget.unwrap_or(u64::MAX) - spent;
        Situation { next_trial: trials, steps, evaluations_left, ..now }
    }

    /// It stands as `now` says.
    pub(super) fn propose_step(
        &mut self,
        now: Situation,
        most_points: u64,
        points: &mut Aligned<F>,
    ) -> OrFault<EngineNote<F>> {
        let note = self.engine.propose_step(&self.settings, now, most_points, points)?;
        copy_options(&self.settings, &self.progress.answer, points);
        self.progress.trials += 1;
        self.progress.spent += (points.len() / self.settings.start.len()) as u64;
        Ok(note)
    }

    /// Takes a step's trial, whose `evaluations` are already in the `log`. The answer is to be proven by so many
    /// `readings`.
    pub(super) fn learn(
        &mut self,
        told: &Told<F, EngineNote<F>>,
        evaluations: &[Evaluation<F>],
        log: &Log<F>,
        readings: f64,
    ) -> Learned<F> {
        self.progress.told += evaluations.len() as u64;
        let is_due = self.is_fit_due();
        if is_due {
            self.refit(log);
        }
        let mut points = told.points.to_vec();
        copy_options(&self.settings, &self.settings.start, &mut points);
        let told = Told { points: &points, ..told.with_note(told.note) };
        let lesson =
            self.engine.learn(&self.settings, &told, evaluations, self.progress.merit.as_ref())?;
        if lesson.step.is_some() {
            self.engine.close_step(&self.settings, self.progress.steps)?;
            self.progress.steps += 1;
        }
        if is_due || self.progress.merit.is_none() {
            self.refresh_answer(readings)?;
        }
        Ok(lesson)
    }

    /// Takes a last step on all that is known.
    pub(super) fn settle(&mut self, now: Situation, log: &Log<F>, readings: f64) -> OrFault {
        if self.progress.told > 0 {
            self.refit(log);
            self.engine.settle(&self.settings, now, self.progress.merit.as_ref())?;
            self.refit(log);
            self.refresh_answer(readings)?;
        }
        Ok(())
    }

    /// For a verdict from so many `readings`.
    pub(super) fn aim(&self, readings: f64) -> Option<Aim<'_, F>> {
        let context = Context { settings: &self.settings, problem: self.engine.problem() };
        self.progress.merit.as_ref().map(|merit| Aim::new(context, merit, readings))
    }

    /// Models the constraints about the engine's centre, and gives the engine the merit that follows.
    pub(super) fn refit(&mut self, log: &Log<F>) {
        let Self { settings, engine, progress } = self;
        progress.fitted_at = progress.told;
        let own = || {
            log.entries
                .iter()
                .filter(|entry| have_like_options(settings, &settings.start, &entry.point))
        };
        let has_constraints = log.totals.len() > 1;
        let model = has_constraints.then(|| Model::fit(&engine.frame(), own(), &log.yardsticks()));
        if let Some(model) = model.flatten() {
            let merit = Merit::new(engine.problem(), model, progress.merit.as_ref());
            engine.revalue(own(), progress.merit.as_ref(), &merit);
            progress.merit = Some(merit);
        }
    }

    pub(super) fn refresh_answer(&mut self, readings: f64) -> OrFault {
        let own = self.engine.answer();
        let Aimed { mut point, is_feasible } = match self.aim(readings) {
            Some(aim) => aim.near(own)?,
            None => Aimed { point: own.to_vec(), is_feasible: false },
        };
        copy_options(&self.settings, &self.progress.answer, &mut point);
        self.progress.answer = point;
        self.progress.is_feasible = is_feasible;
        Ok(())
    }

    /// The estimate at its answer.
    pub(super) fn loss(&self) -> Option<f64> {
        match (&self.engine, &self.progress.merit) {
            (Engine::Tuned(tuned), Some(Merit { model, .. })) => {
                Some(model.loss.at(&model.offset_of(&tuned.problem.coordinates(self.answer()))))
            }
            _ => self.engine.loss(),
        }
    }

    /// Each half of a cycle, or less often late in a run. Costly fits wait for the evaluations that pay for them.
    fn is_fit_due(&self) -> bool {
        let Progress { told, fitted_at, ref merit, .. } = self.progress;
        let Some(merit) = merit else { return true };
        let usual = (0.5 * self.cycle())
            .max(0.02 * told as f64)
            .min(0.25 * capacity(&self.settings) as f64);
        let allowance = if self.settings.options.cheap_loss { CHEAP_ALLOWANCE } else { ALLOWANCE };
        let fresh = told.saturating_sub(fitted_at) as f64;
        fresh >= merit.model.cost / allowance
            && (fresh >= usual || merit.model.is_outgrown_by(&self.engine.frame()))
    }
}

fn have_like_options<F: Float>(settings: &Settings<F>, first: &[F], second: &[F]) -> bool {
    settings.choices.iter().all(|choice| first[choice.parameter] == second[choice.parameter])
}

/// From one point to each of some whole `points`.
fn copy_options<F: Float>(settings: &Settings<F>, from: &[F], points: &mut [F]) {
    for point in points.chunks_mut(from.len()) {
        settings.choices.iter().for_each(|choice| point[choice.parameter] = from[choice.parameter]);
    }
}

//! Taking a checkpoint of a run, and going on from one.

use std::any::Any;
use std::sync::Arc;

use serde_json::Value;

use super::fingerprint::{Fingerprint, check_seed};
use super::store::Store;
use super::v1::{self, Migrate};
use super::{Checkpoint, VERSION, json, v2, v3};
use crate::config::{Settings, Spsa};
use crate::driver::{AskTell, SpsaOptimizer};
use crate::error::ConfigError;
use crate::float::{Float, downcast};
use crate::method::recursion::Recursion;
use crate::method::tuned::Tuned;
use crate::run::{AnyRun, Run};

/// # Resuming
impl<F: Float> Spsa<F> {
    /// Goes on from `checkpoint`, not from the start (feature `serde`).
    ///
    /// Give the configuration of the saved run again; [`ask_tell`](Self::ask_tell) and
    /// [`optimizer`](Self::optimizer) name the first setting that differs. The seed and the
    /// observations may be left out. [`budget`](Self::budget), [`max_steps`](Self::max_steps),
    /// [`time_limit`](Self::time_limit) and [`failure_limit`](Self::failure_limit) may change, and
    /// count from the first start. So may the gains of steps not yet taken.
    ///
    /// Trials that were outstanding still are. An optimizer evaluates them first; with ask/tell,
    /// hand out [`AskTell::outstanding`] again or give them up.
    ///
    /// ```
    /// use spsa_opt::Spsa;
    ///
    /// let loss = |x: &[f64]| x[0] * x[0];
    /// let mut first = Spsa::new(&[1.0]).budget(100).optimizer(loss)?;
    /// let spent = first.run()?;
    ///
    /// let extended = Spsa::new(&[1.0]).budget(300).resume(first.checkpoint());
    /// assert!(extended.optimizer(loss)?.run()?.steps > spent.steps);
    /// # Ok::<(), spsa_opt::Error>(())
    /// ```
    pub fn resume(mut self, checkpoint: Checkpoint) -> Self {
        self.resume = Some(Arc::new(move |settings| {
            if F::IS_F64 {
                resume_f64(&checkpoint, downcast(settings))
            } else {
                resume_f32(&checkpoint, downcast(settings))
            }
        }));
        self
    }
}

impl<F: Float> AskTell<F> {
    /// The run as it is now, with its outstanding trials (feature `serde`).
    pub fn checkpoint(&self) -> Checkpoint {
        checkpoint_of(self.run.as_any())
    }
}

impl<L, F: Float> SpsaOptimizer<L, F> {
    /// The run as it is now (feature `serde`). The loss and its own state are not part of it.
    pub fn checkpoint(&self) -> Checkpoint {
        checkpoint_of(self.run.as_any())
    }
}

// These three are not generic, so that all that they reach is compiled once, in this crate.

#[inline(never)]
fn checkpoint_of(run: &dyn Any) -> Checkpoint {
    fn of<F: Float>(run: &dyn Any) -> Option<Checkpoint> {
        let explicit = run.downcast_ref::<Run<F, Recursion<F>>>().map(Checkpoint::of);
        explicit.or_else(|| run.downcast_ref::<Run<F, Tuned<F>>>().map(Checkpoint::of))
    }
    of::<f64>(run).or_else(|| of::<f32>(run)).expect("every method is listed here")
}

#[inline(never)]
fn resume_f64(saved: &Checkpoint, settings: Settings<f64>) -> Result<Box<dyn Any>, ConfigError> {
    resume(saved, settings)
}

#[inline(never)]
fn resume_f32(saved: &Checkpoint, settings: Settings<f32>) -> Result<Box<dyn Any>, ConfigError> {
    resume(saved, settings)
}

fn resume<F: Float>(
    saved: &Checkpoint,
    settings: Settings<F>,
) -> Result<Box<dyn Any>, ConfigError> {
    let run: Box<dyn AnyRun<F>> = match settings.schedule {
        Some(_) => Box::new(saved.restore::<F, Recursion<F>>(settings)?),
        None => Box::new(saved.restore::<F, Tuned<F>>(settings)?),
    };
    Ok(Box::new(run))
}

impl Checkpoint {
    fn of<F: Float, M: Store<F>>(run: &Run<F, M>) -> Self {
        let (version, steps) = (VERSION, run.record.ledger.steps);
        let mut state = Value::from_iter([
            ("configuration", Fingerprint::of(&run.settings, steps, version).into_json()),
            ("run", json::write(&v3::Run::of(run))),
            (M::NAME, json::write(&run.method.store())),
        ]);
        json::normalize(&mut state);
        Self { version, precision: F::NAME.into(), state: Arc::new(state) }
    }

    /// The run that it holds, if a run under `settings` could have reached it.
    fn restore<F: Float, M: Migrate<F>>(
        &self,
        mut settings: Settings<F>,
    ) -> Result<Run<F, M>, ConfigError> {
        if self.precision != F::NAME {
            return Err(ConfigError::CheckpointMismatch {
                setting: "precision".into(),
                saved: self.precision.clone(),
                given: F::NAME.into(),
            });
        }
        let (run, method) = if self.version == 1 {
            let old = v1::Snapshot::read(&self.state)?;
            self.check_settings(&mut settings, old.engine.steps)?;
            (old.migrate::<F, M>()?, M::migrate(&settings, &old)?)
        } else {
            // The settings come first, since another method's state would only look corrupt.
            self.check_settings(&mut settings, json::read(&self.state["run"], "steps")?)?;
            let run: v3::Run<M::StoredNote> = json::read(&self.state, "run")?;
            let stored = match self.state.get("tuner").filter(|_| self.version == 2) {
                Some(tuner) => json::read(&v2::upgrade(tuner)?, M::NAME)?,
                None => json::read(&self.state, M::NAME)?,
            };
            let method = M::load(&settings, &stored, run.evaluations)?;
            (run, method)
        };
        check_seed(run.seed.0, settings.options.seed)?;
        run.load(settings, method)
    }

    fn check_settings<F: Float>(
        &self,
        settings: &mut Settings<F>,
        steps: u64,
    ) -> Result<(), ConfigError> {
        let observations = self.state["configuration"]["observations"].as_str();
        if let (None, Some(saved)) = (&settings.given.observations, observations) {
            settings.given.observations = Some(saved.into());
        }
        let saved = json::read(&self.state, "configuration")?;
        Fingerprint::of(settings, steps, self.version).check_against(saved)
    }
}

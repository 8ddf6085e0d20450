//! Taking a checkpoint of a run, and going on from one.

use std::any::Any;
use std::sync::Arc;

use super::Checkpoint;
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
        Some(_) => Box::new(saved.resume::<F, Recursion<F>>(settings)?),
        None => Box::new(saved.resume::<F, Tuned<F>>(settings)?),
    };
    Ok(Box::new(run))
}

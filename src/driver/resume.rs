//! Taking a checkpoint of a run, and going on from one.

use super::{AskTell, SpsaOptimizer};
use crate::checkpoint::Checkpoint;
use crate::config::Spsa;
use crate::float::Float;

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
        self.checkpoint = Some(checkpoint);
        self
    }
}

impl<F: Float> AskTell<F> {
    /// The run as it is now, with its outstanding trials (feature `serde`).
    pub fn checkpoint(&self) -> Checkpoint {
        self.run.checkpoint()
    }
}

impl<L, F: Float> SpsaOptimizer<L, F> {
    /// The run as it is now (feature `serde`). The loss and its own state are not part of it.
    pub fn checkpoint(&self) -> Checkpoint {
        self.run.checkpoint()
    }
}

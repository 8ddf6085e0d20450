use std::fmt;

use super::start::start;
use crate::config::Spsa;
use crate::error::{ConfigError, Error};
use crate::float::Float;
use crate::history::History;
use crate::outcome::{Outcome, Step};
use crate::run::{AnyRun, Trial};

/// A run whose caller evaluates the loss: in other threads, processes or machines, in any order.
///
/// Any number of trials may be outstanding. Each counts against the budget from when it is
/// handed out, and uses the gains of that moment. Results that overlap are discounted as far as
/// needed to keep the run from diverging.
///
/// ```
/// use spsa_opt::Spsa;
///
/// let mut run = Spsa::new(&[1.0, -1.0]).budget(100).seed(1).ask_tell()?;
/// while let Some(trial) = run.ask() {
///     let values: Vec<f64> = trial.points().map(|x| x[0] * x[0] + x[1] * x[1]).collect();
///     run.tell(trial.id(), &values)?;
/// }
/// assert!(run.outcome().theta[0].abs() < 0.01);
/// # Ok::<(), spsa_opt::Error>(())
/// ```
#[derive(Clone)]
pub struct AskTell<F = f64> {
    pub(crate) run: Box<dyn AnyRun<F>>,
}

/// # Running
impl<F: Float> Spsa<F> {
    /// Starts a run whose caller evaluates the loss.
    ///
    /// # Errors
    /// If a setting is out of range, or conflicts with another or with the checkpoint.
    pub fn ask_tell(self) -> Result<AskTell<F>, ConfigError> {
        Ok(AskTell { run: start(self)? })
    }
}

impl<F: Float> AskTell<F> {
    /// The next trial, or `None` when there is nothing to hand out now.
    ///
    /// Telling or giving up an outstanding trial may bring more. If none is outstanding, the run
    /// has ended, and [`Outcome::stop`] says why.
    #[must_use = "a trial counts against the budget, and stays outstanding until told or given up"]
    pub fn ask(&mut self) -> Option<Trial<F>> {
        self.run.ask()
    }

    /// Reports the loss at each point of trial `id`, and gives the step that this finished, if
    /// any. A value of NaN or ±∞ is a failure, and a self-tuned run learns to avoid where it came.
    ///
    /// # Errors
    /// If the trial is not outstanding, if the number of values is wrong, or if the run needs
    /// rows of outputs. None of these changes anything.
    /// [`Error::Fault`] if the run cannot go on.
    pub fn tell(&mut self, id: u64, values: &[F]) -> Result<Option<Step<F>>, Error> {
        self.run.settings().check_values_suffice()?;
        self.run.tell(id, values, false)
    }

    /// As [`tell`](Self::tell), with a row of outputs for each point: its
    /// [`residuals`](Spsa::residuals), or else the loss, and then a reading for each of the
    /// [`constraints`](Spsa::constraints).
    ///
    /// ```
    /// let mut run = spsa_opt::Spsa::new(&[0.0]).residuals(2).budget(30).ask_tell()?;
    /// while let Some(trial) = run.ask() {
    ///     let rows: Vec<Vec<f64>> = trial.points().map(|x| vec![x[0] - 1.0, x[0] - 3.0]).collect();
    ///     run.tell_outputs(trial.id(), &rows)?;
    /// }
    /// assert!((run.theta()[0] - 2.0).abs() < 1e-3);
    /// # Ok::<(), spsa_opt::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the trial is not outstanding, if the number of rows is wrong, or if a row has the wrong
    /// length. None of these changes anything. [`Error::Fault`] if the run cannot go on.
    pub fn tell_outputs(
        &mut self,
        id: u64,
        rows: &[impl AsRef<[F]>],
    ) -> Result<Option<Step<F>>, Error> {
        self.run.tell_outputs(id, &Vec::from_iter(rows.iter().map(AsRef::as_ref)))
    }

    /// As [`tell`](Self::tell), for a loss that only compares: one difference, first minus
    /// second, for each consecutive pair of the trial's points.
    ///
    /// # Errors
    /// As for `tell`, and [`Error::Config`] if the run needs the values themselves, as a
    /// self-tuned one does without [`Spsa::comparisons`]. The trial then stays outstanding.
    pub fn tell_differences(
        &mut self,
        id: u64,
        differences: &[F],
    ) -> Result<Option<Step<F>>, Error> {
        self.run.settings().check_differences_suffice()?;
        self.run.tell(id, differences, true)
    }

    /// Drops trial `id` without a result. Its evaluations stay spent.
    ///
    /// # Errors
    /// If the trial is not outstanding, or the [`history_file`](Spsa::history_file) cannot be written.
    pub fn give_up(&mut self, id: u64) -> Result<(), Error> {
        self.run.give_up(id)
    }

    /// The trials handed out and neither told nor given up, oldest first. Hand them out again
    /// after a restart, or when a worker is lost.
    pub fn outstanding(&self) -> impl ExactSizeIterator<Item = Trial<F>> + '_ {
        self.run.outstanding()
    }

    /// The answer so far, as in [`Outcome::theta`].
    pub fn theta(&self) -> &[F] {
        self.run.answer()
    }

    /// The answer so far, and what is known about it.
    pub fn outcome(&self) -> Outcome<F> {
        self.run.outcome()
    }

    /// The record of the run so far, if [`keep_history`](Spsa::keep_history) asked for one.
    pub fn history(&self) -> Option<&History<F>> {
        self.run.history()
    }
}

impl<F: Float> fmt::Debug for AskTell<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("AskTell")
            .field("outcome", &self.outcome())
            .field("outstanding", &self.outstanding().map(|trial| trial.id()).collect::<Vec<_>>())
            .finish_non_exhaustive()
    }
}

use std::fmt;
use std::iter::{FusedIterator, from_fn};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use super::start::start;
use crate::config::Spsa;
use crate::error::{ConfigError, Error};
use crate::float::Float;
use crate::history::History;
use crate::loss::{BatchError, Loss};
use crate::outcome::{Outcome, Step};
use crate::run::AnyRun;

/// A run that owns its loss, as an iterator over steps.
///
/// An [`Error::Loss`] drops one trial, and the iterator can go on. After an [`Error::Fault`] it
/// ends. Either way [`theta`](Self::theta) and [`outcome`](Self::outcome) stay valid. A panic in the
/// loss drops its trial too, so a run can go on once that is caught.
///
/// ```
/// use spsa_opt::{PowerLaw, Spsa};
///
/// let mut optimizer = Spsa::new(&[1.0, 1.0])
///     .gains(PowerLaw::new(0.2, 0.1)?)
///     .budget(200)
///     .optimizer(|x: &[f64]| x[0] * x[0] + x[1] * x[1])?;
/// for step in optimizer.by_ref().take(10) {
///     println!("{} evaluations", step?.evaluations);
/// }
/// assert_eq!(optimizer.run()?.steps, 100);
/// # Ok::<(), spsa_opt::Error>(())
/// ```
#[derive(Clone)]
#[must_use = "an optimizer does nothing until it is iterated or `run`"]
pub struct SpsaOptimizer<L, F = f64> {
    pub(crate) run: Box<dyn AnyRun<F>>,
    loss: L,
    /// Used for every trial, so that a step allocates nothing.
    values: Vec<F>,
    ended: bool,
}

impl<F: Float> Spsa<F> {
    /// Starts a run that evaluates `loss` itself.
    ///
    /// # Errors
    /// If a setting is out of range, or conflicts with another, the loss or the checkpoint.
    pub fn optimizer<L: Loss<F>>(mut self, loss: L) -> Result<SpsaOptimizer<L, F>, ConfigError> {
        self.given.compared = loss.is_comparison();
        let run = start(self)?;
        if !loss.has_outputs() {
            run.settings().check_values_suffice()?;
        }
        Ok(SpsaOptimizer { run, loss, values: Vec::new(), ended: false })
    }
}

impl<F: Float, L: Loss<F>> SpsaOptimizer<L, F> {
    /// Takes all the steps that are left.
    ///
    /// # Errors
    /// The first error of a step; after [`Error::Loss`], call this again to go on.
    /// [`ConfigError::NoEnd`] if nothing would stop the run.
    pub fn run(&mut self) -> Result<Outcome<F>, Error<L::Error>> {
        if !self.run.settings().has_end() {
            return Err(ConfigError::NoEnd.into());
        }
        for step in self.by_ref() {
            step?;
        }
        match self.run.fault() {
            Some(fault) => Err(fault.into()),
            None => Ok(self.outcome()),
        }
    }

    /// An iterator that takes steps and gives θ after each. Its last item is the answer: the
    /// readings that end a self-tuned run join its last step.
    ///
    /// ```
    /// let mut optimizer = spsa_opt::Spsa::new(&[1.0]).optimizer(|x: &[f64]| x[0] * x[0])?;
    /// let path: Vec<Vec<f64>> = optimizer.path().take(20).collect::<Result<_, _>>()?;
    /// assert_eq!(path[19], optimizer.theta());
    /// # Ok::<(), spsa_opt::Error>(())
    /// ```
    pub fn path(&mut self) -> impl Iterator<Item = Result<Vec<F>, Error<L::Error>>> + '_ {
        let mut last = self.theta().to_vec();
        from_fn(move || {
            let mut step = self.next();
            while matches!(step, Some(Ok(_))) && self.run.is_closing() && !self.ended {
                step = self.take_trial().transpose().or(step);
            }
            // Trials that failed after the last step may have moved the answer too.
            let has_moved = last != self.theta() && self.run.fault().is_none();
            match step {
                Some(Err(error)) => Some(Err(error)),
                None if !has_moved => None,
                Some(Ok(_)) | None => {
                    self.theta().clone_into(&mut last);
                    Some(Ok(last.clone()))
                }
            }
        })
    }

    /// Evaluates one trial, and gives the step that it finished.
    #[inline]
    fn take_trial(&mut self) -> Result<Option<Step<F>>, Error<L::Error>> {
        let Self { run, loss, values, ended } = self;
        let Some((points, expected, seed)) = run.lend() else {
            *ended = true;
            return match run.fault() {
                Some(fault) => Err(fault.into()),
                None => Ok(None),
            };
        };
        values.clear();
        let mut misshapen = None;
        let result = if loss.has_outputs() {
            let mut rows = Vec::new();
            let result =
                catch_unwind(AssertUnwindSafe(|| loss.evaluate_outputs(points, seed, &mut rows)));
            misshapen =
                run.take_rows(&Vec::from_iter(rows.iter().map(Vec::as_slice)), values).err();
            result
        } else {
            catch_unwind(AssertUnwindSafe(|| loss.evaluate_batch(points, seed, values)))
        };
        let (unevaluated, error) = match (result, misshapen) {
            (Ok(Ok(())), None) if values.len() == expected => {
                return Ok(run.tell_lent(values).inspect_err(|_| *ended = true)?);
            }
            (Ok(Ok(())), None) => {
                let found = values.len();
                values.clear();
                (0, Error::WrongValueCount { expected, found })
            }
            (Ok(Ok(())), Some(row)) => (0, row.into_error()),
            // A failed call costs something, or a loss that always fails would never end.
            (Ok(Err(BatchError { error, evaluations })), _) => {
                (expected.saturating_sub(evaluations.max(1)), Error::Loss(error))
            }
            (Err(panic), _) => {
                *ended = run.give_up_lent(values, 0).is_err();
                resume_unwind(panic)
            }
        };
        run.give_up_lent(values, unevaluated).inspect_err(|_| *ended = true)?;
        Err(error)
    }

    /// The answer so far, as in [`Outcome::theta`].
    #[inline]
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

    /// Ends the run and gives the loss back.
    pub fn into_loss(self) -> L {
        self.loss
    }

    /// Starts afresh with another seed and loss.
    #[inline]
    pub(crate) fn restart(&mut self, seed: u64, loss: L) {
        self.run.restart(seed);
        self.loss = loss;
        self.ended = false;
    }
}

impl<F: Float, L: Loss<F>> Iterator for SpsaOptimizer<L, F> {
    type Item = Result<Step<F>, Error<L::Error>>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        while !self.ended {
            if let Some(item) = self.take_trial().transpose() {
                return Some(item);
            }
        }
        None
    }
}

impl<F: Float, L: Loss<F>> FusedIterator for SpsaOptimizer<L, F> {}

impl<L, F: Float> fmt::Debug for SpsaOptimizer<L, F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("SpsaOptimizer").field(&self.run.outcome()).finish_non_exhaustive()
    }
}

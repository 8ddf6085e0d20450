use std::fmt;
use std::iter::{FusedIterator, from_fn};

use super::AskTell;
use crate::config::Spsa;
use crate::engine::{Progress, Request};
use crate::error::{ConfigError, Error};
use crate::float::Float;
use crate::loss::{BatchError, Loss};
use crate::outcome::{Outcome, Step};

/// A run that owns its loss, as an iterator over steps.
///
/// An [`Error::Loss`] drops one trial, and the iterator can go on. After an [`Error::Fault`] it
/// ends. Either way [`theta`](Self::theta) and [`outcome`](Self::outcome) stay valid.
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
    pub(super) run: AskTell<F>,
    loss: L,
    /// Used for every trial, so that a step allocates nothing.
    request: Request<F>,
    values: Vec<F>,
    ended: bool,
}

impl<F: Float> Spsa<F> {
    /// Starts a run that evaluates `loss` itself.
    ///
    /// # Errors
    /// If a setting is out of range, or conflicts with another, the loss or the checkpoint.
    pub fn optimizer<L: Loss<F>>(self, loss: L) -> Result<SpsaOptimizer<L, F>, ConfigError> {
        let run = self.ask_tell()?;
        if loss.is_comparison() {
            run.engine.settings.check_differences_suffice()?;
        }
        Ok(SpsaOptimizer { run, loss, request: Request::blank(), values: Vec::new(), ended: false })
    }
}

impl<F: Float, L: Loss<F>> SpsaOptimizer<L, F> {
    /// Takes all the steps that are left.
    ///
    /// # Errors
    /// The first error of a step; after [`Error::Loss`], call this again to go on.
    /// [`ConfigError::NoEnd`] if nothing would stop the run.
    pub fn run(&mut self) -> Result<Outcome<F>, Error<L::Error>> {
        if !self.run.engine.settings.has_end() {
            return Err(ConfigError::NoEnd.into());
        }
        self.try_for_each(|step| step.map(drop))?;
        self.run.engine.fault().map_or_else(|| Ok(self.outcome()), |fault| Err(fault.into()))
    }

    /// An iterator that takes steps and gives θ after each.
    ///
    /// ```
    /// let mut optimizer = spsa_opt::Spsa::new(&[1.0]).optimizer(|x: &[f64]| x[0] * x[0])?;
    /// let path: Vec<Vec<f64>> = optimizer.path().take(20).collect::<Result<_, _>>()?;
    /// assert_eq!(path[19], optimizer.theta());
    /// # Ok::<(), spsa_opt::Error>(())
    /// ```
    pub fn path(&mut self) -> impl Iterator<Item = Result<Vec<F>, Error<L::Error>>> + '_ {
        from_fn(|| Some(self.next()?.map(|_| self.theta().to_vec())))
    }

    /// The answer so far, as in [`Outcome::theta`].
    #[inline]
    pub fn theta(&self) -> &[F] {
        self.run.theta()
    }

    /// The answer so far, and what is known about it.
    pub fn outcome(&self) -> Outcome<F> {
        self.run.outcome()
    }

    /// Ends the run and gives the loss back.
    pub fn into_loss(self) -> L {
        self.loss
    }

    /// Starts afresh with another seed and loss, in the same buffers.
    #[inline]
    pub(crate) fn restart(&mut self, seed: u64, loss: L) {
        self.run.engine.restart(seed);
        if !self.run.outstanding.is_empty() {
            self.run.outstanding.clear();
        }
        (self.loss, self.ended) = (loss, false);
    }

    /// Loads the next trial, and gives its number of points. Those left by a checkpoint go first.
    #[inline(always)]
    fn next_trial(&mut self) -> Option<usize> {
        if self.run.outstanding.is_empty() {
            return self.run.engine.issue(&mut self.request);
        }
        (_, self.request) = self.run.outstanding.pop_first()?;
        Some(self.request.points.len() / self.theta().len())
    }

    #[inline(always)]
    fn evaluate_trial(&mut self, expected: usize) -> Result<Progress, Error<L::Error>> {
        let Self { run: AskTell { engine, .. }, loss, request, values, .. } = self;
        let points = request.points(engine.settings.space.dimension());
        values.clear();
        if let Err(BatchError { error, evaluations }) =
            loss.evaluate_batch(points, request.seed(engine.seed()), values)
        {
            // A failed call costs something, or a loss that always fails would never use the budget up.
            engine.abandon(request, expected.saturating_sub(evaluations.max(1)));
            return Err(Error::Loss(error));
        }
        if values.len() != expected {
            engine.abandon(request, 0);
            return Err(Error::WrongValueCount { expected, found: values.len() });
        }
        engine.absorb(request, values).map_err(|fault| {
            self.ended = true;
            fault.into()
        })
    }
}

impl<F: Float, L: Loss<F>> Iterator for SpsaOptimizer<L, F> {
    type Item = Result<Step<F>, Error<L::Error>>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        while !self.ended {
            let Some(points) = self.next_trial() else {
                self.ended = true;
                return self.run.engine.fault().map(|fault| Err(fault.into()));
            };
            match self.evaluate_trial(points) {
                Ok(Progress::None) => {}
                Ok(progress) => return self.run.engine.step(progress).map(Ok),
                Err(error) => return Some(Err(error)),
            }
        }
        None
    }
}

impl<F: Float, L: Loss<F>> FusedIterator for SpsaOptimizer<L, F> {}

impl<L, F: Float> fmt::Debug for SpsaOptimizer<L, F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SpsaOptimizer")
            .field("outcome", &self.run.outcome())
            .finish_non_exhaustive()
    }
}

//! The record of a run.

#[cfg(feature = "plot")]
mod plot;
mod table;

use std::fmt;

use crate::config::Settings;
use crate::error::{Checked, ConfigError, Fault};
use crate::float::Float;
use crate::outcome::Outcome;

/// The most evaluations that a history holds, with `p` parameters and `m` residuals.
fn capacity(p: usize, m: usize) -> u64 {
    100_000_000 / (p as u64 + 3).saturating_add(m as u64)
}

/// Every evaluation of a run, and its answer as that moved. See [`keep_history`](crate::Spsa::keep_history).
///
/// Evaluations stand in the order in which their trials ended, and in your own units and sign. A
/// checkpoint does not store them. So a resumed run's history begins at the checkpoint, with the
/// trials that were then outstanding.
///
/// With p parameters and residuals in all, an evaluation takes at most 12·(p + 4) bytes, and up to twice that in spare room. A
/// history holds 10⁸/(p + 3) evaluations, which is about 1.2 GB. A larger budget is refused at the
/// start. A run without a budget ends at that limit, with [`Fault::HistoryFull`](crate::Fault::HistoryFull).
///
/// ```
/// use spsa_opt::Spsa;
///
/// let loss = |x: &[f64]| (x[0] - 3.0).powi(2);
/// let config = Spsa::new(&[0.5]).budget(100);
/// let mut first = config.clone().bounds(&[0.0], &[1.0]).keep_history().optimizer(loss)?;
/// first.run()?;
/// let history = first.history().expect("it was asked for");
/// history.write_csv(std::io::stdout())?;
///
/// // The answer lay on a bound. Go on with wider ones, and with all that was measured.
/// let wider = config.bounds(&[0.0], &[5.0]).observations(&history.points(), &history.values());
/// assert!((wider.optimizer(loss)?.run()?.theta[0] - 3.0).abs() < 0.01);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct History<F = f64> {
    /// The run's latest outcome.
    outcome: Outcome<F>,
    /// The lower and the upper bounds.
    #[cfg_attr(not(feature = "plot"), allow(dead_code))]
    bounds: [Vec<F>; 2],
    /// The evaluations that had ended before the history began.
    earlier: u64,
    evaluations: Vec<Evaluation<F>>,
    /// The point of each evaluation, one after another.
    points: Vec<F>,
    /// The residuals of each evaluation, `residual_count` of them. They are NaN if it gave none.
    residuals: Vec<F>,
    residual_count: usize,
    moments: Vec<Moment<F>>,
    /// The answer at each moment, one after another.
    answers: Vec<F>,
}

#[derive(Clone)]
struct Evaluation<F> {
    trial: u64,
    reading: Reading<F>,
}

/// A moment at which the answer, or the estimate of its loss, changed.
#[derive(Clone)]
struct Moment<F> {
    /// The evaluations that had ended by then.
    evaluations: u64,
    loss: Option<F>,
}

/// What came of one evaluation.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Reading<F = f64> {
    /// The loss, or the sum of the squares of the residuals. It is NaN or ±∞ if the evaluation failed.
    Value(F),
    /// This point's loss less that of the point that it was compared with.
    Difference(F),
    /// Nothing: the trial was given up, or the loss returned an error or panicked.
    GivenUp,
}

impl<F: Float> History<F> {
    /// Each evaluation's trial id, point and reading.
    pub fn evaluations(&self) -> impl ExactSizeIterator<Item = (u64, &[F], Reading<F>)> + Clone {
        let all = self.evaluations.iter().zip(self.points.chunks(self.dimension()));
        all.map(|(evaluation, point)| (evaluation.trial, point, evaluation.reading))
    }

    /// The answer at first, and after each trial that changed it or the estimate of its loss: the
    /// evaluations that had ended by then, the answer, and that estimate.
    pub fn answers(&self) -> impl ExactSizeIterator<Item = (u64, &[F], Option<F>)> + Clone {
        let all = self.moments.iter().zip(self.answers.chunks(self.dimension()));
        all.map(|(moment, theta)| (moment.evaluations, theta, moment.loss))
    }

    /// The points at which the loss gave a [`Reading::Value`], for the
    /// [`observations`](crate::Spsa::observations) of a new run. Comparisons give none.
    pub fn points(&self) -> Vec<&[F]> {
        self.observations().map(|(point, _)| point).collect()
    }

    /// The value at each of the [`points`](Self::points).
    pub fn values(&self) -> Vec<F> {
        self.observations().map(|(_, value)| value).collect()
    }

    /// The row of outputs at each of the [`points`](Self::points), for the
    /// [`observed_outputs`](crate::Spsa::observed_outputs) of a new run: the residuals, or else the loss alone.
    pub fn outputs(&self) -> Vec<&[F]> {
        let rows = self.evaluations.iter().enumerate().filter_map(|(k, x)| match &x.reading {
            Reading::Value(_) if self.residual_count > 0 => Some(self.residuals_of(k)),
            Reading::Value(value) => Some(std::slice::from_ref(value)),
            _ => None,
        });
        rows.collect()
    }

    fn residuals_of(&self, evaluation: usize) -> &[F] {
        &self.residuals[evaluation * self.residual_count..][..self.residual_count]
    }

    fn observations(&self) -> impl Iterator<Item = (&[F], F)> {
        self.evaluations().filter_map(|(_, point, reading)| match reading {
            Reading::Value(value) => Some((point, value)),
            _ => None,
        })
    }

    fn dimension(&self) -> usize {
        self.outcome.theta.len()
    }

    /// An empty history of a run in which `earlier` evaluations have already ended.
    pub(crate) fn new(settings: &Settings<F>, outcome: Outcome<F>, earlier: u64) -> Checked<Self> {
        let wanted = settings.options.budget.map_or(0, |all| all - earlier);
        let residual_count = settings.options.residuals.unwrap_or(0);
        let most = capacity(outcome.theta.len(), residual_count);
        if wanted > most {
            return Err(ConfigError::HistoryTooLarge { wanted, most });
        }
        Ok(Self {
            bounds: settings.bounds(),
            earlier,
            evaluations: Vec::new(),
            points: Vec::new(),
            residuals: Vec::new(),
            residual_count,
            moments: vec![Moment { evaluations: earlier, loss: outcome.loss }],
            answers: outcome.theta.clone(),
            outcome,
        })
    }

    /// The fault to end with, if the run has handed out more `evaluations` than the history holds.
    pub(crate) fn overflow(&self, evaluations: u64) -> Option<Fault> {
        let evaluations = evaluations - self.earlier;
        (evaluations > capacity(self.dimension(), self.residual_count))
            .then_some(Fault::HistoryFull { evaluations })
    }

    /// Adds the `points` of a trial. `read` gives the reading at each, by its position. The `residuals` are
    /// those of the points that have a value.
    pub(crate) fn record(
        &mut self,
        trial: u64,
        points: &[F],
        read: impl Fn(usize) -> Reading<F>,
        residuals: &[F],
    ) {
        let count = points.len() / self.dimension();
        self.evaluations.extend((0..count).map(|k| Evaluation { trial, reading: read(k) }));
        self.points.extend_from_slice(points);
        for k in 0..count {
            let row = residuals.get(k * self.residual_count..(k + 1) * self.residual_count);
            match (read(k), row) {
                (Reading::Value(_), Some(row)) => self.residuals.extend_from_slice(row),
                _ => self.residuals.extend(std::iter::repeat_n(F::nan(), self.residual_count)),
            }
        }
    }

    pub(crate) fn follow(&mut self, outcome: Outcome<F>) {
        if outcome.theta != self.outcome.theta || outcome.loss != self.outcome.loss {
            let evaluations = self.earlier + self.evaluations.len() as u64;
            self.moments.push(Moment { evaluations, loss: outcome.loss });
            self.answers.extend_from_slice(&outcome.theta);
        }
        self.outcome = outcome;
    }
}

impl<F: Float> Reading<F> {
    fn number(self) -> Option<F> {
        match self {
            Self::Value(number) | Self::Difference(number) => Some(number),
            Self::GivenUp => None,
        }
    }
}

impl<F> fmt::Debug for History<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("History")
            .field("evaluations", &self.evaluations.len())
            .field("answers", &self.moments.len())
            .finish_non_exhaustive()
    }
}

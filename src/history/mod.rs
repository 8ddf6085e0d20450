//! The record of a run.

mod file;
#[cfg(feature = "plot")]
mod plot;
mod recovery;
mod table;

use std::fmt;

pub(crate) use file::HistoryFile;
pub(crate) use recovery::Recovery;

use crate::config::Settings;
use crate::error::{Checked, ConfigError, Fault};
use crate::float::Float;
use crate::outcome::Outcome;
use crate::table::Columns;

/// Every evaluation of a run, and its answer as that moved. See [`keep_history`](crate::Spsa::keep_history).
///
/// Evaluations stand in the order in which their trials ended, and in your own units and sign. A
/// checkpoint does not store them. So without a [`history_file`](crate::Spsa::history_file), a resumed run's
/// history begins at the checkpoint, with the trials that were then outstanding. So it does with
/// [`append_history`](crate::Spsa::append_history).
///
/// With p parameters and outputs in all, an evaluation takes at most 12·(p + 5) bytes, and up to twice that in spare room. A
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
    /// The indices of the logarithmic parameters, in order.
    #[cfg_attr(not(feature = "plot"), allow(dead_code))]
    logarithmic: Vec<usize>,
    columns: Columns,
    /// Whether its table also says where the run stood, as its file must.
    follows_the_run: bool,
    /// Whether the run uses only differences, however they are told.
    pub(crate) compares: bool,
    /// The evaluations that had ended before the history began.
    earlier: u64,
    evaluations: Vec<Evaluation<F>>,
    /// The point of each evaluation, one after another.
    points: Vec<F>,
    /// The outputs of each evaluation, unless they are only its value. They are NaN if it gave none.
    rows: Vec<F>,
    moments: Vec<Moment<F>>,
    /// The answer at each moment, one after another.
    answers: Vec<F>,
}

#[derive(Clone)]
struct Evaluation<F> {
    trial: u64,
    /// The trials that had been handed out when it was told.
    handed_out: u64,
    reading: Reading<F>,
}

/// A trial that has ended, in the user's units and sign.
pub(crate) struct Record<F> {
    pub id: u64,
    /// The trials that had been handed out by then.
    pub handed_out: u64,
    /// Those that were evaluated, one after another.
    pub points: Vec<F>,
    pub readings: Vec<Reading<F>>,
    /// A row for each of the first points, as far as the loss gave any.
    pub rows: Vec<F>,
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
    /// [`observed_outputs`](crate::Spsa::observed_outputs) of a new run: the residuals or else the loss, and then
    /// the readings of any constraints.
    pub fn outputs(&self) -> Vec<&[F]> {
        let rows = self.evaluations.iter().enumerate().filter_map(|(k, x)| match &x.reading {
            Reading::Value(_) if self.columns.row_length() > 0 => Some(self.row_of(k)),
            Reading::Value(value) => Some(std::slice::from_ref(value)),
            _ => None,
        });
        rows.collect()
    }

    fn row_of(&self, evaluation: usize) -> &[F] {
        let length = self.columns.row_length();
        &self.rows[evaluation * length..][..length]
    }

    /// The last outputs of an `evaluation`, so many.
    fn last_outputs(&self, evaluation: usize, count: usize) -> &[F] {
        &self.row_of(evaluation)[self.columns.row_length() - count..]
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
    pub(crate) fn new(settings: &Settings<F>, outcome: Outcome<F>, earlier: u64) -> Self {
        Self {
            bounds: settings.bounds(),
            logarithmic: settings.space.logarithmic.clone(),
            columns: settings.columns(),
            follows_the_run: settings.given.history_file.is_some(),
            compares: settings.options.comparisons || settings.given.compared,
            earlier,
            evaluations: Vec::new(),
            points: Vec::new(),
            rows: Vec::new(),
            moments: vec![Moment { evaluations: earlier, loss: outcome.loss }],
            answers: outcome.theta.clone(),
            outcome,
        }
    }

    /// Refuses a `budget` whose evaluations it could not hold.
    pub(crate) fn check_budget(&self, budget: Option<u64>) -> Checked {
        let wanted = budget.map_or(0, |all| all.saturating_sub(self.earlier));
        let most = self.capacity();
        if wanted > most { Err(ConfigError::HistoryTooLarge { wanted, most }) } else { Ok(()) }
    }

    /// The most evaluations that it holds.
    fn capacity(&self) -> u64 {
        100_000_000 / (self.dimension() as u64 + 3).saturating_add(self.columns.row_length() as u64)
    }

    /// The fault to end with, if the run has handed out more `evaluations` than the history holds.
    pub(crate) fn overflow(&self, evaluations: u64) -> Option<Fault> {
        let evaluations = evaluations - self.earlier;
        (evaluations > self.capacity()).then_some(Fault::HistoryFull { evaluations })
    }

    pub(crate) fn len(&self) -> usize {
        self.evaluations.len()
    }

    pub(crate) fn record(&mut self, trial: &Record<F>) {
        let &Record { id, handed_out, .. } = trial;
        let m = self.columns.row_length();
        self.points.extend_from_slice(&trial.points);
        for (k, &reading) in trial.readings.iter().enumerate() {
            self.evaluations.push(Evaluation { trial: id, handed_out, reading });
            match (reading, trial.rows.get(k * m..(k + 1) * m)) {
                (Reading::Value(_), Some(row)) => self.rows.extend_from_slice(row),
                _ => self.rows.extend(std::iter::repeat_n(F::nan(), m)),
            }
        }
    }

    /// Keeps only the first evaluations, so many.
    fn truncate(&mut self, count: usize) {
        self.evaluations.truncate(count);
        self.points.truncate(count * self.dimension());
        self.rows.truncate(count * self.columns.row_length());
    }

    pub(crate) fn follow(&mut self, outcome: Outcome<F>) {
        self.note_answer(&outcome.theta, outcome.loss);
        self.outcome = outcome;
    }

    /// Takes the `answer` after the evaluations so far, in place of an earlier one after as many.
    fn note_answer(&mut self, answer: &[F], loss: Option<F>) {
        let evaluations = self.earlier + self.len() as u64;
        self.moments
            .truncate(self.moments.partition_point(|moment| moment.evaluations < evaluations));
        self.answers.truncate(self.moments.len() * answer.len());
        let is_known = self.moments.last().is_some_and(|last| last.loss == loss)
            && self.answers.ends_with(answer);
        if !is_known {
            self.moments.push(Moment { evaluations, loss });
            self.answers.extend_from_slice(answer);
        }
    }

    /// The answer, and the estimate of its loss, after the first evaluations, so many.
    fn answer_after(&self, count: usize) -> (&[F], Option<F>) {
        let evaluations = self.earlier + count as u64;
        let latest = self.moments.partition_point(|moment| moment.evaluations <= evaluations) - 1;
        (&self.answers[latest * self.dimension()..][..self.dimension()], self.moments[latest].loss)
    }
}

impl<F: Float> Reading<F> {
    pub(crate) fn number(self) -> Option<F> {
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

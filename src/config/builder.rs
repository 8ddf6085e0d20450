use std::fmt;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use super::observations::Observations;
use super::settings::{Fidelity, Given, Options, Resume};
use super::{Constraint, Parameter};
use crate::float::Float;
use crate::gain::{GainSchedule, Schedule};
use crate::perturbation::PerturbationDistribution;
use crate::probe::{AnyDistribution, Sampling};
use crate::space::Description;

/// The configuration of a run.
///
/// Setters never fail: [`optimizer`](Self::optimizer) and [`ask_tell`](Self::ask_tell) check
/// everything before the first evaluation. Without [`gains`](Self::gains) the run tunes itself.
///
/// The type of `start` decides between `f64` and `f32`. Where the compiler cannot tell, write
/// `Spsa::<f64>::new`.
///
/// ```
/// use spsa_opt::Spsa;
///
/// let outcome = Spsa::new(&[0.5, 3.0])
///     .bounds(&[0.0, 0.0], &[1.0, 20.0])
///     .integers(&[1])
///     .budget(400)
///     .seed(1)
///     .optimizer(|x: &[f64]| (x[0] - 0.3).powi(2) + (x[1] - 7.0).powi(2))?
///     .run()?;
/// assert!((0.0..=1.0).contains(&outcome.theta[0]) && outcome.theta[1] == 7.0);
/// # Ok::<(), spsa_opt::Error>(())
/// ```
#[derive(Clone)]
#[must_use = "a configuration does nothing until `optimizer` or `ask_tell` is called"]
pub struct Spsa<F = f64> {
    pub(crate) start: Vec<F>,
    /// Empty unless the parameters were declared by name.
    pub(super) parameters: Vec<Parameter<F>>,
    pub(crate) space: Description<F>,
    pub(crate) distribution: Option<AnyDistribution<F>>,
    pub(crate) schedule: Option<Schedule<F>>,
    pub(crate) fidelity: Option<Fidelity<F>>,
    pub(crate) observations: Observations<F>,
    pub(crate) options: Options<F>,
    pub(crate) given: Given<F>,
    pub(crate) resume: Option<Resume<F>>,
}

/// # The method
impl<F: Float> Spsa<F> {
    /// A self-tuned run from `start`, with no bounds and no end.
    pub fn new(start: &[F]) -> Self {
        Self {
            start: start.to_vec(),
            parameters: Vec::new(),
            given: Given::default(),
            space: Description::default(),
            distribution: None,
            schedule: None,
            fidelity: None,
            observations: Observations::default(),
            options: Options { perturbations_per_step: 1, ..Options::default() },
            resume: None,
        }
    }

    /// As [`new`](Self::new), for parameters that are each declared once, by name.
    ///
    /// The loss still takes a slice, in this order. The report, the [`History`](crate::History) and
    /// errors use the names. Setters that go by index may be added, but not
    /// [`bounds`](Self::bounds) beside a parameter's own range, nor [`scales`](Self::scales) beside
    /// its own scale.
    ///
    /// ```
    /// use spsa_opt::{Parameter, Spsa};
    ///
    /// let config = Spsa::with_parameters([
    ///     Parameter::new("depth", 3.0).range(1.0, 20.0).integer(),
    ///     Parameter::new("margin", 0.1).range(0.1, 1.5).step(0.1),
    /// ]);
    /// let loss = |x: &[f64]| (x[0] - 7.0).powi(2) + 100.0 * (x[1] - 0.7).powi(2);
    /// let outcome = config.budget(200).seed(1).optimizer(loss)?.run()?;
    /// assert_eq!(outcome.value("margin"), Some(0.7));
    /// # Ok::<(), spsa_opt::Error>(())
    /// ```
    pub fn with_parameters(parameters: impl IntoIterator<Item = Parameter<F>>) -> Self {
        let parameters = Vec::from_iter(parameters);
        let start = Vec::from_iter(parameters.iter().map(|parameter| parameter.start));
        Self { parameters, ..Self::new(&start) }
    }

    /// Records every evaluation, and the answer as it moves, in a [`History`](crate::History).
    /// That type's page states the memory that this takes, and its limit.
    pub fn keep_history(mut self) -> Self {
        self.given.history = true;
        self
    }

    /// As [`keep_history`](Self::keep_history), and appends a row to a CSV file for each evaluation, as
    /// it is told. [`History::write_csv`](crate::History::write_csv) lists the columns.
    ///
    /// A run that is resumed from a checkpoint reads the file back, so its history covers the whole run.
    /// It also learns from the rows that were written after that checkpoint, and does not evaluate them
    /// again. A new run needs a path with no file, or an empty one. Any other file is refused, and never changed.
    ///
    /// ```
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("run.csv");
    /// let config = spsa_opt::Spsa::new(&[0.5]).budget(100).history_file(&path);
    /// let outcome = config.optimizer(|x: &[f64]| (x[0] - 3.0).powi(2))?.run()?;
    /// assert_eq!(std::fs::read_to_string(&path)?.lines().count() as u64, 1 + outcome.evaluations);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn history_file(mut self, path: impl AsRef<Path>) -> Self {
        self.given.history_file = Some(path.as_ref().into());
        self.given.only_appends = false;
        self.keep_history()
    }

    /// In place of [`history_file`](Self::history_file), for a program that resumes its run for each result.
    /// It writes the same file, but does not read back the rows that the checkpoint knew, so a long table
    /// takes no longer to resume than a short one. The [`History`](crate::History) then begins at the checkpoint.
    ///
    /// The run still learns from the later rows. Of the others it checks only the header, and that the
    /// last trial is unchanged and in its place. So it refuses another run's file, and one that has gained or lost a byte
    /// among those rows. A digit that was changed in an earlier row is noticed only by `history_file`.
    ///
    /// ```
    /// # #[cfg(feature = "serde")] {
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("run.csv");
    /// let config = || spsa_opt::Spsa::new(&[0.5]).budget(100);
    /// let mut checkpoint = config().history_file(&path).ask_tell()?.checkpoint();
    /// loop {
    ///     let mut run = config().append_history(&path).resume(checkpoint.clone()).ask_tell()?;
    ///     let Some(trial) = run.ask() else { break };
    ///     run.tell(trial.id(), &Vec::from_iter(trial.points().map(|x| (x[0] - 3.0_f64).powi(2))))?;
    ///     checkpoint = run.checkpoint();
    /// }
    ///
    /// let whole = config().history_file(&path).resume(checkpoint).ask_tell()?;
    /// let rows = whole.history().expect("it was asked for").evaluations().len();
    /// assert_eq!(rows as u64, whole.outcome().evaluations);
    /// # }
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn append_history(self, path: impl AsRef<Path>) -> Self {
        let mut config = self.history_file(path);
        config.given.only_appends = true;
        config
    }

    /// The distribution of Δ. The default is [`Bernoulli`](crate::Bernoulli) with explicit gains,
    /// and [`SegmentedUniform`](crate::SegmentedUniform) for a self-tuned run of up to 200
    /// parameters, whose varying sizes show each parameter's curvature.
    pub fn perturbation(
        mut self,
        distribution: impl PerturbationDistribution<F> + Send + Sync + 'static,
    ) -> Self {
        self.distribution = Some(AnyDistribution::new(distribution));
        self
    }

    /// Whether perturbations are independent or come in orthogonal cycles.
    pub fn sampling(mut self, sampling: Sampling) -> Self {
        self.options.sampling = Some(sampling);
        self
    }

    /// Explicit gains in place of self-tuning. With no other option this is the textbook
    /// recursion θ ← θ − aₖ·ĝ, at two evaluations a step.
    pub fn gains(mut self, schedule: impl GainSchedule<F> + Send + Sync + 'static) -> Self {
        self.schedule = Some(Schedule::new(schedule));
        self
    }

    /// The seed of all randomness. Without one the run picks its own, and reports it.
    pub fn seed(mut self, seed: u64) -> Self {
        self.options.seed = Some(seed);
        self
    }

    /// Seeks the largest value. Values told and reported keep their own sign.
    pub fn maximize(mut self) -> Self {
        self.options.maximize = true;
        self
    }

    /// Says that only the difference within each pair of points has meaning, as with the scores
    /// of matches. A [`Compared`](crate::loss::Compared) loss implies it.
    ///
    /// Every trial is then a list of consecutive pairs, to be answered with
    /// [`tell_differences`](crate::AskTell::tell_differences). Plain values are taken too, and
    /// only each pair's difference is used. It cannot be combined with
    /// [`target_loss`](Self::target_loss), [`stop_on_stall`](Self::stop_on_stall) or
    /// [`observations`](Self::observations), which need the loss itself.
    ///
    /// ```
    /// let config = spsa_opt::Spsa::<f64>::new(&[1.0]).bounds(&[-2.0], &[2.0]).comparisons();
    /// let mut run = config.budget(400).ask_tell()?;
    /// while let Some(trial) = run.ask() {
    ///     let points: Vec<&[f64]> = trial.points().collect();
    ///     let play = |pair: &[&[f64]]| (pair[0][0].abs() - pair[1][0].abs()).signum();
    ///     let differences: Vec<f64> = points.chunks(2).map(play).collect();
    ///     run.tell_differences(trial.id(), &differences)?;
    /// }
    /// # Ok::<(), spsa_opt::Error>(())
    /// ```
    pub fn comparisons(mut self) -> Self {
        self.options.comparisons = true;
        self
    }

    /// Says that each evaluation gives `count` residuals, such as a simulator's outputs less the
    /// data. They come from an [`Outputs`](crate::loss::Outputs) loss, or through
    /// [`tell_outputs`](crate::AskTell::tell_outputs).
    ///
    /// A self-tuned run then minimises the *misfit*: the sum of the squares of the residuals' means.
    /// It learns far more from each evaluation than from a sum, and reports a [`Fit`](crate::Fit).
    /// A residual that is NaN or ±∞ is missing, and the rest of its row is still used. With explicit
    /// [`gains`](Self::gains) the run minimises the sum of the squares as it is read.
    ///
    /// It cannot be combined with [`maximize`](Self::maximize) or [`comparisons`](Self::comparisons).
    /// A self-tuned run also refuses [`blocking`](Self::blocking), [`second_order`](Self::second_order)
    /// and [`natural_gradient`](Self::natural_gradient). It takes at most 2,500 parameters. With up to
    /// 113 it takes 256,000 residuals, and with p of them about 29 million over p.
    #[doc(alias = "least squares", alias = "calibration")]
    pub fn residuals(mut self, count: usize) -> Self {
        self.options.residuals = Some(count);
        self
    }

    /// Limits on the means of further outputs. Each evaluation then gives a row: the loss or its
    /// [`residuals`](Self::residuals), and then a reading for each constraint, in this order. Rows come from an
    /// [`Outputs`](crate::loss::Outputs) loss, or through [`tell_outputs`](crate::AskTell::tell_outputs).
    ///
    /// The start need not meet them, and **probes will violate them**. Only the answer is kept within them, by a
    /// margin that suits the noise, and [`Outcome::feasibility`](crate::Outcome::feasibility) says whether fresh
    /// readings bear that out. An evaluation has failed if a constraint's reading is NaN or ±∞.
    ///
    /// Repeated calls add up, to at most 256. They cannot be combined with [`gains`](Self::gains),
    /// [`comparisons`](Self::comparisons), [`blocking`](Self::blocking) or a [`step_limit`](Self::step_limit).
    ///
    /// ```
    /// use spsa_opt::{Constraint, Feasibility, Spsa, loss::Outputs};
    ///
    /// // The least tin for a can that holds a litre.
    /// let can = Outputs(|x: &[f64], _seed: u64| {
    ///     let (lid, height) = (3.1416 * x[0] * x[0], x[1]);
    ///     Ok::<_, std::io::Error>(vec![2.0 * lid + 6.2832 * x[0] * height, lid * height])
    /// });
    /// let config = Spsa::new(&[3.0, 8.0]).bounds(&[1.0, 1.0], &[10.0, 30.0]).budget(300);
    /// let config = config.constraints([Constraint::at_least("volume", 1000.0)]);
    /// let outcome = config.seed(1).optimizer(can)?.run()?;
    /// assert_eq!(outcome.feasibility, Some(Feasibility::Met));
    /// assert!((outcome.theta[0] - 5.42).abs() < 0.1);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn constraints(mut self, constraints: impl IntoIterator<Item = Constraint<F>>) -> Self {
        self.options.constraints.extend(constraints);
        self
    }

    /// Spends little time on the model, for a loss that takes a millisecond or less.
    ///
    /// A self-tuned run otherwise thinks for up to about 5 ms an evaluation, wherever that gives a better
    /// answer. With this it takes at most about 0.2 ms, and leaves out the couplings between parameters that
    /// it cannot fit in that time. A run on [`residuals`](Self::residuals) only drops its optional passes.
    ///
    /// It may change when a run is resumed. It cannot be combined with [`gains`](Self::gains), which need no model.
    ///
    /// ```
    /// let loss = |x: &[f64]| x.iter().map(|x| (x - 1.0).powi(2)).sum::<f64>();
    /// let config = spsa_opt::Spsa::new(&[0.0; 50]).budget(1000).cheap_loss();
    /// assert!(loss(&config.optimizer(loss)?.run()?.theta) < 0.5);
    /// # Ok::<(), spsa_opt::Error>(())
    /// ```
    pub fn cheap_loss(mut self) -> Self {
        self.options.cheap_loss = true;
        self
    }

    /// Earlier measurements of the loss, one value for each point, which inform a self-tuned run
    /// at no cost to its budget. Repeated calls add up, and rows are counted across them.
    ///
    /// The run begins at the minimum of a model of them, or at the best of them if they are too few for a
    /// model. Its first trial reads that point beside the start and the best observation, and it goes on from
    /// the lowest. The gain is still measured from the start.
    ///
    /// Points must be finite, but may lie outside the bounds. A value of NaN or ±∞ is a failed
    /// measurement. A resumed run may leave the observations out, but not change them. They cannot
    /// be combined with [`gains`](Self::gains) or [`comparisons`](Self::comparisons).
    ///
    /// ```
    /// let points = vec![vec![0.0, 0.0], vec![1.0, 0.5], vec![2.0, -1.0]];
    /// let config = spsa_opt::Spsa::new(&[1.0, 0.5]).observations(&points, &[3.1, 0.9, f64::NAN]);
    /// config.budget(100).ask_tell()?;
    /// # Ok::<(), spsa_opt::Error>(())
    /// ```
    pub fn observations(mut self, points: &[impl AsRef<[F]>], values: &[F]) -> Self {
        self.observations.add(self.start.len(), points, values);
        self
    }

    /// As [`observations`](Self::observations), with a row of outputs for each point. A run with
    /// [`residuals`](Self::residuals) or [`constraints`](Self::constraints) needs this form.
    ///
    /// ```
    /// let (points, rows) = ([[0.0], [1.0]], [[-2.0, -3.1], [-1.0, f64::NAN]]);
    /// let config = spsa_opt::Spsa::new(&[0.0]).residuals(2).observed_outputs(&points, &rows);
    /// config.budget(100).ask_tell()?;
    /// # Ok::<(), spsa_opt::Error>(())
    /// ```
    pub fn observed_outputs(
        mut self,
        points: &[impl AsRef<[F]>],
        rows: &[impl AsRef<[F]>],
    ) -> Self {
        self.observations.add_outputs(self.start.len(), points, rows);
        self
    }

    /// As [`observations`](Self::observations), from a CSV file: a [history's](Self::history_file), one
    /// that a spreadsheet has saved, or your own. It is read when the run is started.
    ///
    /// Columns go by name, in any order, and others are ignored. Each parameter needs one, which is
    /// `theta[0]` and so on if they have no names. The loss is in `value` or `loss`, and residuals are in
    /// `residual[0]` and so on. A constraint's column has its name, and a choice's holds its options as text.
    /// A row without a result is skipped. The file is UTF-8 text of at most 1 GiB,
    /// with commas, semicolons or tabs between its cells.
    ///
    /// ```
    /// use spsa_opt::{Parameter, Spsa};
    ///
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("earlier.csv");
    /// std::fs::write(&path, "date,dose,loss\nMay 3,0.5,6.25\nMay 4,2,1\n")?;
    /// let config = Spsa::with_parameters([Parameter::new("dose", 0.5)]).observations_file(&path);
    /// config.budget(100).ask_tell()?;
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn observations_file(mut self, path: impl AsRef<Path>) -> Self {
        self.observations.files.push(path.as_ref().into());
        self
    }
}

/// # The parameters
impl<F: Float> Spsa<F> {
    /// The unit in which all parameters are measured: a guess at how far each is from its best
    /// value. Gains and step limits apply to θ/scale.
    ///
    /// The default is 1, but a self-tuned run then sizes its first probes by the bounds or, where
    /// those are infinite, by the start. Bounds such as ±10³⁰ count as infinite here: any that lie
    /// over 10¹² times further apart than both 1 and the start's size. A start near 0 is only a weak
    /// hint: while the loss shows no curvature, probes widen to a size of about 1.
    pub fn scale(mut self, scale: F) -> Self {
        self.space.scale = Some(scale);
        self
    }

    /// A [`scale`](Self::scale) for each parameter.
    pub fn scales(mut self, scales: &[F]) -> Self {
        self.space.scales = Some(scales.to_vec());
        self
    }

    /// A factor, 0 or more, on each parameter's step. Its probes are not affected. A self-tuned
    /// run divides them by the largest, if that is above 1, and takes 0 to fix a parameter. A
    /// [`projection`](Self::projection) may still move it.
    pub fn step_multipliers(mut self, multipliers: &[F]) -> Self {
        self.options.step_multipliers = Some(multipliers.to_vec());
        self
    }

    /// Bounds that hold for every point evaluated. They may be infinite, or equal to fix a
    /// parameter.
    pub fn bounds(mut self, lower: &[F], upper: &[F]) -> Self {
        self.space.bounds = Some((lower.to_vec(), upper.to_vec()));
        self
    }

    /// The indices of parameters that the loss and the outcome see as whole numbers only.
    pub fn integers(mut self, indices: &[usize]) -> Self {
        self.space.integers = indices.to_vec();
        self
    }

    /// The indices of positive parameters that span decades, such as rates. A self-tuned run
    /// works in their logarithms; start, bounds, points and answer stay in your units.
    ///
    /// Each must start above 0, and stays above 0 even if its lower bound is absent, 0 or
    /// negative. It cannot be combined with [`gains`](Self::gains).
    ///
    /// ```
    /// let config = spsa_opt::Spsa::<f64>::new(&[1e-3, 0.5]).logarithmic(&[0]).budget(200);
    /// let loss = |x: &[f64]| (x[0].log10() + 5.0).powi(2) + x[1] * x[1];
    /// assert!(config.optimizer(loss)?.run()?.theta[0] > 0.0);
    /// # Ok::<(), spsa_opt::Error>(())
    /// ```
    pub fn logarithmic(mut self, indices: &[usize]) -> Self {
        self.space.logarithmic = indices.to_vec();
        self
    }

    /// A function that moves a point to the nearest feasible one, with distance measured in
    /// scales. It applies to the start, every probe and every step. Bounds and then rounding
    /// apply after it.
    pub fn projection(mut self, project: impl Fn(&mut [F]) + Send + Sync + 'static) -> Self {
        self.space.projection = Some(Arc::new(project));
        self
    }
}

/// # Variants
impl<F: Float> Spsa<F> {
    /// Averages this many gradient estimates, from 1 to 65,536, in each step. They form one trial.
    pub fn perturbations_per_step(mut self, count: usize) -> Self {
        self.options.perturbations_per_step = count;
        self
    }

    /// Answers with the mean of the iterates that follow the first `steps` steps.
    #[doc(alias = "Polyak")]
    pub fn average_after(mut self, steps: u64) -> Self {
        self.options.average_after = Some(steps);
        self
    }

    /// The longest step, as a Euclidean length in scales.
    pub fn step_limit(mut self, length: F) -> Self {
        self.options.step_limit = Some(length);
        self
    }

    /// Rejects a step that makes the loss worse by more than `tolerance`; about twice the
    /// noise's deviation suits. Each step costs a second trial, of the old and the new θ; in a
    /// self-tuned run, only each step that moves θ.
    pub fn blocking(mut self, tolerance: F) -> Self {
        self.options.blocking = Some(tolerance);
        self
    }

    /// Second-order SPSA: θ ← θ − aₖ·H⁻¹ĝ, with the Hessian H estimated from two more
    /// evaluations for each perturbation. For at most 256 parameters.
    ///
    /// The eigenvalues of H are made positive and no smaller than their own error. An explicit
    /// aₖ has no unit here, and should start near 1/p; with explicit gains the
    /// [`step_limit`](Self::step_limit) defaults to √p.
    #[doc(alias = "2SPSA")]
    pub fn second_order(mut self) -> Self {
        self.options.second_order = true;
        self
    }

    /// Natural-gradient QN-SPSA: as [`second_order`](Self::second_order), but with the Hessian of
    /// −½·`fidelity(θ, ·)`.
    ///
    /// The fidelity is called four times for each perturbation, when its trial is told. Those
    /// calls are not paid from the budget. A value that is not finite fails the trial.
    #[doc(alias = "QN-SPSA")]
    pub fn natural_gradient(
        mut self,
        fidelity: impl Fn(&[F], &[F]) -> F + Send + Sync + 'static,
    ) -> Self {
        self.fidelity = Some(Arc::new(fidelity));
        self
    }
}

/// # Stopping
impl<F: Float> Spsa<F> {
    /// A hard limit on loss evaluations of every kind. Outstanding, failed and given-up trials
    /// count.
    pub fn budget(mut self, evaluations: u64) -> Self {
        self.options.budget = Some(evaluations);
        self
    }

    /// Stops after this many steps.
    pub fn max_steps(mut self, steps: u64) -> Self {
        self.options.max_steps = Some(steps);
        self
    }

    /// Starts no step after this much running time, summed over restarts. It is refused on
    /// `wasm32-unknown-unknown`, which has no clock.
    pub fn time_limit(mut self, limit: Duration) -> Self {
        self.options.time_limit = Some(limit);
        self
    }

    /// Stops once the loss at the answer has reached `target`: the mean of its latest readings is
    /// beyond it by over three standard errors. That takes 8 readings, and more after false hopes.
    /// Every second trial pays for one reading. With explicit gains, 8 equal readings pass for exact,
    /// so average wins and losses within the loss.
    pub fn target_loss(mut self, target: F) -> Self {
        self.options.target_loss = Some(target);
        self
    }

    /// Stops once the mean loss at the answer has changed by less than `tolerance`, with a margin
    /// of three standard errors, from one window of `steps` steps (at least 16) to the next.
    ///
    /// Noise alone never stops the run: the windows lengthen until they can tell. Every second
    /// trial pays for one reading.
    pub fn stop_on_stall(mut self, steps: u64, tolerance: F) -> Self {
        self.options.stall = Some((steps, tolerance));
        self
    }

    /// Ends the run with an error once this many trials in a row have given NaN or ±∞. A limit of
    /// 1 is the strict mode.
    ///
    /// The default is 10 until some point has had a value, then 30, plus 3 for each trial in flight.
    /// By default a self-tuned run counts only trials without any value, and a value at a new point ends
    /// the streak. Under a limit of your own it narrows its probes after each failure, so as to stay within it.
    #[doc(alias = "strict")]
    pub fn failure_limit(mut self, trials: u64) -> Self {
        self.options.failure_limit = Some(trials);
        self
    }
}

impl<F: Float> fmt::Debug for Spsa<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Spsa")
            .field("start", &self.start)
            .field("self_tuned", &self.schedule.is_none())
            .field("options", &self.options)
            .finish_non_exhaustive()
    }
}

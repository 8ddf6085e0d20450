//! A run that outlasts the process.
//!
//! A result goes into the journal at once, and into the table when its whole trial is back. The library learns again
//! from the table's rows that follow the checkpoint, so that need only be saved now and then.

mod folder;
mod task;

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use spsa_opt::{AskTell, Checkpoint, ConfigError, History, Reading};

pub use folder::Folder;
pub use task::{Stage, Task, TaskId};

use crate::error::{Error, Result, failed_to};
use crate::job::{Job, Outputs};
use folder::{Lock, Terms};

/// The time between two checkpoints, in that which the last one took.
const SAVING_PERIOD: u32 = 30;

pub struct Session<'a> {
    job: &'a Job,
    pub folder: Folder,
    pub run: AskTell,
    /// Those of the trials that are outstanding.
    tasks: BTreeMap<TaskId, Task>,
    /// Whether the checkpoint holds the run as it is.
    is_saved: bool,
    next_save: Instant,
    _lock: Lock,
}

/// How much of the table is read, and so is in the run's history.
#[derive(Clone, Copy, PartialEq)]
pub enum Rows {
    All,
    AfterTheCheckpoint,
}

/// The run as it was left, or `None` if it has not begun. It changes no file, and so needs no lock.
pub fn stored_run(job: &Job, folder: &Folder, rows: Rows) -> Result<Option<AskTell>> {
    let path = folder.checkpoint();
    if !path.try_exists().map_err(failed_to("read", &path))? {
        return Ok(None);
    }
    // Under another budget the run would have asked for other points than those in the table.
    let terms = folder.terms()?.unwrap_or(terms_of(job));
    if terms.is_timed != job.is_timed {
        return Err(folder.refusal("`measure` has changed"));
    }
    let checkpoint = Checkpoint::load(&path).map_err(|error| folder.refusal(error))?;
    start(job, folder, terms.budget, Some(checkpoint), rows).map(Some)
}

impl<'a> Session<'a> {
    /// One that `is_lasting` keeps all others out, and has the whole history. A brief one has no use for that, and
    /// reads all of the table only to check it, if it or the terms may have changed.
    pub fn open(job: &'a Job, is_lasting: bool) -> Result<Self> {
        let folder = Folder::of(job);
        let lock = folder.lock(is_lasting)?;
        let earlier = folder.terms()?;
        let has_same_terms = earlier == Some(terms_of(job));
        let is_saved = has_same_terms && folder.is_table_untouched();
        let rows = if is_saved && !is_lasting { Rows::AfterTheCheckpoint } else { Rows::All };
        let (run, noted) = match stored_run(job, &folder, rows)? {
            Some(run) => (run, folder.tasks()?),
            None => (start(job, &folder, job.budget, None, rows)?, Vec::new()),
        };
        let mut session = Self {
            job,
            folder,
            run,
            tasks: BTreeMap::new(),
            is_saved,
            next_save: Instant::now(),
            _lock: lock,
        };
        session.recall(noted);
        if rows == Rows::All {
            session.save()?;
        }
        if earlier.is_some_and(|terms| terms.budget != job.budget) {
            session.run =
                start(job, &session.folder, job.budget, Some(session.run.checkpoint()), rows)?;
        }
        if !has_same_terms {
            session.folder.write_terms(&terms_of(job))?;
        }
        for trial in Vec::from_iter(session.run.outstanding().map(|trial| trial.id())) {
            session.tell_if_whole(trial)?;
        }
        Ok(session)
    }

    /// The next task, or `None` if there is none until more results are in. Only `save` makes that last.
    pub fn hand_out(&mut self) -> Option<Task> {
        if self.tasks_at(&Stage::Waiting).next().is_none() {
            self.ask()?;
        }
        let task = self.tasks.values_mut().find(|task| task.stage == Stage::Waiting)?;
        task.stage = Stage::HandedOut;
        Some(task.clone())
    }

    pub fn tasks_at(&self, stage: &Stage) -> impl Iterator<Item = &Task> {
        self.tasks.values().filter(move |task| task.stage == *stage)
    }

    /// The results of all that were handed out will never come, so they wait again.
    pub fn take_all_back(&mut self) {
        let lost = self.tasks.values_mut().filter(|task| task.stage == Stage::HandedOut);
        lost.for_each(|task| task.stage = Stage::Waiting);
    }

    /// Takes the `numbers` that the task with this `id` has given.
    pub fn record(&mut self, id: TaskId, numbers: &[f64]) -> Result {
        let task = self
            .tasks
            .get_mut(&id)
            .filter(|task| task.stage == Stage::HandedOut)
            .ok_or(Error::NotPending(id))?;
        task.stage = Stage::Done(numbers.iter().map(|&y| y.is_finite().then_some(y)).collect());
        self.folder.note_task(task)?;
        self.tell_if_whole(id.trial)
    }

    pub fn save_if_due(&mut self) -> Result {
        if Instant::now() >= self.next_save { self.save() } else { Ok(()) }
    }

    /// The checkpoint goes first. A task in the journal that it lacks is asked for again.
    pub fn save(&mut self) -> Result {
        let began = Instant::now();
        if !self.is_saved {
            self.run.checkpoint().save(self.folder.checkpoint())?;
            self.is_saved = true;
        }
        self.folder.write_tasks(self.tasks.values().filter(|task| task.stage != Stage::Waiting))?;
        self.next_save =
            Instant::now() + (SAVING_PERIOD * began.elapsed()).max(Duration::from_secs(1));
        Ok(())
    }

    /// Deletes a run that has nothing to keep.
    pub fn discard(self) -> Result {
        self.folder.clear()
    }

    /// The evaluations of the command that have ended.
    pub fn finished(&self) -> u64 {
        // The history may begin at the checkpoint. Its first answer says after how many evaluations.
        let count = |history: &History| {
            history.answers().next().map_or(0, |(earlier, ..)| earlier)
                + history.evaluations().len() as u64
        };
        let told = self.run.history().map_or(0, count) / self.job.outputs.settings() as u64;
        told + self.tasks.values().filter_map(Task::numbers).count() as u64
    }

    pub fn has_ended(&self) -> bool {
        // An outcome can cost more than all the rest of a brief session.
        self.tasks.is_empty() && self.run.outcome().stop.is_some()
    }

    /// Whether any of them has given a result. Only a lasting session can tell.
    pub fn has_a_result(&self) -> bool {
        let is_usable = |numbers: &[f64]| self.job.outputs.are_usable(numbers);
        let is_in_the_table = self.run.history().is_some_and(|history| match self.job.outputs {
            Outputs::Match => history
                .evaluations()
                .any(|(.., x)| matches!(x, Reading::Difference(y) if y.is_finite())),
            Outputs::Row { .. } => history.outputs().into_iter().any(is_usable),
        });
        is_in_the_table
            || self.tasks.values().filter_map(Task::numbers).any(|numbers| is_usable(&numbers))
    }

    /// Gives the new trial's id.
    fn ask(&mut self) -> Option<u64> {
        let trial = self.run.ask()?;
        self.is_saved = false;
        self.tasks.extend(Task::all_of(&trial, self.job).into_iter().map(|task| (task.id, task)));
        Some(trial.id())
    }

    /// Brings the tasks to the stages that are `noted` in the journal.
    fn recall(&mut self, noted: Vec<Task>) {
        let outstanding = self.run.outstanding().flat_map(|trial| Task::all_of(&trial, self.job));
        self.tasks = outstanding.map(|task| (task.id, task)).collect();
        // The table knows nothing of trials that were handed out after its last row. The run gives the same again.
        // If a kill has left the journal behind the checkpoint, this may ask for one further trial, which then waits.
        let told = self
            .run
            .history()
            .into_iter()
            .flat_map(|history| history.evaluations().map(|(trial, ..)| trial));
        let mut latest = told.chain(self.tasks.keys().map(|id| id.trial)).max();
        let latest_noted = noted.iter().map(|task| task.id.trial).max();
        while latest < latest_noted
            && let Some(trial) = self.ask()
        {
            latest = Some(trial);
        }
        for task in noted {
            let is_whole =
                task.numbers().is_none_or(|numbers| numbers.len() == self.job.outputs.count());
            if let Some(own) =
                self.tasks.get_mut(&task.id).filter(|own| own.settings == task.settings && is_whole)
            {
                own.stage = task.stage;
            }
        }
    }

    fn tell_if_whole(&mut self, trial: u64) -> Result {
        let places = TaskId { trial, place: 0 }..=TaskId { trial, place: usize::MAX };
        let Some(rows) =
            self.tasks.range(places).map(|(_, task)| task.numbers()).collect::<Option<Vec<_>>>()
        else {
            return Ok(());
        };
        self.is_saved = false;
        let told = match self.job.outputs {
            Outputs::Row { .. } => self.run.tell_outputs(trial, &rows),
            Outputs::Match => self
                .run
                .tell_differences(trial, &Vec::from_iter(rows.iter().map(|games| lead(games)))),
        };
        // If the table could not be written, the trial is still outstanding, and the journal must keep its results.
        if !self.run.outstanding().any(|outstanding| outstanding.id() == trial) {
            self.tasks.retain(|id, _| id.trial != trial);
        }
        Ok(told.map(drop)?)
    }
}

/// The wins less the losses, for each of the `games`.
fn lead(games: &[f64]) -> f64 {
    (games[0] - games[1]) / games.iter().sum::<f64>()
}

fn terms_of(job: &Job) -> Terms {
    Terms { budget: job.budget, is_timed: job.is_timed }
}

fn start(
    job: &Job,
    folder: &Folder,
    budget: u64,
    checkpoint: Option<Checkpoint>,
    rows: Rows,
) -> Result<AskTell> {
    let config = job
        .earlier_tables()
        .fold(job.config(budget), |config, table| config.observations_file(table));
    let config =
        checkpoint.into_iter().fold(config, |config, checkpoint| config.resume(checkpoint));
    let config = match rows {
        Rows::All => config.history_file(folder.table()),
        Rows::AfterTheCheckpoint => config.append_history(folder.table()),
    };
    config.ask_tell().map_err(|error| match &error {
        ConfigError::File { path, .. } if *path == folder.table() => folder.refusal(error),
        ConfigError::CheckpointMismatch { .. }
        | ConfigError::CheckpointInvalid { .. }
        | ConfigError::HistoryMismatch { .. } => folder.refusal(error),
        _ => job.mistake(error),
    })
}

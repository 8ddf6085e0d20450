//! The folder beside a job's file, which holds all of its run.

use std::fs::{self, File, OpenOptions, TryLockError};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::task::Task;
use crate::error::{Error, Result, failed_to};
use crate::job::Job;

/// The log of failures begins anew at this size, and one earlier log is kept.
const LONGEST_LOG: u64 = 1 << 20;

pub struct Folder(pub PathBuf);

/// What the checkpoint does not say of the job that it was saved under.
#[derive(PartialEq, Serialize, Deserialize)]
pub struct Terms {
    pub budget: u64,
    pub is_timed: bool,
}

/// The system releases it when the process ends, however that comes.
pub struct Lock {
    _files: [File; 2],
}

impl Folder {
    /// That of `tune.toml` is `tune.spsa`.
    pub fn of(job: &Job) -> Self {
        let is_toml = job.path().extension().is_some_and(|extension| extension == "toml");
        let mut name = if is_toml { job.path().with_extension("") } else { job.path().into() }
            .into_os_string();
        name.push(".spsa");
        Self(name.into())
    }

    pub fn table(&self) -> PathBuf {
        self.0.join("history.csv")
    }

    pub fn picture(&self) -> PathBuf {
        self.0.join("history.svg")
    }

    pub fn failures(&self) -> PathBuf {
        self.0.join("failures.log")
    }

    pub(super) fn checkpoint(&self) -> PathBuf {
        self.0.join("checkpoint.json")
    }

    fn journal(&self) -> PathBuf {
        self.0.join("pending.jsonl")
    }

    fn terms_file(&self) -> PathBuf {
        self.0.join("terms.json")
    }

    /// Brief commands wait for each other. None waits for one that `is_lasting`, nor does that wait for them.
    pub fn lock(&self, is_lasting: bool) -> Result<Lock> {
        fs::create_dir_all(&self.0).map_err(failed_to("create", &self.0))?;
        let open = |name: &str| {
            let path = self.0.join(name);
            OpenOptions::new()
                .create(true)
                .append(true)
                .read(true)
                .open(&path)
                .map_err(failed_to("open", &path))
        };
        let (presence, turn) = (open("presence.lock")?, open("turn.lock")?);
        match if is_lasting { presence.try_lock() } else { presence.try_lock_shared() } {
            Err(TryLockError::WouldBlock) => return Err(Error::Busy { folder: self.0.clone() }),
            Err(TryLockError::Error(error)) => Err(error),
            Ok(()) => turn.lock(),
        }
        .map_err(failed_to("lock", &self.0))?;
        Ok(Lock { _files: [presence, turn] })
    }

    pub(super) fn terms(&self) -> Result<Option<Terms>> {
        let Some(text) = read_if_there(&self.terms_file())? else { return Ok(None) };
        serde_json::from_str(&text)
            .map_err(|error| self.refusal(format!("terms.json is damaged: {error}")))
    }

    pub(super) fn write_terms(&self, terms: &Terms) -> Result {
        self.replace(&self.terms_file(), &json_line(terms))
    }

    /// Whether nothing has written to the table since the checkpoint was saved, as far as the files' times tell.
    pub(super) fn is_table_untouched(&self) -> bool {
        let time = |path| fs::metadata(path).and_then(|file| file.modified());
        matches!((time(self.table()), time(self.checkpoint())), (Ok(table), Ok(checkpoint)) if table <= checkpoint)
    }

    /// The tasks in the journal, each as often as it has changed. It removes a last line that a kill has cut short.
    pub(super) fn tasks(&self) -> Result<Vec<Task>> {
        let text = read_if_there(&self.journal())?.unwrap_or_default();
        let whole = text.trim_end_matches(|letter| letter != '\n');
        if whole.len() < text.len() {
            self.replace(&self.journal(), whole)?;
        }
        let read = |line| {
            serde_json::from_str(line)
                .map_err(|error| self.refusal(format!("pending.jsonl is damaged: {error}")))
        };
        whole.lines().map(read).collect()
    }

    pub(super) fn note_task(&self, task: &Task) -> Result {
        append(&self.journal(), &json_line(task))
    }

    pub(super) fn write_tasks<'a>(&self, tasks: impl Iterator<Item = &'a Task>) -> Result {
        self.replace(&self.journal(), &String::from_iter(tasks.map(json_line)))
    }

    pub fn note_failure(&self, text: &str) -> Result {
        let path = self.failures();
        if fs::metadata(&path).is_ok_and(|log| log.len() > LONGEST_LOG) {
            fs::rename(&path, self.0.join("failures.old.log"))
                .map_err(failed_to("rename", &path))?;
        }
        append(&path, text)
    }

    /// Deletes the run, and keeps the log of failures. A table without its checkpoint would be refused, so it goes first.
    pub(super) fn clear(&self) -> Result {
        let table = self.table();
        fs::write(&table, "").map_err(failed_to("write", &table))?;
        let remove = |path: PathBuf| fs::remove_file(&path).map_err(failed_to("delete", &path));
        [self.journal(), self.checkpoint(), self.terms_file(), table]
            .into_iter()
            .try_for_each(remove)
    }

    pub(super) fn refusal(&self, reason: impl ToString) -> Error {
        Error::State { folder: self.0.clone(), reason: reason.to_string() }
    }

    /// Whenever the process dies, the `path` holds the old text or the new.
    fn replace(&self, path: &Path, text: &str) -> Result {
        // The lock keeps any other writer away from the draft.
        let draft = self.0.join("draft.tmp");
        let write =
            |mut file: File| file.write_all(text.as_bytes()).and_then(|()| file.sync_data());
        File::create(&draft)
            .and_then(write)
            .and_then(|()| fs::rename(&draft, path))
            .map_err(failed_to("write", path))
    }
}

fn json_line(value: &impl Serialize) -> String {
    serde_json::to_string(value).expect("it is plain data") + "\n"
}

fn read_if_there(path: &Path) -> Result<Option<String>> {
    match fs::read_to_string(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
        text => text.map(Some).map_err(failed_to("read", path)),
    }
}

/// A write that is cut short is taken back, so that a later one begins on a line of its own.
fn append(path: &Path, text: &str) -> Result {
    let write = |mut file: File| {
        let length = file.metadata()?.len();
        file.write_all(text.as_bytes()).inspect_err(|_| drop(file.set_len(length)))
    };
    OpenOptions::new()
        .create(true)
        .append(true)
        .open(path)
        .and_then(write)
        .map_err(failed_to("write", path))
}

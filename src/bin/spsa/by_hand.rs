//! `spsa ask` and `spsa tell`, for evaluations that are made elsewhere.

use std::io::{self, Write};

use serde::ser::SerializeMap;
use serde::{Serialize, Serializer};
use spsa_opt::Fault;

use crate::error::{Error, Result};
use crate::job::Job;
use crate::state::{Session, Stage, Task, TaskId};

/// A task as `ask` prints it.
struct Order<'a>(&'a Job, &'a Task);

/// It saves before it prints, so that nothing is evaluated which the run does not expect.
pub fn ask(job: &Job, count: usize) -> Result {
    let mut session = Session::open(job, false)?;
    let tasks = Vec::from_iter((0..count).map_while(|_| session.hand_out()));
    if tasks.is_empty() {
        let is_waiting = session.tasks_at(&Stage::HandedOut).next().is_some();
        return Err(if is_waiting { Error::MustWait } else { Error::Ended });
    }
    session.save()?;
    print(job, tasks.iter())
}

pub fn list_pending(job: &Job) -> Result {
    print(job, Session::open(job, false)?.tasks_at(&Stage::HandedOut))
}

pub fn tell(job: &Job, id: TaskId, line: &str) -> Result {
    let numbers = match line.trim() {
        "failed" => job.outputs.failed(),
        line => job.outputs.read(line, &[]).map_err(|reason| Error::BadResult { id, reason })?,
    };
    let mut session = Session::open(job, false)?;
    // Once the journal has the result, a full disk must not make this fail, or it would be told again.
    // The next command then has to do these writes, and says so if it cannot.
    match session.record(id, &numbers) {
        Ok(()) => drop(session.save()),
        Err(Error::Fault(Fault::HistoryNotWritten { .. })) => {}
        Err(error) => return Err(error),
    }
    let ending = if session.has_ended() { " The run has ended; see `spsa report`." } else { "" };
    let _ = writeln!(
        io::stderr(),
        "{} of {} evaluations are done.{ending}",
        session.finished(),
        job.budget
    );
    Ok(())
}

fn print<'a>(job: &Job, mut tasks: impl Iterator<Item = &'a Task>) -> Result {
    let mut output = io::stdout().lock();
    let print = |task| writeln!(output, "{}", serde_json::to_string(&Order(job, task))?);
    tasks.try_for_each(print).map_err(Error::Output)
}

impl Serialize for Order<'_> {
    fn serialize<S: Serializer>(&self, to: S) -> std::result::Result<S::Ok, S::Error> {
        let &Self(job, task) = self;
        let request = task.request(job);
        let mut map = to.serialize_map(None)?;
        map.serialize_entry("id", &task.id.to_string())?;
        request
            .named_settings()
            .try_for_each(|(key, setting)| map.serialize_entry(key, &setting))?;
        map.serialize_entry("seed", &task.seed)?;
        if let Some(command) = job.command.as_ref().filter(|command| !command.is_persistent) {
            map.serialize_entry("command", &request.words(command))?;
        }
        map.end()
    }
}

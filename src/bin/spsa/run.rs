//! `spsa run`: it keeps the workers busy until the run ends.

use std::sync::mpsc;
use std::thread;

use spsa_opt::{Fault, StopReason};

use crate::error::{Error, Result};
use crate::job::{Command, Job};
use crate::program::{Evaluated, Failure, Worker};
use crate::progress::Progress;
use crate::report;
use crate::state::{Session, TaskId};
use crate::stop;

/// A run ends if so many first evaluations fail. A few may, since a start can lie beside a place where the program does.
const FIRST_FAILURES: usize = 8;

struct Campaign<'a> {
    job: &'a Job,
    session: Session<'a>,
    progress: Progress,
    has_a_result: bool,
    failures: usize,
    last_failure: Option<Box<Failure>>,
}

pub fn run(job: &Job) -> Result {
    let command = job.needs_a_command()?;
    stop::on_signals().map_err(Error::Signals)?;
    let mut session = Session::open(job, true)?;
    session.take_all_back();
    let (finished, has_a_result) = (session.finished(), session.has_a_result());
    let progress = Progress::new(finished, job.budget);
    if finished > 0 && session.run.outcome().stop.is_none() {
        progress.say(&format!("Going on after {finished} evaluations."));
    } else if finished == 0 && job.has_a_list() {
        progress.say("The run tunes itself, so any c_end and r_end in the list are not used.");
    }
    let mut campaign =
        Campaign { job, session, progress, has_a_result, failures: 0, last_failure: None };
    let result = campaign.work(command);
    campaign.conclude(result)
}

impl Campaign<'_> {
    /// After an error it still takes the results that are on their way, and ends the programs that are not done.
    fn work(&mut self, command: &Command) -> Result {
        let job = self.job;
        let mut idle = Vec::from_iter((0..command.workers).map(|_| Worker::new(job, command)));
        let mut first_error = None;
        let (sender, results) = mpsc::channel();
        thread::scope(|scope| {
            loop {
                while !idle.is_empty()
                    && !stop::is_requested()
                    && let Some(task) = self.session.hand_out()
                    && let Some(mut worker) = idle.pop()
                {
                    let sender = &sender;
                    scope.spawn(move || {
                        let evaluated = worker.evaluate(task.request(job));
                        let _ = sender.send((worker, task.id, evaluated));
                    });
                }
                let is_any_busy = idle.len() < command.workers;
                let Some(Ok((worker, id, evaluated))) = is_any_busy.then(|| results.recv()) else {
                    break;
                };
                idle.push(worker);
                if let Err(error) = evaluated.and_then(|evaluated| self.take(id, evaluated)) {
                    stop::request();
                    first_error.get_or_insert(error);
                }
            }
            idle.into_iter().for_each(|worker| drop(scope.spawn(|| worker.retire())));
        });
        let is_interrupted = stop::is_requested() && self.session.run.outcome().stop.is_none();
        first_error.or(is_interrupted.then_some(Error::Interrupted)).map_or(Ok(()), Err)
    }

    fn take(&mut self, id: TaskId, evaluated: Evaluated) -> Result {
        let has_failed = matches!(evaluated, Evaluated::Failed(_));
        let numbers = match evaluated {
            Evaluated::Interrupted => return Ok(()),
            // Ctrl-C at a terminal or a job's end may reach the program first.
            Evaluated::Failed(_) if stop::is_requested() => return Ok(()),
            Evaluated::Failed(failure) => {
                self.session
                    .folder
                    .note_failure(&format!("Evaluation {id} failed.\n{failure}\n\n"))?;
                self.failures += 1;
                self.last_failure = Some(Box::new(failure));
                self.job.outputs.failed()
            }
            Evaluated::Numbers(numbers) => numbers,
        };
        self.has_a_result |= !has_failed;
        self.session.record(id, &numbers)?;
        self.session.save_if_due()?;
        let loss = self.session.run.history().and_then(|history| history.answers().last()?.2);
        self.progress.advance(has_failed, loss);
        if !self.has_a_result && self.failures >= FIRST_FAILURES {
            stop::request();
        }
        Ok(())
    }

    /// Saves and reports, where the work has had this `result`.
    fn conclude(self, result: Result) -> Result {
        let Self { job, mut session, progress, has_a_result, failures, last_failure } = self;
        drop(progress);
        if !has_a_result {
            // The command is to be mended, and the run should then have its whole budget.
            session.discard()?;
            return match (result, last_failure) {
                (
                    Ok(()) | Err(Error::Interrupted | Error::Fault(Fault::NonFiniteLoss { .. })),
                    Some(last),
                ) => Err(Error::NothingWorks { count: failures, last }),
                (result, _) => result,
            };
        }
        session.take_all_back();
        let saved = session.save();
        match (result, last_failure, session.run.outcome().stop) {
            (Err(Error::Fault(Fault::NonFiniteLoss { .. })), Some(last), _) => {
                Err(Error::KeepsFailing(last))
            }
            (Err(error), ..) => Err(error),
            (Ok(()), _, Some(StopReason::Fault(fault))) => Err(Error::Fault(fault)),
            (Ok(()), ..) => report::print(job, &session.folder, &session.run).and(saved),
        }
    }
}

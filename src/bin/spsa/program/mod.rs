//! Evaluating a task with the user's command.

mod failure;
mod process;
mod resident;
mod tail;

use std::io;

pub use failure::Failure;

use crate::error::{Error, Result};
use crate::job::{Command, Job, Request};
use process::{Cut, Process, Watch};
use resident::Resident;
use tail::Tail;

/// The longest line of results has so many bytes, and so many more for each number.
const LINE_BYTES: usize = 64 << 10;
const NUMBER_BYTES: usize = 64;

/// It evaluates one task at a time.
pub struct Worker<'a> {
    job: &'a Job,
    command: &'a Command,
    resident: Option<Resident>,
}

pub enum Evaluated {
    Numbers(Vec<f64>),
    Failed(Failure),
    /// The whole run is being stopped, so it does not count.
    Interrupted,
}

/// Why an evaluation has no numbers. There is no reason if it was interrupted.
type Flaw = Option<String>;

impl<'a> Worker<'a> {
    pub fn new(job: &'a Job, command: &'a Command) -> Self {
        Self { job, command, resident: None }
    }

    /// The error is that of a program which cannot be started.
    pub fn evaluate(&mut self, request: Request) -> Result<Evaluated> {
        let words = request.words(self.command);
        let evaluated =
            if self.command.is_persistent { self.ask(&words, request) } else { self.run(&words) };
        evaluated.map_err(|source| Error::Start { program: words[0].clone(), source })
    }

    /// Lets a persistent program end by itself.
    pub fn retire(self) {
        drop(self.resident.map(Resident::dismiss));
    }

    fn run(&self, words: &[String]) -> io::Result<Evaluated> {
        let watch = Watch::new(self.command.timeout);
        let (mut process, _, pipe) = Process::start(words, self.job.directory(), false)?;
        let tail = Tail::new(self.longest_line());
        process.readers.push(tail.follow(pipe)?);
        let status = watch.for_the_end(&mut process);
        let seconds = watch.elapsed().as_secs_f64();
        process.end();

        let (output, is_cut) = tail.take();
        // A progress bar ends its lines with a carriage return.
        let last = output.trim_end().rsplit_once(['\n', '\r']).map(|(_, last)| last);
        let numbers = match status {
            Err(cut) => Err(self.reason_for(cut)),
            Ok(status) if !status.success() => Err(Some(format!("It ended with {status}."))),
            Ok(_) => self.read(last.or((!is_cut).then_some(&output)), seconds),
        };
        let numbers = numbers.and_then(|numbers| self.usable(numbers));
        Ok(conclude(numbers, format!("{words:?}"), output, &process))
    }

    /// After any failure but a reading of NaN the program is started anew, since its lines may be out of step.
    fn ask(&mut self, words: &[String], request: Request) -> io::Result<Evaluated> {
        let mut resident = match self.resident.take() {
            Some(resident) => resident,
            None => Resident::start(words, self.job.directory(), self.longest_line())?,
        };
        let request = serde_json::to_string(&request)?;
        if let Some(line) = resident.stray_line() {
            let reason = "It printed more than one line for an evaluation. Print all but the result as errors.";
            return Ok(conclude(Err(Some(reason.into())), request, line, &resident.process));
        }
        let watch = Watch::new(self.command.timeout);
        let (numbers, output) = match resident.ask(&request, &watch) {
            Err(cut) => (Err(self.reason_for(cut)), String::new()),
            Ok(Some(line)) => {
                let whole = Some(&line[..]).filter(|line| line.len() < self.longest_line());
                (self.read(whole, watch.elapsed().as_secs_f64()), line)
            }
            Ok(None) => {
                let mut process = resident.dismiss();
                let how = process
                    .status()
                    .map_or("closed its output".into(), |status| format!("ended with {status}"));
                process.end();
                return Ok(conclude(
                    Err(Some(format!("It {how}, and gave no answer."))),
                    request,
                    String::new(),
                    &process,
                ));
            }
        };
        let is_in_step = numbers.is_ok();
        if !is_in_step {
            resident.process.end();
        }
        let evaluated = conclude(
            numbers.and_then(|numbers| self.usable(numbers)),
            request,
            output,
            &resident.process,
        );
        self.resident = is_in_step.then_some(resident);
        Ok(evaluated)
    }

    /// From a `line`, which is `None` if it is too long, and from the `seconds` that the evaluation took.
    fn read(&self, line: Option<&str>, seconds: f64) -> std::result::Result<Vec<f64>, Flaw> {
        let known = if self.job.is_timed { &[seconds][..] } else { &[] };
        let outputs = self.job.outputs;
        match line {
            _ if known.len() == outputs.count() => Ok(known.to_vec()),
            None => Err(format!("Its result's line is longer than {} bytes.", self.longest_line())),
            Some(line) if line.trim().is_empty() => Err("It printed nothing.".into()),
            Some(line) => outputs
                .read(line, known)
                .map_err(|reason| format!("Its last line is no result: {reason}.")),
        }
        .map_err(Some)
    }

    fn usable(&self, numbers: Vec<f64>) -> std::result::Result<Vec<f64>, Flaw> {
        if self.job.outputs.are_usable(&numbers) {
            Ok(numbers)
        } else {
            Err(Some("Its result is not finite.".into()))
        }
    }

    fn reason_for(&self, cut: Cut) -> Flaw {
        let timeout = self.command.timeout.filter(|_| matches!(cut, Cut::TimedOut))?;
        Some(format!("It was killed after its `timeout` of {} seconds.", timeout.as_secs_f64()))
    }

    fn longest_line(&self) -> usize {
        LINE_BYTES + NUMBER_BYTES * self.job.outputs.count()
    }
}

fn conclude(
    numbers: std::result::Result<Vec<f64>, Flaw>,
    request: String,
    output: String,
    process: &Process,
) -> Evaluated {
    let errors = process.errors();
    match numbers {
        Ok(numbers) => Evaluated::Numbers(numbers),
        Err(Some(reason)) => Evaluated::Failed(Failure { request, reason, output, errors }),
        Err(None) => Evaluated::Interrupted,
    }
}

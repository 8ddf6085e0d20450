//! A running program, with all the processes that it starts. None of them outlives this value.

use std::io;
use std::path::{self, Path};
use std::process::{ChildStdin, ChildStdout, ExitStatus, Stdio};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use process_wrap::std::{ChildWrapper, CommandWrap};

use super::tail::Tail;
use crate::stop;

/// The bytes of its error output that are kept.
const MOST_ERRORS: usize = 8 << 10;
/// How long its pipes may stay open once it has ended, as a process that has left its group can keep them.
const GRACE: Duration = Duration::from_secs(1);
const LONGEST_NAP: Duration = Duration::from_millis(20);

pub struct Process {
    child: Box<dyn ChildWrapper>,
    errors: Tail,
    /// The threads that drain its pipes.
    pub readers: Vec<JoinHandle<()>>,
    is_ended: bool,
}

/// Why a wait has ended without what it was for.
pub enum Cut {
    TimedOut,
    Stopped,
}

/// Runs from its creation.
pub struct Watch {
    began: Instant,
    timeout: Option<Duration>,
}

impl Process {
    /// Runs the `words` in this `directory`, and gives its input and output too. The input is empty unless it `is_fed`.
    pub fn start(
        words: &[String],
        directory: &Path,
        is_fed: bool,
    ) -> io::Result<(Self, Option<ChildStdin>, ChildStdout)> {
        // Systems differ in the directory that a relative program is sought in.
        let program = match Path::new(&words[0]) {
            path if path.components().count() > 1 => path::absolute(directory.join(path))?,
            name => name.into(),
        };
        let mut command = CommandWrap::with_new(program, |command| {
            command.args(&words[1..]).current_dir(directory);
            command
                .stdin(if is_fed { Stdio::piped() } else { Stdio::null() })
                .stdout(Stdio::piped())
                .stderr(Stdio::piped());
            // Python would otherwise hold back its result, and all that it printed before a time-out.
            command.env("PYTHONUNBUFFERED", "1");
        });
        #[cfg(unix)]
        command.wrap(process_wrap::std::ProcessGroup::leader());
        #[cfg(windows)]
        command.wrap(process_wrap::std::JobObject);
        let mut process = Self {
            child: command.spawn()?,
            errors: Tail::new(MOST_ERRORS),
            readers: Vec::new(),
            is_ended: false,
        };
        let child = &mut process.child;
        let (input, pipes) =
            (child.stdin().take(), child.stdout().take().zip(child.stderr().take()));
        let (output, errors) = pipes.ok_or(io::ErrorKind::BrokenPipe)?;
        process.readers.push(process.errors.follow(errors)?);
        Ok((process, input, output))
    }

    /// `None` while it runs.
    pub fn status(&mut self) -> Option<ExitStatus> {
        self.child.try_wait().ok().flatten()
    }

    /// What it has printed as errors since the last call.
    pub fn errors(&self) -> String {
        self.errors.take().0
    }

    /// Kills whatever is left of it, and waits for its last output.
    pub fn end(&mut self) {
        if std::mem::replace(&mut self.is_ended, true) {
            return;
        }
        // Both fail if nothing is left.
        let _ = self.child.start_kill();
        let _ = self.child.wait();
        let grace = Watch::new(Some(GRACE));
        while grace.elapsed() < GRACE && !self.readers.iter().all(JoinHandle::is_finished) {
            thread::sleep(grace.nap());
        }
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.end();
    }
}

impl Watch {
    pub fn new(timeout: Option<Duration>) -> Self {
        Self { began: Instant::now(), timeout }
    }

    pub fn elapsed(&self) -> Duration {
        self.began.elapsed()
    }

    /// Calls `attempt` until it gives something. That is to wait no longer than the time that it is given.
    pub fn until<T>(&self, mut attempt: impl FnMut(Duration) -> Option<T>) -> Result<T, Cut> {
        loop {
            if let Some(result) = attempt(self.nap()) {
                return Ok(result);
            } else if stop::is_requested() {
                return Err(Cut::Stopped);
            } else if self.timeout.is_some_and(|timeout| self.elapsed() >= timeout) {
                return Err(Cut::TimedOut);
            }
        }
    }

    pub fn for_the_end(&self, process: &mut Process) -> Result<ExitStatus, Cut> {
        self.until(|nap| {
            thread::sleep(nap);
            process.status()
        })
    }

    /// It is short enough for a time to be measured to a few parts in a thousand.
    fn nap(&self) -> Duration {
        (self.elapsed() / 500).clamp(Duration::from_micros(20), LONGEST_NAP)
    }
}

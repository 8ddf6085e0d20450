//! A program that stays alive. It reads a line for each evaluation, and answers with one.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::Path;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::thread;
use std::time::Duration;

use super::process::{Cut, Process, Watch};

/// How long it may take to end by itself, once its input or its output is closed.
const FAREWELL: Duration = Duration::from_secs(2);

pub struct Resident {
    pub process: Process,
    requests: Sender<String>,
    lines: Receiver<String>,
}

impl Resident {
    /// It reads no line beyond the `longest`, in bytes, and gives the rest as further ones.
    pub fn start(words: &[String], directory: &Path, longest: usize) -> io::Result<Self> {
        let (process, input, output) = Process::start(words, directory, true)?;
        let mut input = input.ok_or(io::ErrorKind::BrokenPipe)?;
        // A program that does not read would block the writer, and with it the time-out.
        let (requests, waiting) = mpsc::channel::<String>();
        thread::Builder::new()
            .spawn(move || waiting.iter().try_for_each(|line| input.write_all(line.as_bytes())))?;

        let (sender, lines) = mpsc::sync_channel(1);
        let mut output = BufReader::new(output);
        let read_line = move || {
            let mut line = Vec::new();
            output
                .by_ref()
                .take(longest as u64)
                .read_until(b'\n', &mut line)
                .ok()
                .filter(|&count| count > 0)?;
            Some(String::from_utf8_lossy(&line).into_owned())
        };
        let mut said = std::iter::from_fn(read_line).filter(|line| !line.trim().is_empty());
        thread::Builder::new().spawn(move || said.try_for_each(|line| sender.send(line)))?;
        Ok(Self { process, requests, lines })
    }

    /// A line that it has printed without being asked.
    pub fn stray_line(&self) -> Option<String> {
        self.lines.try_recv().ok()
    }

    /// Gives its answer to a `request`, or `None` if it has closed its output.
    pub fn ask(&mut self, request: &str, watch: &Watch) -> Result<Option<String>, Cut> {
        // If it has ended, that shows below.
        let _ = self.requests.send(format!("{request}\n"));
        watch.until(|nap| match self.lines.recv_timeout(nap.max(Duration::from_millis(5))) {
            Ok(line) => Some(Some(line)),
            Err(RecvTimeoutError::Disconnected) => Some(None),
            // A process that it has started may keep the output open.
            Err(RecvTimeoutError::Timeout) => {
                self.process.status().map(|_| self.lines.recv_timeout(FAREWELL).ok())
            }
        })
    }

    /// Closes its input, and gives it a moment to end.
    pub fn dismiss(self) -> Process {
        let Self { mut process, requests, .. } = self;
        drop(requests);
        let _ = Watch::new(Some(FAREWELL)).for_the_end(&mut process);
        process
    }
}

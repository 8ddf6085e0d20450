//! The file that a history is appended to.
//!
//! It is opened anew for each trial. So a run notices if the file was replaced, and can be cloned.

use std::fs::{self, File, OpenOptions};
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use super::{History, Record};
use crate::config::Bookmark;
use crate::error::{Fault, OrFault};
use crate::float::Float;
use crate::random::word;

#[derive(Clone)]
pub(crate) struct HistoryFile {
    /// Absolute, since the process may change its folder.
    pub(super) path: PathBuf,
    /// The part that holds whole trials.
    pub(super) written: Bookmark,
    /// The length that it was last seen with. That is more if a write was cut short.
    pub(super) length: u64,
}

impl HistoryFile {
    /// Makes sure that there is a file which can be written, and changes none that exists.
    pub(super) fn open(path: &Path) -> io::Result<Self> {
        if fs::metadata(path).is_ok_and(|found| !found.is_file()) {
            return Err(io::Error::new(io::ErrorKind::InvalidInput, "it is not a regular file"));
        }
        let length = OpenOptions::new().append(true).create(true).open(path)?.metadata()?.len();
        Ok(Self { path: std::path::absolute(path)?, written: Bookmark::default(), length })
    }

    /// Extends the part that holds whole trials to this `length`, as far as the file goes.
    pub(super) fn accept(&mut self, length: u64) -> io::Result<()> {
        let mut file = File::open(&self.path)?;
        file.seek(SeekFrom::Start(self.written.length))?;
        let mut bytes = BufReader::new(file.take(length - self.written.length));
        loop {
            let chunk = bytes.fill_buf()?;
            let count = chunk.len();
            if count == 0 {
                return Ok(());
            }
            self.written = extended(self.written, chunk);
            bytes.consume(count);
        }
    }

    /// Adds a `trial` to the `history` and to the file, or else to neither.
    pub fn record<F: Float>(&mut self, history: &mut History<F>, trial: &Record<F>) -> OrFault {
        let first = history.len();
        history.record(trial);
        let appended = self.append(history, first);
        appended.inspect_err(|_| history.truncate(first))
    }

    fn append<F: Float>(&mut self, history: &History<F>, first: usize) -> OrFault {
        let not_written =
            |error: io::Error| Fault::HistoryNotWritten { code: error.raw_os_error() };
        let mut bytes = Vec::new();
        if self.written.length == 0 {
            history.write_header(&mut bytes).map_err(not_written)?;
        }
        history.write_rows(first..history.len(), &mut bytes).map_err(not_written)?;

        let mut file = OpenOptions::new().write(true).open(&self.path).map_err(not_written)?;
        if file.metadata().map_err(not_written)?.len() != self.length {
            return Err(Fault::HistoryChanged);
        }
        let result = self.write_at_the_end(&mut file, &bytes);
        self.length = file.metadata().map_err(not_written)?.len();
        result.map_err(not_written)
    }

    fn write_at_the_end(&mut self, file: &mut File, bytes: &[u8]) -> io::Result<()> {
        if self.length > self.written.length {
            file.set_len(self.written.length)?;
        }
        file.seek(SeekFrom::Start(self.written.length))?;
        file.write_all(bytes)?;
        self.written = extended(self.written, bytes);
        Ok(())
    }

    /// How far it has come, for a checkpoint. That must not outlast these rows if the power fails.
    #[cfg(feature = "serde")]
    pub fn bookmark(&self) -> Bookmark {
        // If this fails and rows are then lost, resuming says so.
        let _ = OpenOptions::new().write(true).open(&self.path).and_then(|file| file.sync_data());
        self.written
    }
}

fn extended(Bookmark { length, digest }: Bookmark, bytes: &[u8]) -> Bookmark {
    let digest = bytes.iter().map(|&byte| u64::from(byte)).fold(digest, word);
    Bookmark { length: length + bytes.len() as u64, digest }
}

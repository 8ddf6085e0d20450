//! The file that a history is appended to.
//!
//! It is opened anew for each trial. So a run notices if the file was replaced, and can be cloned.

use std::fs::{self, File, OpenOptions};
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};

use super::{History, Record};
use crate::config::{Bookmark, Prefix};
use crate::error::{Fault, OrFault};
use crate::float::Float;
use crate::random::word;

#[derive(Clone)]
pub(crate) struct HistoryFile {
    /// Absolute, since the process may change its folder.
    pub(super) path: PathBuf,
    pub(super) bookmark: Bookmark,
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
        Ok(Self { path: std::path::absolute(path)?, bookmark: Bookmark::default(), length })
    }

    /// Moves the bookmark on to the trial that lies in these `bytes`, as far as the file goes.
    pub(super) fn accept(&mut self, bytes: Range<u64>) -> io::Result<()> {
        let before_last = self.read_on(self.bookmark.written, bytes.start)?;
        self.bookmark = Bookmark { written: self.read_on(before_last, bytes.end)?, before_last };
        Ok(())
    }

    /// Extends a `prefix` to this `length`.
    fn read_on(&self, mut prefix: Prefix, length: u64) -> io::Result<Prefix> {
        let mut file = File::open(&self.path)?;
        file.seek(SeekFrom::Start(prefix.length))?;
        let mut bytes = BufReader::new(file.take(length.saturating_sub(prefix.length)));
        loop {
            let chunk = bytes.fill_buf()?;
            let count = chunk.len();
            if count == 0 {
                return Ok(prefix);
            }
            prefix = extended(prefix, chunk);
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
        if self.bookmark.written.length == 0 {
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
        let before_last = self.bookmark.written;
        if self.length > before_last.length {
            file.set_len(before_last.length)?;
        }
        file.seek(SeekFrom::Start(before_last.length))?;
        file.write_all(bytes)?;
        self.bookmark = Bookmark { written: extended(before_last, bytes), before_last };
        Ok(())
    }

    /// How far it has come, for a checkpoint. That must not outlast these rows if the power fails.
    #[cfg(feature = "serde")]
    pub fn bookmark(&self) -> Bookmark {
        // If this fails and rows are then lost, resuming says so.
        let _ = OpenOptions::new().write(true).open(&self.path).and_then(|file| file.sync_data());
        self.bookmark
    }
}

fn extended(Prefix { length, digest }: Prefix, bytes: &[u8]) -> Prefix {
    let digest = bytes.iter().map(|&byte| u64::from(byte)).fold(digest, word);
    Prefix { length: length + bytes.len() as u64, digest }
}

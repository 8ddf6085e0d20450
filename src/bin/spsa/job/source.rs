//! A text file that the user wrote, so that a mistake can name its line.

use std::fmt::Display;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use crate::error::{Error, Result, failed_to};

const MOST_BYTES: u64 = 16 << 20;

pub struct Source {
    pub path: PathBuf,
    pub text: String,
}

impl Source {
    pub fn read(path: &Path) -> Result<Self> {
        let mut bytes = Vec::new();
        let read =
            File::open(path).and_then(|file| file.take(MOST_BYTES + 1).read_to_end(&mut bytes));
        let is_too_large = read.map_err(failed_to("read", path))? as u64 > MOST_BYTES;
        let source = Self { path: path.into(), text: String::from_utf8_lossy(&bytes).into() };
        match source.text.find(['\0', char::REPLACEMENT_CHARACTER]) {
            _ if is_too_large => Err(source.mistake(None, "it is larger than 16 MiB")),
            Some(offset) => Err(source
                .mistake(Some(source.line_at(offset)), "it is not UTF-8 text; save it as that")),
            None => Ok(source),
        }
    }

    /// From 1, of the byte at this `offset`.
    pub fn line_at(&self, offset: usize) -> usize {
        1 + self.text.bytes().take(offset).filter(|&byte| byte == b'\n').count()
    }

    pub fn mistake(&self, line: Option<usize>, reason: impl Display) -> Error {
        Error::Mistake { path: self.path.clone(), line, reason: reason.to_string() }
    }

    /// One in this `key`, whose value begins at the byte with this `offset`.
    pub fn mistake_in(&self, key: &str, offset: usize, reason: impl Display) -> Error {
        self.mistake(Some(self.line_at(offset)), format!("`{key}`: {reason}"))
    }
}

//! Reading a run's history back from its file.
//!
//! A checkpoint's bookmark vouches for the rows that were written before it. The run has yet to learn
//! from those that follow, and a kill may have cut the last of them short.

use std::fs::File;
use std::io::{self, Seek, SeekFrom};
use std::ops::Range;
use std::path::Path;

use csv::{ReaderBuilder, StringRecord};

use super::{History, HistoryFile, Reading, Record};
use crate::config::{Bookmark, Given};
use crate::error::{Checked, ConfigError};
use crate::file::read_up_to;
use crate::float::Float;
use crate::random::trial_seed;
use crate::table::{Columns, Status};

const IN_USE: &str = "it is not empty. Resume its run from a checkpoint, or choose another path, and give this file as observations_file to use its results";
const ROWS_MISSING: &str = "it lacks rows that it had when the checkpoint was taken. Bring it back, or give an empty file to begin a new table here";
const FOREIGN: &str = "another run wrote it, or it has been changed since. Choose another path, with an empty file, to begin a new table";

/// A file whose history is being read back.
pub(crate) struct Recovery<F> {
    file: HistoryFile,
    /// The trials after the bookmark, in the order in which they ended.
    pub later: Vec<Later<F>>,
}

/// A trial in the file.
pub(crate) struct Later<F> {
    pub record: Record<F>,
    /// The answer before it, and the estimate of the loss there.
    answer: Vec<F>,
    loss: Option<F>,
    /// Where its rows lie in the file. The header counts as a part of the first trial.
    bytes: Range<u64>,
}

impl<F: Float> Recovery<F> {
    /// Fills a new `history` with the rows up to the `given` bookmark, unless the run only appends.
    pub fn open(path: &Path, given: &Given<F>, history: &mut History<F>) -> Checked<Self> {
        let refusal = |reason| ConfigError::HistoryMismatch { path: path.into(), reason };
        let unusable = |error| ConfigError::file(path, &error);
        let Bookmark { written: known, before_last } = given.bookmark.unwrap_or_default();
        if known.length > 0 && !path.try_exists().map_err(unusable)? {
            return Err(refusal(ROWS_MISSING));
        }
        let file = HistoryFile::open(path).map_err(unusable)?;
        let mut recovery = Self { file, later: Vec::new() };
        if recovery.file.length == 0 {
            return Ok(recovery);
        } else if given.bookmark.is_none() {
            return Err(refusal(IN_USE));
        } else if recovery.file.length < known.length {
            return Err(refusal(ROWS_MISSING));
        }

        if given.only_appends {
            recovery.file.bookmark.written = before_last;
        }
        recovery.file.accept(before_last.length..known.length).map_err(unusable)?;
        if recovery.file.bookmark.written != known {
            return Err(refusal(FOREIGN));
        }
        let unread = if given.only_appends { known.length } else { 0 };
        let mut trials =
            read_trials(path, unread, history).map_err(unusable)?.ok_or(refusal(FOREIGN))?;
        recovery.later =
            trials.split_off(trials.partition_point(|trial| trial.bytes.end <= known.length));
        let rows: usize = trials.iter().map(|trial| trial.record.readings.len()).sum();
        history.earlier = history.earlier.checked_sub(rows as u64).ok_or(refusal(FOREIGN))?;
        trials.iter().for_each(|trial| trial.add_to(history));
        Ok(recovery)
    }

    /// Whether a checkpoint knew of any row, so that the file is surely this run's.
    pub fn is_vouched_for(&self) -> bool {
        self.file.bookmark.written.length > 0
    }

    /// The error for a file whose later trials cannot be this run's.
    pub fn refusal(&self) -> ConfigError {
        ConfigError::HistoryMismatch { path: self.file.path.clone(), reason: FOREIGN }
    }

    /// Adds the later trials that are left to the `history`. The file goes on after them.
    pub fn close(mut self, history: &mut History<F>) -> Checked<HistoryFile> {
        self.later.iter().for_each(|trial| trial.add_to(history));
        if let Some(last) = self.later.last() {
            self.file
                .accept(last.bytes.clone())
                .map_err(|error| ConfigError::file(&self.file.path, &error))?;
        }
        Ok(self.file)
    }
}

impl<F: Float> Later<F> {
    fn add_to(&self, history: &mut History<F>) {
        history.note_answer(&self.answer, self.loss);
        history.record(&self.record);
    }

    /// Takes the next `row` of the same trial.
    fn extend(&mut self, row: Self) {
        self.record.points.extend(row.record.points);
        self.record.readings.extend(row.record.readings);
        self.record.rows.extend(row.record.rows);
        self.bytes.end = row.bytes.end;
    }
}

/// All whole rows after the `unread` bytes, by trial. `None` if the run of this `history` cannot have written them.
fn read_trials<F: Float>(
    path: &Path,
    unread: u64,
    history: &History<F>,
) -> io::Result<Option<Vec<Later<F>>>> {
    let mut expected = Vec::new();
    history.write_header(&mut expected)?;
    let mut file = File::open(path)?;
    let length = file.metadata()?.len();
    file.seek(SeekFrom::End(-1))?;
    let ends_a_line = read_up_to(&file, 1)? == b"\n";
    file.rewind()?;
    if !expected.starts_with(&read_up_to(&file, expected.len() as u64)?) {
        return Ok(None);
    }
    let first = file.seek(SeekFrom::Start(unread.max(expected.len() as u64)))?;

    let mut table = ReaderBuilder::new().has_headers(false).flexible(true).from_reader(file);
    let mut trials = Vec::<Later<F>>::new();
    let mut cells = csv::ByteRecord::new();
    while table.read_byte_record(&mut cells)? {
        let start = trials.last().map_or(unread, |last| last.bytes.end);
        let end = first + table.position().byte();
        if end >= length && !ends_a_line {
            break;
        }
        let Some(row) =
            read_row(&StringRecord::from_byte_record_lossy(cells.clone()), history, start..end)
        else {
            return Ok(None);
        };
        match trials.last_mut().filter(|last| last.record.id == row.record.id) {
            Some(last) => last.extend(row),
            None => trials.push(row),
        }
    }
    Ok(Some(trials))
}

/// The inverse of [`History::write_rows`], for one row.
fn read_row<F: Float>(
    cells: &StringRecord,
    history: &History<F>,
    bytes: Range<u64>,
) -> Option<Later<F>> {
    let mut cells = cells.iter();
    let id = cells.next()?.parse().ok()?;
    let (status, value) = (Status::of(cells.next()?)?, cells.next()?);
    let reading = match status {
        Status::GivenUp => Reading::GivenUp,
        Status::Compared => Reading::Difference(value.parse().ok()?),
        Status::Failed if history.compares => Reading::Difference(value.parse().ok()?),
        Status::Ok | Status::Failed => Reading::Value(value.parse().ok()?),
    };
    let columns = &history.columns;
    let points = read_point(&mut cells, columns)?;
    let has_loss = columns.row_length() > columns.further_outputs();
    let outputs =
        has_loss.then_some(value).into_iter().chain(cells.by_ref().take(columns.further_outputs()));
    let output = |cell: &str| if cell.is_empty() { Some(F::nan()) } else { cell.parse().ok() };
    let rows = outputs.map(output).collect::<Option<_>>()?;
    let seed: u64 = cells.next()?.parse().ok()?;
    let handed_out = cells.next()?.parse().ok()?;
    let loss = cells.next()?.parse().ok().filter(|loss: &F| loss.is_finite());
    let answer = read_point(&mut cells, columns)?;
    let is_ours =
        seed == trial_seed(history.outcome.seed, id) && id < handed_out && cells.next().is_none();
    let record = Record { id, handed_out, points, readings: vec![reading], rows };
    is_ours.then_some(Later { record, answer, loss, bytes })
}

fn read_point<'a, F: Float>(
    cells: &mut impl Iterator<Item = &'a str>,
    columns: &Columns,
) -> Option<Vec<F>> {
    (0..columns.parameters.len()).map(|i| columns.value(i, cells.next()?)).collect()
}

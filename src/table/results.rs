//! A table as earlier results.

use std::fs::File;
use std::path::Path;

use csv::StringRecord;

use super::columns::{Columns, Status, as_text};
use super::header::{Header, abridged, bare, loose, rows};
use super::numbers::DecimalMark;
use crate::error::{Checked, ConfigError};
use crate::file::read_up_to;
use crate::float::Float;

/// 1 GiB, as for a checkpoint.
const MOST_BYTES: u64 = 1 << 30;

/// A row whose first cell is one of these sums up the others.
const SUMMARIES: [&str; 5] = ["total", "totals", "sum", "mean", "average"];

/// A point, and its row of outputs.
pub(crate) type Observed<F> = (Vec<F>, Vec<F>);

/// What is wrong with a table, and in which line.
struct Flaw(Option<u64>, String);

pub(crate) fn read_results<F: Float>(path: &Path, columns: &Columns) -> Checked<Vec<Observed<F>>> {
    let read = File::open(path).and_then(|file| read_up_to(&file, MOST_BYTES + 1));
    let bytes = read.map_err(|error| ConfigError::file(path, &error))?;
    let results = match bytes.len() as u64 {
        ..=MOST_BYTES => parse(&String::from_utf8_lossy(&bytes), columns),
        _ => Err(Flaw(None, "it is larger than 1 GiB".into())),
    };
    results.map_err(|Flaw(line, reason)| ConfigError::Table { path: path.into(), line, reason })
}

fn parse<F: Float>(text: &str, columns: &Columns) -> Result<Vec<Observed<F>>, Flaw> {
    let header = Header::find(text, columns).ok_or(Flaw(None, "it is empty".into()))?;
    if let Some(flaw) = header.flaws.first() {
        let hint = match text.contains(['\0', char::REPLACEMENT_CHARACTER]) {
            true => "the file is not UTF-8 text, so save it as \"CSV UTF-8\"".into(),
            false => format!("the header has {}", header.listed()),
        };
        return Err(Flaw(None, format!("{flaw}; {hint}")));
    }

    let table = Table { text, header, columns };
    let mark = table.decimal_mark();
    let mut results = Vec::new();
    for row in table.rows() {
        results.extend(table.read(&row, mark).map_err(|reason| Flaw(table.line_of(&row), reason))?);
    }
    if results.is_empty() { Err(Flaw(None, "no row has a result".into())) } else { Ok(results) }
}

struct Table<'a> {
    text: &'a str,
    header: Header,
    columns: &'a Columns,
}

impl Table<'_> {
    /// Those below the header. Tables that were joined repeat it.
    fn rows(&self) -> impl Iterator<Item = StringRecord> {
        let all = rows(self.text, self.header.delimiter).into_records().flatten();
        all.skip(self.header.row + 1).filter(|row| *row != self.header.headings)
    }

    /// The text from the first cell of this `row` on.
    fn text_from(&self, row: &StringRecord) -> Option<&str> {
        Some(self.text.get(row.position()?.byte() as usize..)?.trim_start_matches(['\r', '\n']))
    }

    /// The parser's own count leaves out blank lines before a row, and those that end in a carriage return.
    fn line_of(&self, row: &StringRecord) -> Option<u64> {
        let rest = self.text_from(row)?;
        let before = &self.text[..self.text.len() - rest.len()];
        Some(1 + before.replace("\r\n", "\n").matches(['\r', '\n']).count() as u64)
    }

    /// Semicolons between cells are the custom where the comma is the decimal mark.
    fn decimal_mark(&self) -> DecimalMark {
        let Header { parameters, outputs, delimiter, .. } = &self.header;
        let is_number = |&(i, _): &(usize, _)| !self.columns.options.contains_key(&i);
        let numbers =
            parameters.iter().enumerate().filter(is_number).map(|(_, k)| k).chain(outputs);
        let shown = self.rows().find_map(|row| {
            let mut cells = numbers.clone().filter_map(|&k| row.get(k));
            cells.find_map(|cell| DecimalMark::shown_by(bare(cell)))
        });
        shown.unwrap_or(if *delimiter == b';' { DecimalMark::Unknown } else { DecimalMark::Point })
    }

    /// `None` if the `row` has no result.
    fn read<F: Float>(
        &self,
        row: &StringRecord,
        mark: DecimalMark,
    ) -> Result<Option<Observed<F>>, String> {
        let Header { headings, status, parameters, outputs, .. } = &self.header;
        self.check_length(row)?;
        let cell = |k: usize| bare(row.get(k).unwrap_or_default());
        let is_summary = |word: &&str| cell(0).trim_end_matches(':').eq_ignore_ascii_case(word);
        let begins_with_an_option = self.columns.options.iter().any(|(&i, options)| {
            parameters[i] == 0 && position_among(options, cell(0), mark).is_some()
        });
        if SUMMARIES.iter().any(is_summary) && !begins_with_an_option {
            return Ok(None);
        }
        if status.map(cell) == Some(Status::Compared.word()) {
            return Err(
                "its value is a difference between two points, and no reading of the loss".into()
            );
        }

        let refusal = |k: usize, flaw: &str| {
            format!("{:?} in the column {:?} {flaw}", abridged(cell(k)), &headings[k])
        };
        let number = |&k: &usize| mark.read::<F>(cell(k)).map_err(|flaw| refusal(k, flaw));
        let outputs: Vec<Option<F>> = outputs.iter().map(number).collect::<Result<_, _>>()?;
        if outputs.iter().all(Option::is_none) {
            return Ok(None);
        }
        let value = |(i, k): (usize, &usize)| match self.columns.options.get(&i) {
            Some(options) => position_among(options, row.get(*k).unwrap_or_default(), mark)
                .map(|position| F::narrow(position as f64))
                .ok_or_else(|| refusal(*k, "is none of that choice's options")),
            None => number(k)?
                .filter(|x| x.is_finite())
                .ok_or_else(|| refusal(*k, "is no value for a parameter")),
        };
        let point = parameters.iter().enumerate().map(value).collect::<Result<_, _>>()?;
        Ok(Some((point, outputs.into_iter().map(|y| y.unwrap_or(F::nan())).collect())))
    }

    /// Spreadsheets leave out empty cells at the end of a row. A file that ends there may have been cut.
    fn check_length(&self, row: &StringRecord) -> Result<(), String> {
        let expected = self.header.headings.len();
        if row.iter().skip(expected).any(|cell| !bare(cell).is_empty()) {
            return Err(format!("it has {} cells, but the header has {expected}", row.len()));
        }
        let is_unfinished = || !self.text_from(row).unwrap_or_default().contains(['\r', '\n']);
        if (2..expected).contains(&row.len()) && is_unfinished() {
            return Err("the file ends in the middle of it".into());
        }
        Ok(())
    }
}

/// The one option that a `cell` spells: as a history does, as it is, or as a spreadsheet may have changed
/// its case or its digits.
fn position_among(options: &[String], cell: &str, mark: DecimalMark) -> Option<usize> {
    let number = mark.read::<f64>(bare(cell)).ok().flatten();
    let spellings: [&dyn Fn(&str) -> bool; 4] = [
        &|option| as_text(option) == cell,
        &|option| option == cell,
        &|option| [option, &as_text(option)].map(loose).contains(&loose(cell)),
        &|option| number.is_some() && option.parse().ok() == number,
    ];
    spellings.into_iter().find_map(|is_spelt| {
        let mut positions = (0..options.len()).filter(|&k| is_spelt(&options[k]));
        positions.next().filter(|_| positions.next().is_none())
    })
}

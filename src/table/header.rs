//! Finding a table's header, and in it the column of each parameter and output.

use std::collections::HashMap;

use csv::{Reader, ReaderBuilder, StringRecord};

use super::columns::{Columns, FIRST, as_released, as_text};

const DELIMITERS: [u8; 3] = *b",;\t";
/// Titles and notes may stand above the header, which is among this many first rows.
const FIRST_ROWS: usize = 50;
/// The most headings that a message lists.
const LISTED: usize = 12;

/// The row that names the columns, and the position of each one that is needed.
pub(super) struct Header {
    pub delimiter: u8,
    /// The rows above it.
    pub row: usize,
    pub headings: StringRecord,
    pub status: Option<usize>,
    pub parameters: Vec<usize>,
    pub outputs: Vec<usize>,
    /// What is wrong with each column that it lacks.
    pub flaws: Vec<String>,
}

impl Header {
    /// The first row that lacks the fewest of these `columns`. `None` if there is no row.
    pub fn find(text: &str, columns: &Columns) -> Option<Self> {
        let mut best: Option<Self> = None;
        for delimiter in DELIMITERS {
            for (row, headings) in
                rows(text, delimiter).records().flatten().take(FIRST_ROWS).enumerate()
            {
                let header = Self::of(delimiter, row, headings, columns);
                if header.flaws.is_empty() {
                    return Some(header);
                }
                if best.as_ref().is_none_or(|best| header.flaws.len() < best.flaws.len()) {
                    best = Some(header);
                }
            }
        }
        best
    }

    fn of(delimiter: u8, row: usize, headings: StringRecord, columns: &Columns) -> Self {
        let mut free = FreeColumns::of(&headings);
        let is_ours = headings.iter().take(FIRST.len()).eq(FIRST);
        if is_ours {
            free.is_taken[..FIRST.len()].fill(true);
        }

        let in_order = FIRST.len()..FIRST.len() + columns.parameters.len();
        let has_place = |(name, k): (&String, usize)| headings.get(k) == Some(&as_released(name));
        let parameters =
            if is_ours && columns.parameters.iter().zip(in_order.clone()).all(has_place) {
                free.is_taken[in_order.clone()].fill(true);
                in_order.collect()
            } else {
                columns.parameters.iter().filter_map(|name| free.take_named(name)).collect()
            };

        let constraints =
            Vec::from_iter(columns.constraints.iter().filter_map(|x| free.take_named(x)));
        let mut outputs = match columns.residuals {
            0 if is_ours => vec![2],
            0 => Vec::from_iter(free.take("\"value\" or \"loss\"", &["value", "loss"])),
            _ => columns.residual_headings().filter_map(|name| free.take_named(&name)).collect(),
        };
        outputs.extend(constraints);
        let status = if is_ours { Some(1) } else { free.search(&["status"]).first().copied() };
        let flaws = free.flaws;
        Self { delimiter, row, headings, status, parameters, outputs, flaws }
    }

    /// The first few headings, for a message.
    pub fn listed(&self) -> String {
        let first = self.headings.iter().take(LISTED).map(|text| format!("{:?}", abridged(text)));
        let rest = if self.headings.len() > LISTED { " and more" } else { "" };
        Vec::from_iter(first).join(", ") + rest
    }
}

pub(super) fn rows(text: &str, delimiter: u8) -> Reader<&[u8]> {
    let mut builder = ReaderBuilder::new();
    builder.has_headers(false).flexible(true).delimiter(delimiter).from_reader(text.as_bytes())
}

/// As much of a cell as a message should quote.
pub(super) fn abridged(cell: &str) -> String {
    format!("{cell:.60}")
}

/// The columns that have not yet been given a meaning.
struct FreeColumns<'a> {
    headings: &'a StringRecord,
    /// The positions of each heading, by its `loose` form.
    positions: HashMap<String, Vec<usize>>,
    is_taken: Vec<bool>,
    flaws: Vec<String>,
}

impl<'a> FreeColumns<'a> {
    fn of(headings: &'a StringRecord) -> Self {
        let mut positions = HashMap::<_, Vec<_>>::new();
        for (position, heading) in headings.iter().enumerate() {
            positions.entry(loose(heading)).or_default().push(position);
        }
        Self { headings, positions, is_taken: vec![false; headings.len()], flaws: Vec::new() }
    }

    /// As [`Columns::header`] may have spelt the `name`, or as a person would.
    fn take_named(&mut self, name: &str) -> Option<usize> {
        let text = as_text(name);
        self.take(&format!("{name:?}"), &[&format!("'{text}"), &text, name])
    }

    /// Takes the one column that has any of these `spellings`, or notes why it cannot.
    fn take(&mut self, wanted: &str, spellings: &[&str]) -> Option<usize> {
        match self.search(spellings)[..] {
            [position] => {
                self.is_taken[position] = true;
                return Some(position);
            }
            [] => self.flaws.push(format!("no column is named {wanted}")),
            _ => self.flaws.push(format!("several columns are named {wanted}")),
        }
        None
    }

    /// The free columns with the first of the `spellings` that any has, exactly or else loosely.
    fn search(&self, spellings: &[&str]) -> Vec<usize> {
        let matching = |spelling: &str, exactly: bool| {
            let alike = self.positions.get(&loose(spelling)).into_iter().flatten().copied();
            let fits =
                |&k: &usize| !self.is_taken[k] && (!exactly || &self.headings[k] == spelling);
            Vec::from_iter(alike.filter(fits))
        };
        let exact = spellings.iter().map(|spelling| matching(spelling, true));
        let alike = spellings.iter().map(|spelling| matching(spelling, false));
        exact.chain(alike).find(|found| !found.is_empty()).unwrap_or_default()
    }
}

/// Without case, padding, or the mark that numpy puts before a header.
pub(super) fn loose(heading: &str) -> String {
    bare(heading.trim_start_matches("# ")).to_uppercase()
}

/// Without padding, or the quotes that it has hidden from the parser.
pub(super) fn bare(cell: &str) -> &str {
    cell.trim().trim_matches('"')
}

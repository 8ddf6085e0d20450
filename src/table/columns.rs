//! The columns of a history's table, and the words in them.

use std::collections::{BTreeMap, HashSet};

use crate::float::Float;

/// The first three columns of every table that this crate has written.
pub(super) const FIRST: [&str; 3] = ["trial", "status", "value"];

/// A spreadsheet may begin a new cell after any of these, whatever the quotes say.
const SEPARATORS: [char; 4] = [';', '\t', '\r', '\n'];

/// What a table has a column for, under the user's names.
#[derive(Clone)]
pub(crate) struct Columns {
    pub parameters: Vec<String>,
    /// Those of each parameter that is a choice, by its index.
    pub options: BTreeMap<usize, Vec<String>>,
    pub residuals: usize,
    pub constraints: Vec<String>,
}

/// What came of an evaluation.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Status {
    Ok,
    Compared,
    Failed,
    GivenUp,
}

impl Status {
    pub fn word(self) -> &'static str {
        match self {
            Self::Ok => "ok",
            Self::Compared => "compared",
            Self::Failed => "failed",
            Self::GivenUp => "given up",
        }
    }

    pub fn of(word: &str) -> Option<Self> {
        [Self::Ok, Self::Compared, Self::Failed, Self::GivenUp]
            .into_iter()
            .find(|x| x.word() == word)
    }
}

impl Columns {
    /// No two headings are the same. A table that `follows_the_run` also says where that stood.
    pub fn header(&self, follows_the_run: bool) -> Vec<String> {
        let residuals = Vec::from_iter(self.residual_headings());
        let mut standing = Vec::new();
        if follows_the_run {
            standing.extend(["trial_seed", "handed_out", "answer_loss"].map(String::from));
            standing.extend(self.parameters.iter().map(|name| as_text(&format!("answer[{name}]"))));
        }
        let taken: HashSet<&str> =
            residuals.iter().chain(&standing).map(String::as_str).chain(FIRST).collect();
        let unique = |text: String| if taken.contains(&*text) { format!("'{text}") } else { text };
        let [parameters, constraints] = [&self.parameters, &self.constraints]
            .map(|names| Vec::from_iter(names.iter().map(|name| unique(as_text(name)))));
        [FIRST.map(String::from).into(), parameters, residuals, constraints, standing].concat()
    }

    /// The outputs that have a column of their own. The loss has none, since it is the `value`.
    pub fn further_outputs(&self) -> usize {
        self.residuals + self.constraints.len()
    }

    /// The length of an evaluation's row of outputs, or 0 if that is only its value.
    pub fn row_length(&self) -> usize {
        if self.further_outputs() == 0 { 0 } else { self.residuals.max(1) + self.constraints.len() }
    }

    /// The cell for this `value` of parameter `i`. It reads back exactly.
    pub fn cell<F: Float>(&self, i: usize, value: F) -> String {
        match self.options.get(&i) {
            Some(options) => as_text(&options[value.widen() as usize]),
            None => format!("{value:?}"),
        }
    }

    /// The inverse of [`Self::cell`].
    pub fn value<F: Float>(&self, i: usize, cell: &str) -> Option<F> {
        match self.options.get(&i) {
            Some(options) => {
                Some(F::narrow(options.iter().position(|x| as_text(x) == cell)? as f64))
            }
            None => cell.parse().ok().filter(|x: &F| x.is_finite()),
        }
    }

    pub(super) fn residual_headings(&self) -> impl Iterator<Item = String> {
        (0..self.residuals).map(|j| format!("residual[{j}]"))
    }

    /// Whether some text must be quoted, although it has no comma.
    pub fn has_separators(&self) -> bool {
        let names = self.parameters.iter().chain(&self.constraints);
        names.chain(self.options.values().flatten()).any(|text| text.contains(SEPARATORS))
    }
}

/// Puts an apostrophe wherever a spreadsheet could begin a formula. One that is there already gets
/// another, so that different names stay different.
pub(super) fn as_text(name: &str) -> String {
    let mut text = String::from(if name.starts_with(['\t', '\r', '\n']) { "'" } else { "" });
    for cell in name.split_inclusive(SEPARATORS) {
        let content = cell.trim_start_matches(|c: char| c.is_whitespace() || c == '"');
        if content.starts_with(['=', '+', '-', '@', '\'']) {
            text.push('\'');
        }
        text.push_str(cell);
    }
    text
}

/// A parameter's heading in the tables of release 0.1.1, where two could be the same.
pub(super) fn as_released(name: &str) -> String {
    let is_formula =
        name.trim_start().starts_with(['=', '+', '-', '@']) || name.starts_with(['\t', '\r', '\n']);
    if is_formula { format!("'{name}") } else { name.into() }
}

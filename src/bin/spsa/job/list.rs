//! A list of parameters as fishtest or OpenBench takes it:
//!
//! ```text
//! name, start, min, max, c_end, r_end
//! name, int or float, start, min, max, c_end, r_end
//! ```

use super::file::Declaration;
use super::knob::Knob;

const FORMS: &str = "a row must be `name, start, min, max, c_end, r_end`, with `int` or `float` after the name for OpenBench";

/// A line of the list, from 1, and what is wrong with it.
pub struct Flaw(pub usize, pub String);

pub fn parse(text: &str) -> Result<Vec<Knob>, Flaw> {
    let mut knobs: Vec<Knob> = Vec::new();
    let text = text.trim_start_matches('\u{feff}').replace("\r\n", "\n");
    for (index, line) in text.split(['\n', '\r']).enumerate() {
        let cells = cells(line);
        let is_heading = knobs.is_empty() && !cells.iter().any(|cell| number(cell).is_some());
        if (cells.len() < 2 || is_heading) && !has_a_rows_numbers(&cells) {
            continue;
        }
        let knob = knob(&cells)
            .map_err(|reason| Flaw(index + 1, format!("`{:.100}`: {reason}", cells[0])))?;
        if knobs.iter().any(|earlier| earlier.name == knob.name) {
            return Err(Flaw(
                index + 1,
                format!("`{}`: an earlier row has the same name", knob.name),
            ));
        }
        knobs.push(knob);
    }
    Ok(knobs)
}

/// A spreadsheet puts tabs or semicolons between them. Empty ones at the end, and a comment, are left out.
fn cells(line: &str) -> Vec<String> {
    let line = line.trim();
    let comment =
        ["#", "//"].into_iter().flat_map(|mark| line.match_indices(mark)).map(|(at, _)| at);
    let end = comment.filter(|&at| at == 0 || line[..at].ends_with(char::is_whitespace)).min();
    let line = &line[..end.unwrap_or(line.len())];
    // A tab after a comma only lines the columns up.
    let has_tabs = line.contains('\t') && !line.replace(' ', "").contains(",\t");
    let delimiter = if line.contains(';') {
        b';'
    } else if has_tabs {
        b'\t'
    } else {
        b','
    };
    let mut reader = csv::ReaderBuilder::new()
        .has_headers(false)
        .delimiter(delimiter)
        .from_reader(line.as_bytes());
    let row = reader.records().flatten().next().unwrap_or_default();
    let mut cells = Vec::from_iter(row.iter().map(|cell| cell.trim().trim_matches('"').to_owned()));
    while cells.pop_if(|cell| cell.is_empty()).is_some() {}
    cells
}

/// An engine's greeting or a header has fewer. A row that was split wrongly must not pass for one of those.
fn has_a_rows_numbers(cells: &[String]) -> bool {
    let words = cells.iter().flat_map(|cell| cell.split([' ', '\t', ',', ';']));
    words.filter_map(number).count() >= 3
}

fn knob(cells: &[String]) -> Result<Knob, String> {
    let (name, rest) = cells.split_first().ok_or(FORMS)?;
    let (integer, numbers) = match rest.first().map(|cell| cell.to_lowercase()).as_deref() {
        Some("int") => (true, &rest[1..]),
        Some("float") => (false, &rest[1..]),
        // fishtest rounds every value before an engine gets it.
        _ => (true, rest),
    };
    let read =
        |cell: &String| number(cell).ok_or(format!("{cell:?} is not a plain number; {FORMS}"));
    let ([start, lower, upper] | [start, lower, upper, _, _]) =
        numbers.iter().map(read).collect::<Result<Vec<_>, _>>()?[..]
    else {
        return Err(FORMS.into());
    };
    // The result of an earlier tune lies between the whole numbers.
    let start = if integer { start.round() } else { start }.into();
    let range = Some(vec![lower, upper]);
    Knob::new(
        name,
        &Declaration {
            start,
            range,
            scale: None,
            step: None,
            integer,
            logarithmic: false,
            choices: None,
        },
    )
}

/// A comma within a cell is a decimal mark, unless it may as well separate thousands.
fn number(cell: &str) -> Option<f64> {
    let (whole, fraction) =
        cell.trim_start_matches(['-', '+', '−']).split_once(',').unwrap_or_default();
    let may_be_thousands =
        fraction.len() == 3 && (1..=3).contains(&whole.len()) && !whole.starts_with('0');
    cell.replace(',', ".")
        .replace('−', "-")
        .parse()
        .ok()
        .filter(|x: &f64| x.is_finite() && !may_be_thousands)
}

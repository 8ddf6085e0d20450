//! Numbers as people and spreadsheets write them.

use crate::float::Float;

/// How R, pandas, Excel and databases say that there is no value.
const MISSING: [&str; 7] = ["", "NA", "N/A", "#N/A", "null", "None", "-"];

/// What stands between the whole part of a table's numbers and their fraction.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum DecimalMark {
    Point,
    Comma,
    Unknown,
}

impl DecimalMark {
    /// The mark that a `cell` shows beyond doubt. In 1,234 or 1.234 it may separate thousands.
    pub fn shown_by(cell: &str) -> Option<Self> {
        let (whole, fraction) = cell.trim_start_matches(['-', '+', '−']).split_once(['.', ','])?;
        let mark = if cell.contains(',') { Self::Comma } else { Self::Point };
        let may_be_thousands =
            (1..=3).contains(&whole.len()) && !whole.starts_with('0') && fraction.len() == 3;
        (!may_be_thousands && mark.read::<f64>(cell).is_ok()).then_some(mark)
    }

    /// The number in a `cell`, `None` if it is missing, or else what is wrong with it.
    pub fn read<F: Float>(self, cell: &str) -> Result<Option<F>, &'static str> {
        if MISSING.iter().any(|word| cell.eq_ignore_ascii_case(word)) {
            return Ok(None);
        }
        let number = cell.replace(',', ".").replace('−', "-").parse();
        let number = number.map_err(|_| "is not a plain number")?;
        let is_foreign =
            cell.contains(',') && self != Self::Comma || cell.contains('.') && self != Self::Point;
        if is_foreign {
            return Err(
                "may have a decimal mark or a separator of thousands; write the table with one decimal mark, and no such separators",
            );
        }
        Ok(Some(number))
    }
}

//! The stored records: `results/SET/VERSION.txt`, with a heading and then a line for each cell.

use std::fs;
use std::path::{Path, PathBuf};

use crate::Result;
use crate::record::Record;
use crate::set::{CELLS, Set};

/// The commits of the releases, oldest first. `releases/measure` reads this line.
pub const RELEASES: [&str; 3] = ["1522526", "213b066", "a1d4577"];
pub const TODAY: &str = "spsa-opt";

const HEADING: &str = "gap finite false";
/// The line of a cell that a release cannot run.
const ABSENT: &str = "absent";

/// One version's record of each cell.
pub type Records = Vec<Option<Record>>;

pub fn load_releases(set: Set) -> Result<Vec<Records>> {
    RELEASES.iter().map(|commit| load(set, commit)).collect()
}

pub fn load(set: Set, version: &str) -> Result<Records> {
    let path = path(set, version);
    let writer =
        if version == TODAY { "--store" } else { "benches/quality/ladder/releases/measure" };
    let read = || from_text(&fs::read_to_string(&path)?);
    read().map_err(|why| format!("{}: {why}; {writer} writes it", path.display()).into())
}

pub fn save_today(set: Set, records: &[Option<Record>]) -> Result<()> {
    Ok(fs::write(path(set, TODAY), to_text(records))?)
}

pub fn to_text(records: &[Option<Record>]) -> String {
    let line = |record: &Option<Record>| match record {
        Some(Record { gap, finite_errors, false_reports, .. }) => {
            format!("{gap:.2e} {finite_errors:.3} {false_reports:.1}\n")
        }
        None => format!("{ABSENT}\n"),
    };
    format!("{HEADING}\n{}", records.iter().map(line).collect::<String>())
}

fn from_text(text: &str) -> Result<Records> {
    let records = text.lines().skip(1).map(from_line).collect::<Result<Records>>()?;
    if records.len() != CELLS {
        return Err(format!("it has {} records for {CELLS} cells", records.len()).into());
    }
    Ok(records)
}

fn from_line(line: &str) -> Result<Option<Record>> {
    let numbers: Option<Vec<f64>> = line.split(' ').map(|word| word.parse().ok()).collect();
    match numbers.as_deref() {
        Some(&[gap, finite_errors, false_reports]) if gap.is_finite() && gap > 0.0 => {
            Ok(Some(Record { gap, finite_errors, false_reports, cost: None }))
        }
        _ if line == ABSENT => Ok(None),
        _ => Err(format!("{line:?} is not a record").into()),
    }
}

fn path(set: Set, version: &str) -> PathBuf {
    let results = Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/quality/results");
    results.join(set.name()).join(format!("{version}.txt"))
}

//! The stored gaps: `results/PART/COLUMN.txt`, with one line for each cell.

use std::fs;
use std::path::{Path, PathBuf};

use crate::Result;
use crate::part::Part;

#[derive(Clone, Copy)]
pub enum Column {
    Ours,
    Yardstick,
}

pub fn load(part: Part, column: Column, cells: usize) -> Result<Vec<f64>> {
    let path = path(part, column);
    let read = || -> Result<Vec<f64>> {
        let text = fs::read_to_string(&path)?;
        let gaps = text.lines().map(|line| Ok(line.parse()?)).collect::<Result<Vec<f64>>>()?;
        if gaps.len() != cells {
            return Err(format!("it has {} lines for {cells} cells", gaps.len()).into());
        }
        Ok(gaps)
    };
    let flags = match column {
        Column::Ours => "--store",
        Column::Yardstick => "--yardstick --store",
    };
    read().map_err(|why| format!("{}: {why}; {flags} writes it", path.display()).into())
}

pub fn save(part: Part, column: Column, gaps: &[f64]) -> Result<()> {
    fs::create_dir_all(folder(part))?;
    let text: String = gaps.iter().map(|gap| format!("{gap:.3e}\n")).collect();
    Ok(fs::write(path(part, column), text)?)
}

fn folder(part: Part) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/quality/results").join(part.name())
}

fn path(part: Part, column: Column) -> PathBuf {
    folder(part).join(match column {
        Column::Ours => "spsa-opt.txt",
        Column::Yardstick => "tuned.txt",
    })
}

//! Tuning from match results: the self-tuned run beside fishtest's recursion. See `README.md`.

mod baseline;
mod board;
mod cell;
mod design;
mod estimate;
mod farm;
mod fishtest;
mod held_out;
mod landscape;
mod longer;
mod measure;
mod options;
mod problem;
mod recipe;
mod row;
mod store;
mod targets;
mod tuner;

use std::error::Error;

use baseline::Baseline;
use options::{Options, USAGE};
use row::Row;
use store::Store;

fn main() -> Result<(), Box<dyn Error>> {
    let options = Options::parse(std::env::args().skip(1)).ok_or(USAGE)?;
    let (part, mut cells) = if options.held_out {
        ("held_out", held_out::cells())
    } else {
        ("design", design::cells())
    };
    cells.retain(|cell| options.selects(&cell.name));
    if cells.is_empty() {
        return Err("no cell has such a name".into());
    }

    if let Some(factor) = options.longer {
        return Ok(longer::compare(cells, factor.get(), &options)?);
    }

    let mut store = Store::open(part)?;
    let mut rows = Vec::new();
    if !options.summary {
        println!("{}", Row::header());
    }
    for cell in &cells {
        let baseline = match store.get(&cell.name) {
            Some(stored) if !options.baselines => stored,
            _ => store.put(&cell.name, Baseline::measure(cell))?,
        };
        let row = Row::measure(cell, baseline, options.tuner, options.seeds(cell.seeds))?;
        if !options.summary {
            println!("{row}");
        }
        rows.push(row);
    }
    targets::print(&rows, options.tuner);
    Ok(())
}

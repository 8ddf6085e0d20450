//! Ordinary programs at every size, drawn at random, beside what the releases made of them.
//!
//! `releases/measure` also compiles this program against each release.

mod additions;
mod cell;
mod guard;
mod measure;
mod options;
mod problem;
mod program;
mod record;
mod report;
mod score;
mod set;
mod shapes;
mod store;

use std::error::Error;
use std::process::ExitCode;

use rand::RngExt;
use rayon::prelude::*;

use cell::Cell;
use options::{Options, USAGE};
use record::Record;
use score::{Comparison, Score};

/// The generator behind every problem and its noise. The stored results depend on it, and on the
/// order of its draws.
type Rng = rand::rngs::Xoshiro256PlusPlus;
type Result<T> = std::result::Result<T, Box<dyn Error + Send + Sync>>;

fn normal(rng: &mut Rng) -> f64 {
    rng.sample(rand_distr::StandardNormal)
}

fn main() -> ExitCode {
    match Options::parse(std::env::args().skip(1)).and_then(|options| act(&options)) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("{error}");
            ExitCode::FAILURE
        }
    }
}

fn act(options: &Options) -> Result<()> {
    if options.help {
        println!("{USAGE}");
        return Ok(());
    }
    rayon::ThreadPoolBuilder::new().num_threads(options.jobs).build_global()?;
    let mut cells = options.set.cells();
    cells.retain(|cell| options.selects(cell));
    if cells.is_empty() {
        return Err("no cell matches".into());
    }
    if options.records {
        print!("{}", store::to_text(&measure_all(&cells, options.seed)?));
        return Ok(());
    }

    // These are read first, so that a missing file does not cost a whole run.
    let releases = store::load_releases(options.set)?;
    let ours = if options.stored {
        let stored = store::load(options.set, store::TODAY)?;
        cells.iter().map(|cell| stored[cell.index]).collect()
    } else {
        measure_all(&cells, options.seed)?
    };
    if options.store {
        store::save_today(options.set, &ours)?;
    }
    let compare = |(cell, ours)| Comparison::new(cell, ours, &releases);
    let comparisons = cells.iter().zip(ours).map(compare).collect::<Result<Vec<_>>>()?;
    report::print(&comparisons, options.cells);
    if options.check { guard::check(&Score::of(&comparisons)) } else { Ok(()) }
}

/// Threads take one cell at a time, since their costs differ widely.
fn measure_all(cells: &[Cell], seed: u32) -> Result<Vec<Option<Record>>> {
    let one = |cell| measure::measure(cell, seed).map_err(|why| format!("{cell}: {why}").into());
    cells.par_iter().with_max_len(1).map(one).collect()
}

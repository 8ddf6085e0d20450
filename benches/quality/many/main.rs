//! Problems with up to 1,000 parameters, most of them coupled. The self-tuned run is given the
//! start, bounds, integers and budget. Its yardstick is textbook SPSA, tuned with hindsight.

mod cell;
mod mix;
mod noise;
mod options;
mod part;
mod problem;
mod report;
mod score;
mod self_tuned;
mod shapes;
mod store;
mod tally;
mod yardstick;

use std::error::Error;
use std::process::ExitCode;
use std::sync::Mutex;

use rayon::prelude::*;

use cell::Cell;
use options::{Action, Options, USAGE};
use problem::Problem;
use score::Run;
use store::Column;
use tally::Tally;

/// The generator behind every problem and its noise. The stored results depend on it.
type Rng = rand::rngs::Xoshiro256PlusPlus;
type Result<T> = std::result::Result<T, Box<dyn Error + Send + Sync>>;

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
    rayon::ThreadPoolBuilder::new().num_threads(options.threads).build_global()?;
    let (part, all) = (options.part, options.part.cells());
    let cells: Vec<&Cell> = all.iter().filter(|cell| options.selects(cell)).collect();
    if cells.is_empty() {
        return Err("no cell matches".into());
    }
    let load = |column| -> Result<Vec<f64>> {
        let gaps = store::load(part, column, all.len())?;
        Ok(cells.iter().map(|cell| gaps[cell.index]).collect())
    };

    if options.action == Action::Yardstick {
        let gaps = measure(&cells, |_, problem| Ok(yardstick::gap(problem)))?;
        cells.iter().zip(&gaps).for_each(|(cell, gap)| println!("{cell}, {gap:.3e}"));
        return if options.store { store::save(part, Column::Yardstick, &gaps) } else { Ok(()) };
    }

    let yardsticks = load(Column::Yardstick)?;
    let tally = Mutex::new(None::<Tally>);
    let ours = if options.action == Action::Stored {
        load(Column::Ours)?
    } else {
        let first_seed = u64::from(options.seed) * all.len() as u64;
        measure(&cells, |cell, problem| {
            let outcome = self_tuned::outcome(problem, first_seed + cell.index as u64)?;
            let mut tally = tally.lock().map_err(|_| "a run panicked")?;
            tally.get_or_insert_default().include(problem, &outcome);
            Ok(problem.gap(&outcome.theta))
        })?
    };
    if options.store {
        store::save(part, Column::Ours, &ours)?;
    }
    let runs: Vec<Run> = (0..cells.len())
        .map(|i| Run { cell: cells[i], ours: ours[i], yardstick: yardsticks[i] })
        .collect();
    report::print(&runs, tally.into_inner()?, options);
    Ok(())
}

/// The gap of each cell. Threads take one cell at a time, since their costs differ widely.
fn measure(
    cells: &[&Cell],
    gap: impl Fn(&Cell, &Problem) -> Result<f64> + Sync,
) -> Result<Vec<f64>> {
    let one = |cell| gap(cell, &Problem::new(cell)).map_err(|why| format!("{cell}: {why}").into());
    cells.par_iter().copied().with_max_len(1).map(one).collect()
}

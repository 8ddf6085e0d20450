//! Whether a longer tune of the same problem ever gains less.

use spsa_opt::Error;

use crate::cell::Cell;
use crate::measure;
use crate::options::Options;

/// Tunes each of the `cells` on its own budget, and on `factor` times that.
pub fn compare(cells: Vec<Cell>, factor: u64, options: &Options) -> Result<(), Error> {
    let (count, mut worse) = (cells.len(), 0);
    for cell in cells {
        let seeds = options.seeds(cell.seeds);
        let (short, _) = measure::this_crate(&cell, options.tuner, seeds)?;
        let cell = Cell { matches: factor.saturating_mul(cell.matches), ..cell };
        let (long, _) = measure::this_crate(&cell, options.tuner, seeds)?;
        worse += usize::from(long.is_clearly_below(short));
        if !options.summary {
            println!("{:40}{short:>13}{long:>13}", cell.name);
        }
    }
    println!("With {factor} times the matches, clearly worse in {worse} of {count} cells");
    Ok(())
}

//! The command line.

use std::num::NonZeroUsize;
use std::str::FromStr;

use crate::Result;
use crate::cell::Cell;
use crate::set::{self, Set};

pub const USAGE: &str = "\
usage: cargo bench --bench ladder -- [OPTION].. [FILTER]..

  --held-out  other shapes and problems, which must not be tuned on
  --quick     a fixed fifth of the cells, with every size, use and shape
  --check     run the quick part, and fail if it is worse than the limits in guard.rs
  --cells     list every cell, and not only those that fall behind
  --seed N    other noise and perturbations on the same problems (default: 0)
  --jobs N    cores to use (default: 2)
  --store     store what was measured
  --stored    report the stored results, and run nothing
  --records   print the results as they would be stored, and no report

A FILTER is a cell's number, or a row of the report such as 'p 20', 'use workers' or
'shape chain'. Filters of one kind add up, and different kinds narrow each other:
'p 20' 'p 24' 'use plain' runs the plain cells of both sizes.

ratio     the geometric mean of the releases' gap over ours
behind    cells that leave over 4 times the releases' gap
unsolved  cells that a release solved, and today's code does not
finite    percent of the standard errors that are finite
false     percent of the runs with over a twentieth of the parameters 4 errors off,
          and no `poor_fit`";

#[derive(Default)]
pub struct Options {
    pub help: bool,
    pub set: Set,
    pub check: bool,
    pub cells: bool,
    pub seed: u32,
    pub jobs: usize,
    pub store: bool,
    pub stored: bool,
    pub records: bool,
    quick: bool,
    filters: Vec<String>,
}

impl Options {
    pub fn parse(mut arguments: impl Iterator<Item = String>) -> Result<Self> {
        let mut options = Self { jobs: 2, ..Self::default() };
        while let Some(argument) = arguments.next() {
            match argument.as_str() {
                "--help" | "-h" => options.help = true,
                "--held-out" => options.set = Set::HeldOut,
                "--quick" => options.quick = true,
                "--check" => (options.check, options.quick) = (true, true),
                "--cells" => options.cells = true,
                "--seed" => options.seed = value(&argument, arguments.next())?,
                "--jobs" => options.jobs = NonZeroUsize::get(value(&argument, arguments.next())?),
                "--store" => options.store = true,
                "--stored" => options.stored = true,
                "--records" => options.records = true,
                "--bench" => {} // added by Cargo
                flag if flag.starts_with('-') => {
                    return Err(format!("unexpected {flag}\n\n{USAGE}").into());
                }
                _ => options.filters.push(argument),
            }
        }
        if let Some(filter) = options.unknown_filter() {
            return Err(format!("'{filter}' is neither a cell's number nor a row").into());
        }
        options.conflict().map_or(Ok(options), |conflict| Err(conflict.into()))
    }

    pub fn selects(&self, cell: &Cell) -> bool {
        let names = names(cell);
        let is_met = |filter: &String| {
            self.filters.iter().any(|other| kind(other) == kind(filter) && names.contains(other))
        };
        (!self.quick || set::is_quick(cell)) && self.filters.iter().all(is_met)
    }

    /// A misspelt filter would go unnoticed beside another of its kind.
    fn unknown_filter(&self) -> Option<&String> {
        let known: Vec<String> = self.set.cells().iter().flat_map(names).collect();
        self.filters.iter().find(|filter| !known.contains(filter))
    }

    fn conflict(&self) -> Option<&'static str> {
        let is_filtered = !self.filters.is_empty();
        if self.store && (self.quick || is_filtered || self.seed != 0 || self.stored) {
            Some("--store needs a fresh run of every cell, with seed 0")
        } else if self.check && (is_filtered || self.set != Set::Design) {
            Some("--check does not go with filters or --held-out")
        } else if self.stored && self.seed != 0 {
            Some("--seed does not go with --stored")
        } else if self.records && (self.check || self.cells || self.store || self.stored) {
            Some("--records does not go with --check, --cells, --store or --stored")
        } else {
            None
        }
    }
}

/// The filters that match a cell.
fn names(cell: &Cell) -> Vec<String> {
    cell.tags().iter().map(ToString::to_string).chain([cell.index.to_string()]).collect()
}

/// The first word of a row. A cell's number has none.
fn kind(filter: &str) -> Option<&str> {
    filter.split_once(' ').map(|(kind, _)| kind)
}

fn value<T: FromStr<Err: std::fmt::Display>>(flag: &str, word: Option<String>) -> Result<T> {
    // Cargo adds `--bench` at the end, where a forgotten number would be.
    let word = word.filter(|word| word != "--bench").ok_or(format!("{flag} needs a number"))?;
    word.parse().map_err(|why| format!("{flag} {word}: {why}").into())
}

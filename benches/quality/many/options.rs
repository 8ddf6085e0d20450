//! The command line.

use std::num::NonZeroUsize;
use std::str::FromStr;

use crate::Result;
use crate::cell::Cell;
use crate::part::Part;

pub const USAGE: &str = "\
usage: cargo bench --bench many -- [OPTION].. [FILTER]..

  --held-out    other shapes and problems, which must not be tuned on
  --sizes       a few shapes at 13 sizes, to show whether results jump at some p
  --cells       also list every cell
  --worst N     also list the N cells that are furthest behind the yardstick
  --json        print only the summary, as JSON
  --seed N      other noise and perturbations on the same problems (default: 0)
  --every N     run only every Nth cell
  --threads N   default: 2
  --stored      report the stored results, and run nothing
  --yardstick   measure the yardstick instead of the self-tuned run
  --store       store what was measured

A FILTER is a cell's number, or a row of the report such as 'shape well' or 'p 200'.
A cell runs if it matches every filter.";

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Action {
    #[default]
    SelfTuned,
    Stored,
    Yardstick,
}

#[derive(Default)]
pub struct Options {
    pub help: bool,
    pub part: Part,
    pub action: Action,
    pub store: bool,
    pub seed: u32,
    pub threads: usize,
    pub cells: bool,
    pub worst: usize,
    pub json: bool,
    every: usize,
    filters: Vec<String>,
}

impl Options {
    pub fn parse(mut arguments: impl Iterator<Item = String>) -> Result<Self> {
        let mut options = Self { threads: 2, every: 1, ..Self::default() };
        while let Some(argument) = arguments.next() {
            let mut count = || value(&argument, arguments.next()).map(NonZeroUsize::get);
            match argument.as_str() {
                "--help" | "-h" => options.help = true,
                "--held-out" if options.part == Part::Design => options.part = Part::HeldOut,
                "--sizes" if options.part == Part::Design => options.part = Part::Sizes,
                "--stored" if options.action == Action::SelfTuned => {
                    options.action = Action::Stored
                }
                "--yardstick" if options.action == Action::SelfTuned => {
                    options.action = Action::Yardstick;
                }
                "--store" => options.store = true,
                "--cells" => options.cells = true,
                "--json" => options.json = true,
                "--worst" => options.worst = count()?,
                "--every" => options.every = count()?,
                "--threads" => options.threads = count()?,
                "--seed" => options.seed = value(&argument, arguments.next())?,
                "--bench" => {} // added by Cargo
                flag if flag.starts_with('-') => {
                    return Err(format!("unexpected {flag}\n\n{USAGE}").into());
                }
                _ => options.filters.push(argument),
            }
        }
        options.conflict().map_or(Ok(options), |conflict| Err(conflict.into()))
    }

    pub fn selects(&self, cell: &Cell) -> bool {
        let mut names = cell.tags().map(|tag| tag.to_string()).to_vec();
        names.push(cell.index.to_string());
        cell.index.is_multiple_of(self.every) && self.filters.iter().all(|it| names.contains(it))
    }

    fn conflict(&self) -> Option<&'static str> {
        let lists = self.cells || self.worst > 0;
        let is_partial = self.every > 1 || !self.filters.is_empty();
        if self.store && (is_partial || self.seed != 0 || self.action == Action::Stored) {
            Some("--store needs a fresh run of every cell, with seed 0")
        } else if self.seed != 0 && self.action != Action::SelfTuned {
            Some("--seed does not go with --stored or --yardstick")
        } else if self.action == Action::Yardstick && (lists || self.json) {
            Some("--yardstick prints no report")
        } else if self.json && lists {
            Some("--json does not go with --cells or --worst")
        } else {
            None
        }
    }
}

fn value<T: FromStr<Err: std::fmt::Display>>(flag: &str, word: Option<String>) -> Result<T> {
    let word = word.ok_or(format!("{flag} needs a number"))?;
    word.parse().map_err(|why| format!("{flag} {word}: {why}").into())
}

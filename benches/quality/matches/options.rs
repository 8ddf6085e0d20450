//! The command line.

use std::num::NonZeroU64;

use crate::tuner::Tuner;

pub const USAGE: &str = "usage: matches [--held-out] [--summary] [--baselines] [--recipe] \
                         [--seeds FACTOR] [--longer FACTOR] [PART_OF_NAME]...";

#[derive(Default)]
pub struct Options {
    pub held_out: bool,
    pub summary: bool,
    pub baselines: bool,
    pub tuner: Tuner,
    pub longer: Option<NonZeroU64>,
    seed_factor: f64,
    filters: Vec<String>,
}

impl Options {
    pub fn parse(mut arguments: impl Iterator<Item = String>) -> Option<Self> {
        let mut options = Self { seed_factor: 1.0, ..Self::default() };
        while let Some(argument) = arguments.next() {
            match argument.as_str() {
                "--held-out" => options.held_out = true,
                "--summary" => options.summary = true,
                "--baselines" => options.baselines = true,
                "--recipe" => options.tuner = Tuner::Recipe,
                "--seeds" => options.seed_factor = arguments.next()?.parse().ok()?,
                "--longer" => options.longer = Some(arguments.next()?.parse().ok()?),
                "--bench" => {} // added by Cargo
                flag if flag.starts_with('-') => return None,
                _ => options.filters.push(argument),
            }
        }
        (options.seed_factor.is_finite() && options.seed_factor > 0.0).then_some(options)
    }

    pub fn selects(&self, name: &str) -> bool {
        self.filters.is_empty() || self.filters.iter().any(|filter| name.contains(filter))
    }

    /// At least two, for a standard error.
    pub fn seeds(&self, default: u64) -> u64 {
        ((default as f64 * self.seed_factor).ceil() as u64).max(2)
    }
}

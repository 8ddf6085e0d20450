//! The runs of one cell, summed up in a record.

use spsa_opt::Outcome;

use crate::cell::Cell;
use crate::program::{self, Run};
use crate::record::{Cost, Record};
use crate::{Result, additions};

const RUNS: usize = 5;
/// Digits beyond this share of the starting gap earn nothing.
const FLOOR: f64 = 1e-4;
/// A run that diverges counts as leaving this.
const CEILING: f64 = 100.0;

/// A parameter is far off if it misses its best value by this many standard errors.
const FAR_OFF: f64 = 4.0;
/// A run without noise may report errors of 0, and still miss by this.
const ROUNDING: f64 = 1e-6;
/// A report is false if over one in this many parameters is far off, and it warns of no poor fit.
const PARAMETERS_PER_MISS: usize = 20;

/// There is no record if the release lacks a call that the cell needs.
pub fn measure(cell: &Cell, seed: u32) -> Result<Option<Record>> {
    let seeds = (u64::from(seed) * RUNS as u64..).take(RUNS);
    let runs: Result<Option<Vec<Run>>> = seeds.map(|seed| program::run(cell, seed)).collect();
    let Some(runs) = runs? else { return Ok(None) };

    let counted = |gap: f64| if gap.is_nan() { CEILING } else { gap.clamp(FLOOR, CEILING) };
    let mut gaps: Vec<f64> = runs.iter().map(|run| counted(run.gap)).collect();
    gaps.sort_by(f64::total_cmp);
    let mean = |each: &dyn Fn(&Outcome) -> f64| {
        runs.iter().map(|run| each(&run.outcome)).sum::<f64>() / RUNS as f64
    };
    Ok(Some(Record {
        gap: gaps[RUNS / 2],
        finite_errors: mean(&share_of_finite_errors),
        false_reports: mean(&|outcome| f64::from(is_false(outcome, &cell.problem.best))),
        cost: Some(Cost {
            time: runs.iter().map(|run| run.optimiser_time).sum(),
            evaluations: runs.iter().map(|run| run.evaluations).sum(),
        }),
    }))
}

fn share_of_finite_errors(outcome: &Outcome) -> f64 {
    let finite = additions::standard_errors(outcome).iter().filter(|error| error.is_finite());
    finite.count() as f64 / outcome.theta.len() as f64
}

fn is_false(outcome: &Outcome, best: &[f64]) -> bool {
    let misses = outcome.theta.iter().zip(best).map(|(x, best)| (x - best).abs());
    let far_off = misses
        .zip(additions::standard_errors(outcome))
        .filter(|&(miss, error)| miss > FAR_OFF * error + ROUNDING);
    !additions::is_poor_fit(outcome) && PARAMETERS_PER_MISS * far_off.count() > best.len()
}

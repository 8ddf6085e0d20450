//! Runs the same programs against each release and today's code, and fails where today's is much
//! worse, or errs. `.ci/releases` builds it.

use std::process::ExitCode;

macro_rules! against {
    ($($name:ident),*) => {$(
        #[path = "."]
        mod $name {
            use ::$name as spsa;
            pub mod programs;
        }
    )*};
}

against!(first, second, today);

const SEEDS: usize = 20;
/// Today's median and its second worst gap may be this many times a release's, or else sharp.
const MUCH_WORSE: f64 = 4.0;
const SHARP: f64 = 0.002;

/// The median gap, the second worst, and the worst. An error leaves an infinite one.
fn summary<E>(program: fn(u64) -> Result<f64, E>) -> [f64; 3] {
    let mut gaps: Vec<f64> =
        (0..SEEDS as u64).map(|seed| program(seed).unwrap_or(f64::INFINITY)).collect();
    gaps.sort_by(f64::total_cmp);
    [gaps[SEEDS / 2], gaps[SEEDS - 2], gaps[SEEDS - 1]]
}

fn main() -> ExitCode {
    let mut status = ExitCode::SUCCESS;
    println!("{:36} {:>9} {:>9} {:>9}", "median gap", "0.1.0", "0.1.1", "today");
    for (index, &(name, program)) in today::programs::PROGRAMS.iter().enumerate() {
        let ours = summary(program);
        let released = [
            summary(first::programs::PROGRAMS[index].1),
            summary(second::programs::PROGRAMS[index].1),
        ];
        let keeps_up =
            |theirs: &[f64; 3]| (0..2).all(|k| ours[k] <= SHARP.max(MUCH_WORSE * theirs[k]));
        let is_kept = ours[2].is_finite() && released.iter().all(keeps_up);
        let verdict = if is_kept { "" } else { "  BROKEN" };
        println!(
            "{name:36} {:9.1e} {:9.1e} {:9.1e}{verdict}",
            released[0][0], released[1][0], ours[0]
        );
        status = if is_kept { status } else { ExitCode::FAILURE };
    }
    status
}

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

against!(first, second, third, today);

/// The commits that `.ci/releases` checks out as `first`, `second` and `third`.
const COMMITS: [&str; 3] = ["1522526", "213b066", "a1d4577"];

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
    let headings = COMMITS.map(|commit| format!("{commit:>9}")).join(" ");
    println!("{:36} {headings} {:>9}", "median gap", "today");
    for (index, &(name, program)) in today::programs::PROGRAMS.iter().enumerate() {
        let ours = summary(program);
        let released = [
            summary(first::programs::PROGRAMS[index].1),
            summary(second::programs::PROGRAMS[index].1),
            summary(third::programs::PROGRAMS[index].1),
        ];
        let keeps_up =
            |theirs: &[f64; 3]| (0..2).all(|k| ours[k] <= SHARP.max(MUCH_WORSE * theirs[k]));
        let is_kept = ours[2].is_finite() && released.iter().all(keeps_up);
        let verdict = if is_kept { "" } else { "  BROKEN" };
        let medians = released.map(|[median, ..]| format!("{median:9.1e}")).join(" ");
        println!("{name:36} {medians} {:9.1e}{verdict}", ours[0]);
        if !is_kept {
            status = ExitCode::FAILURE;
        }
    }
    status
}

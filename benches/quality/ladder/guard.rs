//! The limits that every change must keep on the quick part of the design set.
//!
//! Any change to the method draws other noise, so they leave room for chance. `--check --seed N`
//! shows how much is needed.

use crate::Result;
use crate::score::Score;

const LEAST_RATIO: f64 = 1.1;
const MOST_BEHIND: usize = 2;
const MOST_UNSOLVED: usize = 2;

pub fn check(&Score { ratio, behind, unsolved, .. }: &Score) -> Result<()> {
    let mut faults = Vec::new();
    if ratio < LEAST_RATIO {
        faults.push(format!("the ratio is {ratio:.3}, and must be at least {LEAST_RATIO}"));
    }
    if behind > MOST_BEHIND {
        faults.push(format!("{behind} cells are behind, and at most {MOST_BEHIND} may be"));
    }
    if unsolved > MOST_UNSOLVED {
        faults.push(format!("{unsolved} cells are unsolved, and at most {MOST_UNSOLVED} may be"));
    }
    if faults.is_empty() {
        return Ok(());
    }
    Err(format!("worse than the releases: {}", faults.join("; ")).into())
}

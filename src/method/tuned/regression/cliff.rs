//! Values that lie on two levels, as when some trainings diverge and score no better than chance.
//!
//! No quadratic fits both. A fit that resists outliers would follow the lower level to where most readings
//! are on the upper one. So the upper one counts as failure, and its edge as a wall.

use super::neighbourhood::Row;
use crate::method::tuned::constants::{CLIFF, CRASH, FEW_OUTCOMES};

/// The lowest value on the upper level, if the `rows` show a cliff.
pub(super) fn top(rows: &[Row]) -> Option<f64> {
    let mut values = Vec::from_iter(rows.iter().map(|row| row.value).filter(|y| y.is_finite()));
    values.sort_unstable_by(f64::total_cmp);
    let jump = |k: usize| values[k] - values[k - 1];
    let edge = (1..values.len()).max_by(|&a, &b| jump(a).total_cmp(&jump(b)))?;
    let (lower, upper) = values.split_at(edge);
    let range = |level: &[f64]| level[level.len() - 1] - level[0];

    let are_apart = jump(edge) > CLIFF * range(lower).max(range(upper));
    let is_crash = jump(edge) >= CRASH * range(lower);
    // Wins and losses have no slope but that of their rate.
    let has_a_shape = lower.chunk_by(|a, b| a == b).count() > FEW_OUTCOMES;
    let is_cliff = are_apart && !is_crash && has_a_shape && upper.len() <= lower.len();
    (is_cliff && parts_pairs(rows, upper[0])).then_some(upper[0])
}

/// Whether pairs that reach the `top` mostly do so on one side. On a bowl, wide pairs lie far above
/// narrow ones too, but on both sides.
fn parts_pairs(rows: &[Row], top: f64) -> bool {
    let groups = rows.chunk_by(|a, b| a.source.group == b.source.group);
    let on_top = |pair: &[Row; 2]| pair.iter().filter(|row| row.value >= top).count();
    let sides = groups.filter_map(|group| group.first_chunk().map(on_top));
    let with = |count: usize| sides.clone().filter(|&x| x == count).count();
    with(1) > with(2).max(1)
}

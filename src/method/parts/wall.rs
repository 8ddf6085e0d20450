//! Where the loss fails: planes between the points that had a value and those that had none.
//! Each counts only if it explains the failures better than chance and the other planes do.

use super::constants::{
    CHANCE_FAILURES, LAST_WALL_MARGIN, WALL_EVIDENCE, WALL_MARGIN, WALL_SHARPNESS, WALL_TURNS,
};
use super::rate::{Rate, Sighting};
use crate::linear::dot;

/// The loss fails at offsets u with `normal`·u > `distance`. The normal has length 1.
#[derive(Clone)]
pub(crate) struct Wall {
    pub normal: Vec<f64>,
    pub distance: f64,
    /// The change in the log odds of failing over one width, if the same point may fail or not.
    pub sharpness: Option<f64>,
}

/// The widths that the centre keeps from a wall. The step that `is_last` may go closer.
pub fn wall_margin(is_last: bool) -> f64 {
    if is_last { LAST_WALL_MARGIN } else { WALL_MARGIN }
}

/// At `most` so many walls. The event of each of the `outcomes` is a failure. The walls `are_blurred` if
/// one point may fail or not.
pub fn find_walls(outcomes: &[Sighting], are_blurred: bool, most: usize) -> Vec<Wall> {
    let mut rates = Vec::new();
    let mut evidence = 0.0;
    while rates.len() < most
        && let Some((more, better)) = with_another(outcomes, &rates)
        && better > evidence + WALL_EVIDENCE
    {
        (rates, evidence) = (more, better);
    }
    rates.iter().filter_map(|rate| Wall::of(rate, are_blurred)).collect()
}

/// The `known` rates and one more, with their log Bayes factor against chance alone.
///
/// A single plane lies across a corner. So each is fitted in turn to what the others leave unexplained,
/// and they part to its sides.
fn with_another(outcomes: &[Sighting], known: &[Rate]) -> Option<(Vec<Rate>, f64)> {
    let mut rates = known.to_vec();
    rates.push(fit_beside(outcomes, known, None)?);
    for _ in 0..WALL_TURNS * known.len() {
        let oldest = rates.remove(0);
        rates.push(fit_beside(outcomes, &rates, Some(&oldest))?);
    }
    let complexity: f64 = rates.iter().map(|rate| rate.complexity).sum();
    let evidence = rates.last()?.likelihood - complexity;
    Some((rates, evidence))
}

fn fit_beside(outcomes: &[Sighting], others: &[Rate], earlier: Option<&Rate>) -> Option<Rate> {
    let passes = |offset: &[f64]| others.iter().map(|x| 1.0 - x.at(offset)).product::<f64>();
    let otherwise = |u: &[f64]| CHANCE_FAILURES + (1.0 - CHANCE_FAILURES) * (1.0 - passes(u));
    Rate::fit(outcomes, otherwise, earlier)
}

impl Wall {
    /// One wall, where it is known that chance is not the cause.
    pub fn between(outcomes: &[Sighting]) -> Option<Self> {
        Self::of(&fit_beside(outcomes, &[], None)?, false)
    }

    fn of(Rate { slopes, intercept, .. }: &Rate, is_blurred: bool) -> Option<Self> {
        let sharpness = dot(slopes, slopes).sqrt();
        (sharpness > WALL_SHARPNESS).then(|| Self {
            normal: slopes.iter().map(|w| w / sharpness).collect(),
            distance: -intercept / sharpness,
            sharpness: is_blurred.then_some(sharpness),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::{open_unit, word};

    /// Of 200 points in [−1.5, 1.5]³. `fails` also gets a uniform draw.
    fn wall_among(seed: u64, fails: impl Fn(&[f64], f64) -> bool) -> Option<Wall> {
        let offset =
            |r: u64| Vec::from_iter((0..3).map(|i| 3.0 * open_unit(word(seed, 4 * r + i)) - 1.5));
        let offsets = Vec::from_iter((0..200).map(offset));
        let outcomes = offsets.iter().zip(0..).map(|(offset, r)| Sighting {
            offset,
            distance: dot(offset, offset) / 3.0,
            has_event: fails(offset, open_unit(word(seed, 4 * r + 3))),
        });
        find_walls(&Vec::from_iter(outcomes), true, 1).pop()
    }

    #[test]
    fn a_plane_is_found_among_chance_failures() {
        for seed in 0..20 {
            let wall = wall_among(seed, |u, luck| 0.6 * u[0] - 0.8 * u[1] > 0.4 || luck < 0.05);
            let Wall { normal, distance, .. } = wall.unwrap();
            assert!(dot(&normal, &[0.6, -0.8, 0.0]) > 0.97 && (distance - 0.4).abs() < 0.25);
        }
    }

    #[test]
    fn chance_alone_seldom_makes_a_wall() {
        let walls = (0..100).filter_map(|seed| wall_among(seed, |_, luck| luck < 0.3)).count();
        assert!(walls <= 5, "{walls}");
    }
}

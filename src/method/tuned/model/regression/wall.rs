//! Where the loss fails: a plane between the points that had a value and those that had none.
//! It counts only if it explains the failures better than chance alone.

use super::neighbourhood::Neighbourhood;
use super::rate::Rate;
use crate::method::tuned::prelude::*;

/// The loss fails at offsets u with `normal`·u > `distance`. The normal has length 1.
#[derive(Clone)]
pub(crate) struct Wall {
    pub normal: Vec<f64>,
    pub distance: f64,
    /// The change in the log odds of failing over one width, if the same point may fail or not.
    pub sharpness: Option<f64>,
}

pub fn find(neighbourhood: &Neighbourhood, is_flaky: bool) -> Option<Wall> {
    let p = neighbourhood.failures.first()?.offset.len();
    let points = neighbourhood.newest(WALL_POINTS + WALL_POINTS_PER_PARAMETER * p, 0.0);
    let outcomes: Vec<_> = points.into_iter().map(|(row, index)| (row, index.is_none())).collect();
    let Rate { slopes, intercept, evidence, .. } = Rate::fit(&outcomes, CHANCE_FAILURES)?;
    let sharpness = dot(&slopes, &slopes).sqrt();
    (evidence > WALL_EVIDENCE && sharpness > WALL_SHARPNESS).then(|| Wall {
        normal: slopes.iter().map(|w| w / sharpness).collect(),
        distance: -intercept / sharpness,
        sharpness: is_flaky.then_some(sharpness),
    })
}

#[cfg(test)]
mod tests {
    use super::super::neighbourhood::Selection;
    use super::*;
    use crate::method::tuned::observe::History;
    use crate::random::{open_unit, word};

    /// Of 200 points in [−1.5, 1.5]³. `fails` also gets a uniform draw.
    fn wall_among(seed: u64, fails: impl Fn(&[f64], f64) -> bool) -> Option<Wall> {
        let mut history = History::default();
        for row in 0..200 {
            let draw = |i: u64| open_unit(word(seed, 4 * row + i));
            let point = [0, 1, 2].map(|i| 3.0 * draw(i) - 1.5);
            let value = if fails(&point, draw(3)) { f64::NAN } else { point[2] };
            history.add(None, &point, &[value], f64::INFINITY);
        }
        let frame = Frame { centre: &[0.0; 3], units: vec![1.0; 3], shape: None };
        let how = Selection { fewest: 8.0, ..Selection::default() };
        find(&Neighbourhood::gather(&history, &frame, how).unwrap(), true)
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

//! Whether the centre still creeps one way.
//!
//! Straight probes leave a curved valley, so the model takes it for a bowl and is sure of each
//! place along it. Only the path shows that the minimum lies further on.

/// A waypoint is set each time that the run has grown by this factor.
const SPACING: f64 = 1.25;
/// A stretch that is shorter than this share of the one before shows convergence.
const LEAST_PACE: f64 = 0.4;
/// A creep is taken to go on for this many more stretches.
const STRETCHES_AHEAD: f64 = 10.0;

#[derive(Clone, Debug, Default)]
pub(crate) struct Waypoints {
    /// The last three, oldest first; empty before the run has them.
    pub(crate) points: [Vec<f64>; 3],
    /// The evaluations spent at the newest.
    pub(crate) spent: f64,
}

impl Waypoints {
    pub(super) fn follow(&mut self, point: &[f64], spent: f64) {
        if spent >= SPACING * self.spent {
            self.points.rotate_left(1);
            point.clone_into(&mut self.points[2]);
            self.spent = spent;
        }
    }

    /// How far coordinate `i` may still go from `x`, if in each of the last two stretches it went
    /// the same way by more than its `error`. An error of 0 marks one that a bound has stopped.
    pub(super) fn way_ahead(&self, i: usize, x: f64, error: f64) -> Option<f64> {
        let (first, second) = (self.points[0].get(i)?, self.points[1].get(i)?);
        let (earlier, later) = (second - first, x - second);
        let creep = earlier.abs().min(later.abs());
        (later / earlier > LEAST_PACE && creep > error && error > 0.0)
            .then_some(STRETCHES_AHEAD * creep)
    }
}

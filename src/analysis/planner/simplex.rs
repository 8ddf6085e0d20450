//! Nelder–Mead in three variables. It only compares values, so ∞ can stand for divergence.

use std::cell::Cell;
use std::cmp::Ordering;

pub(super) type Point = [f64; 3];

/// The search ends when the values at all vertices agree to this relative precision.
pub(super) const TOLERANCE: f64 = 1e-10;

#[derive(Clone, Copy)]
pub(super) struct Vertex {
    pub point: Point,
    pub value: f64,
}

impl Vertex {
    pub fn at(point: Point, function: impl Fn(Point) -> f64) -> Self {
        Self { point, value: function(point) }
    }

    pub fn order(&self, other: &Self) -> Ordering {
        self.value.total_cmp(&other.value)
    }

    pub fn better(self, other: Self) -> Self {
        if other.value < self.value { other } else { self }
    }
}

/// The least of about `calls` values of `f`, from a simplex of this `size` at `start`.
pub(super) fn nelder_mead(f: impl Fn(Point) -> f64, start: Point, size: f64, calls: u64) -> Vertex {
    let made = Cell::new(0);
    let vertex = |point: Point| {
        made.set(made.get() + 1);
        Vertex::at(point, &f)
    };
    let between = |from: Point, to: Point, t: f64| {
        vertex(std::array::from_fn(|i| from[i] + t * (to[i] - from[i])))
    };
    let mut simplex: [Vertex; 4] = std::array::from_fn(|corner| {
        vertex(std::array::from_fn(|i| if i == corner { start[i] - size } else { start[i] }))
    });
    loop {
        simplex.sort_by(Vertex::order);
        let [best, second, third, worst] = simplex;
        if made.get() >= calls || worst.value - best.value <= TOLERANCE * best.value {
            return best;
        }
        let centre =
            std::array::from_fn(|i| (best.point[i] + second.point[i] + third.point[i]) / 3.0);
        let reflected = between(centre, worst.point, -1.0);
        if reflected.value < best.value {
            simplex[3] = reflected.better(between(centre, worst.point, -2.0));
        } else if reflected.value < third.value {
            simplex[3] = reflected;
        } else {
            let outer = worst.better(reflected);
            let contracted = between(centre, outer.point, 0.5);
            if contracted.value < outer.value {
                simplex[3] = contracted;
            } else {
                simplex[1..].iter_mut().for_each(|v| *v = between(best.point, v.point, 0.5));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn follows_a_curved_valley_beside_a_region_with_no_value() {
        let valley = |[x, y, z]: Point| {
            if z < -0.1 {
                return f64::INFINITY;
            }
            1.0 + (1.0 - x).powi(2) + 100.0 * (y - x * x).powi(2) + z * z
        };
        let [x, y, z] = nelder_mead(valley, [-1.2, 1.0, 0.1], 0.3, 1000).point;
        assert!((x - 1.0).abs() < 1e-3 && (y - 1.0).abs() < 1e-3 && z.abs() < 1e-3);
    }
}

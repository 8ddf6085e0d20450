//! The point nearest to a target within bounds and linear constraints, and the constraints' multipliers.

use crate::linear::{add_scaled, dot};

/// Nearly parallel constraints need many sweeps. Those that contradict each other would need them without end.
const MOST_SWEEPS: usize = 300;
/// A constraint is met if its plane lies this near.
const TOLERANCE: f64 = 1e-9;

/// `level` + `normal`·u ≤ 0, where the normal has a length of about 1.
pub(super) struct Plane {
    pub level: f64,
    pub normal: Vec<f64>,
}

pub(super) struct Solution {
    pub point: Vec<f64>,
    pub multipliers: Vec<f64>,
}

/// Minimises ½|u − `target`|², by Hildreth's ascent on the multipliers. The `bounds` always hold.
pub(super) fn nearest(
    target: &[f64],
    planes: &[Plane],
    [lower, upper]: &[Vec<f64>; 2],
) -> Solution {
    let bounded = |free: &[f64]| {
        Vec::from_iter(
            free.iter().zip(lower).zip(upper).map(|((u, &low), &high)| u.max(low).min(high)),
        )
    };
    let mut free = target.to_vec();
    let mut multipliers = vec![0.0; planes.len()];
    for _ in 0..MOST_SWEEPS {
        let mut largest_change: f64 = 0.0;
        for (Plane { level, normal }, multiplier) in planes.iter().zip(&mut multipliers) {
            let wanted =
                (level + dot(normal, &bounded(&free))) / dot(normal, normal).max(TOLERANCE);
            let change = wanted.max(-*multiplier).min(TOLERANCE.powi(-2));
            *multiplier += change;
            add_scaled(&mut free, -change, normal);
            largest_change = largest_change.max(change.abs());
        }
        if largest_change < TOLERANCE {
            break;
        }
    }
    Solution { point: bounded(&free), multipliers }
}

#[cfg(test)]
mod tests {
    use approx::assert_abs_diff_eq;

    use super::*;

    /// From (2, 2, 2) under u₀ + u₁ + u₂ ≤ 0 and u₂ ≥ 1, the others share the rest, and 2 − λ = −½.
    #[test]
    fn a_bound_leaves_a_constraint_to_the_other_coordinates() {
        let active = Plane { level: 0.0, normal: vec![1.0; 3] };
        let slack = Plane { level: -5.0, normal: vec![1.0, 0.0, 0.0] };
        let bounds = [vec![-9.0, -9.0, 1.0], vec![9.0; 3]];
        let Solution { point, multipliers } = nearest(&[2.0; 3], &[active, slack], &bounds);
        assert_abs_diff_eq!(point[..], [-0.5, -0.5, 1.0], epsilon = 1e-7);
        assert_abs_diff_eq!(multipliers[..], [2.5, 0.0], epsilon = 1e-7);
    }
}

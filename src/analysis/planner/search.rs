//! The search for a, A and α.

use std::f64::consts::FRAC_PI_2;

use super::simplex::{Point, TOLERANCE, Vertex, nelder_mead};
use crate::analysis::{AnalysisError, Quadratic, Solved};
use crate::error::ConfigError;
use crate::gain::PowerLaw;
use crate::perturbation::Moments;

/// The largest α that a `PowerLaw` takes.
const LARGEST_ALPHA: f64 = 4.0;

/// The grid's values of α, and of ln(1 + A) as a fraction of its range.
const ALPHAS: [f64; 4] = [0.1, 0.6, 1.2, 3.0];
const STABILITIES: [f64; 3] = [0.02, 0.3, 0.6];
const FIRST_GAINS: u32 = 16;

/// The MSE has local minima, so several of the grid's best are refined.
const STARTS: usize = 3;
const PASSES_PER_START: u64 = 250;

/// The work, in steps × p³, to spend on the exact recursion.
const EXACT_WORK: u64 = 1_000_000_000;
/// The exact recursion gets this many passes even if they take more work than that.
const FEWEST_EXACT_PASSES: u64 = 30;

pub(super) struct Search<'a> {
    pub model: &'a Quadratic,
    pub moments: Moments,
    pub c: f64,
    pub steps: u64,
}

impl Search<'_> {
    /// The best schedule found, and its exact MSE.
    pub fn best_gains(&self) -> Solved<(PowerLaw, f64)> {
        let one_step_a = self.model.one_step_a(self.moments, self.c);
        let start_mse = self.model.at_start().mse();
        if one_step_a.is_normal() {
            if self.steps == 1 {
                let gains = self.constant(one_step_a)?;
                return Ok((gains, self.model.mse_at(self.moments, gains, 1, false)));
            }
            let best = self.best_point(one_step_a);
            if best.value < start_mse {
                return Ok((self.schedule(best.point)?, best.value));
            }
        }
        let still = self.constant(f64::MIN_POSITIVE)?;
        let mse = self.model.mse_at(self.moments, still, self.steps, false);
        if mse.is_finite() { Ok((still, mse)) } else { Err(AnalysisError::Diverged { steps: 1 }) }
    }

    fn best_point(&self, one_step_a: f64) -> Vertex {
        let mse_by = |is_rough: bool| {
            move |point: Point| match self.schedule(point) {
                Ok(gains) => self.model.mse_at(self.moments, gains, self.steps, is_rough),
                Err(_) => f64::INFINITY,
            }
        };
        let (exact, rough) = (mse_by(false), mse_by(true));
        // The constant stands for the part of a step's cost that does not grow with p.
        let affordable = |cost: u64| EXACT_WORK / (self.steps * (cost + 200));
        let best = match self.model.cubic_cost().map(affordable) {
            Some(passes) if passes < 4 * PASSES_PER_START => {
                let near = self.explore(rough, one_step_a);
                nelder_mead(exact, near.point, 0.03, passes.max(FEWEST_EXACT_PASSES))
            }
            _ => self.explore(exact, one_step_a),
        };
        // Near α = 0 the search leaves A arbitrary, so prefer a constant gain if it does as well.
        let constant = Vertex::at([best.point[0], 0.0, 0.0], exact);
        if constant.value <= best.value * (1.0 + TOLERANCE) { constant } else { best }
    }

    /// Finds the best first gain for each shape on a grid, and refines the best few of those.
    fn explore(&self, mse: impl Fn(Point) -> f64 + Copy, one_step_a: f64) -> Vertex {
        let ends = [one_step_a, self.model.stable_a().min(f64::MAX)].map(libm::log);
        let (low, high) = (ends[0].min(ends[1]) - 1.5, ends[0].max(ends[1]) + 1.5);
        let best_for_shape = |alpha: f64, stability: f64| {
            let at = |i: u32| {
                let first_gain = low + (high - low) * f64::from(i) / f64::from(FIRST_GAINS - 1);
                Vertex::at([first_gain, unfold(stability), unfold(alpha / LARGEST_ALPHA)], mse)
            };
            (1..FIRST_GAINS).map(at).fold(at(0), Vertex::better)
        };
        let mut shapes = ALPHAS.map(|alpha| STABILITIES.map(|x| best_for_shape(alpha, x))).concat();
        shapes.sort_by(Vertex::order);
        let refined = |start: &Vertex| nelder_mead(mse, start.point, 0.3, PASSES_PER_START);
        let best = shapes[..STARTS].iter().map(refined).fold(shapes[0], Vertex::better);
        // A simplex can collapse early, and a fresh one shows whether it did.
        nelder_mead(mse, best.point, 0.05, PASSES_PER_START)
    }

    /// A point holds ln a₀, and two angles that [`fold`] maps to ln(1 + A) and α. The range of A
    /// ends at a hundred times the run's length, since a larger A acts like a smaller α.
    fn schedule(&self, [first_gain, stability, alpha]: Point) -> Result<PowerLaw, ConfigError> {
        let log_base = fold(stability) * libm::log(100.0 * self.steps as f64);
        let alpha = fold(alpha) * LARGEST_ALPHA;
        PowerLaw::new(libm::exp(first_gain + alpha * log_base), self.c)?
            .with_stability(libm::expm1(log_base))?
            .with_exponents(alpha, 0.0)
    }

    fn constant(&self, a: f64) -> Result<PowerLaw, ConfigError> {
        PowerLaw::new(a, self.c)?.with_exponents(0.0, 0.0)
    }
}

/// Maps every real number smoothly into \[0, 1\], so that the simplex needs no bounds.
fn fold(angle: f64) -> f64 {
    let sine = libm::sin(FRAC_PI_2 * angle);
    sine * sine
}

fn unfold(fraction: f64) -> f64 {
    libm::asin(fraction.sqrt()) / FRAC_PI_2
}

//! How far θ is from its nearest bound. While no probe or step can reach one, the bounds need not
//! be read, which nearly halves the memory that a step goes through.

use crate::float::Float;
use crate::probe::Frame;

/// The steps before it is measured again. Near a bound that would otherwise be every step.
const PATIENCE: u32 = 32;

/// It changes no result, so it is not stored, and a step may do without one.
#[derive(Clone, Debug, Default)]
pub(crate) struct Clearance {
    /// In scaled coordinates, and never more than the truth.
    room: f64,
    wait: u32,
}

impl Clearance {
    /// Whether every component of θ can move by `size`, in scaled coordinates.
    #[inline]
    pub(super) fn allows<F: Float>(&mut self, frame: &Frame<F>, theta: &[F], size: f64) -> bool {
        if self.room <= size {
            if self.wait == 0 {
                // The half covers rounding in what is compared with it.
                (self.room, self.wait) = (0.5 * measure(frame, theta), PATIENCE);
            }
            self.wait -= 1;
        }
        self.room > size
    }

    /// Takes a step of this `size` off it, and tells whether the step is clear of the bounds.
    #[inline]
    pub(super) fn spend(&mut self, size: f64) -> bool {
        // Rounding can at most double a move.
        self.room -= 2.0 * size.abs();
        self.room > 0.0
    }

    /// To be called when θ moves in any other way.
    pub fn forget(&mut self) {
        self.room = 0.0;
    }
}

/// The way from θ to its nearest bound, in scaled coordinates.
fn measure<F: Float>(Frame { scales, lower, upper }: &Frame<F>, theta: &[F]) -> f64 {
    let room = |(i, &x): (usize, &F)| {
        let room = (x - lower[i]).min(upper[i] - x).min(F::max_value());
        // Among subnormal numbers, rounding is not small.
        (room - F::min_positive_value()).widen() / scales[i].widen()
    };
    theta.iter().enumerate().map(room).fold(f64::MAX, f64::min)
}

//! How far θ is from its nearest bound. While no probe or step can reach one, the bounds need not
//! be read, which nearly halves the memory that a step goes through.

use crate::float::Float;
use crate::probe::Frame;

/// The steps to wait between two measurements. Near a bound, every step would otherwise take one.
const PATIENCE: u32 = 32;

/// A clearance only saves time. It changes no result, so checkpoints leave it out.
#[derive(Clone, Debug, Default)]
pub(crate) struct Clearance {
    /// A lower bound on the distance, in scaled coordinates.
    room: f64,
    /// The steps left before `room` may be measured again.
    wait: u32,
}

impl Clearance {
    /// Whether every component of θ can move by `size`, in scaled coordinates.
    #[inline]
    pub(super) fn allows<F: Float>(&mut self, frame: &Frame<F>, theta: &[F], size: f64) -> bool {
        if self.room <= size {
            if self.wait == 0 {
                // Halving leaves a margin for rounding errors in `size`.
                self.room = 0.5 * measure(frame, theta);
                self.wait = PATIENCE;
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

/// The distance from θ to its nearest bound, in scaled coordinates.
fn measure<F: Float>(Frame { scales, lower, upper }: &Frame<F>, theta: &[F]) -> f64 {
    let room = |(i, &x): (usize, &F)| {
        let room = (x - lower[i]).min(upper[i] - x).min(F::max_value());
        // Subnormal numbers have large relative rounding errors, so they count as no room.
        (room - F::min_positive_value()).widen() / scales[i].widen()
    };
    theta.iter().enumerate().map(room).fold(f64::MAX, f64::min)
}

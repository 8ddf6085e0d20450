//! Backing off from where the loss keeps failing.
//!
//! One or two failures change nothing. A few in a row may be chance or the edge of a failing
//! region, so the response is mild and suits both. A long streak is taken for a region.

use crate::float::Float;
use crate::gain::Gains;
use crate::method::Told;
use crate::space::Space;

/// After this many failures in a row, θ is nudged towards a point that had a value.
const SHORT_STREAK: u64 = 3;
/// After this many, θ returns to the last good point.
const LONG_STREAK: u64 = 8;
/// After this many, θ gives that point up for any that has a value now.
const HOPELESS_STREAK: u64 = 12;
/// The least gain factor after short streaks, and after long ones.
const SMALL_FACTOR: f64 = 0.125;
const SMALLEST_FACTOR: f64 = 1e-6;

/// Answers a streak of failed trials by shrinking the gains and moving θ.
#[derive(Clone, Default)]
pub(crate) struct Backoff<F> {
    /// The factor on a and c, which recovers to 1 with each success. On c alone it would magnify
    /// the noise in each step.
    pub gain_factor: f64,
    /// The centre of a recent trial that succeeded; empty until there is one.
    pub last_good: Vec<F>,
    /// Whether the last good point is the answer. It is the only safe one until the next success.
    pub answers_last_good: bool,
    /// The successes to let pass before `last_good` is written again.
    pub successes_until_refresh: usize,
    /// Some point of a failed trial has had a value.
    pub has_partly_succeeded: bool,
    /// Earlier trials were handed out before θ last backed off, so their failures are ignored.
    pub first_fresh_trial: u64,
}

impl<F: Float> Backoff<F> {
    pub fn new() -> Self {
        Self { gain_factor: 1.0, ..Self::default() }
    }

    pub fn shrink(&self, gains: Gains<F>) -> Gains<F> {
        if self.gain_factor == 1.0 {
            return gains;
        }
        let factor = F::narrow(self.gain_factor);
        Gains { a: gains.a * factor, c: (gains.c * factor).max(F::min_positive_value()) }
    }

    #[inline]
    pub fn succeed(&mut self, plus: &[F], minus: &[F]) {
        self.answers_last_good = false;
        if self.gain_factor < 1.0 {
            self.gain_factor = (1.5 * self.gain_factor).min(1.0);
            self.successes_until_refresh = 0;
        }
        if self.successes_until_refresh == 0 {
            let half = F::narrow(0.5);
            self.last_good.clear();
            self.last_good.extend(plus.iter().zip(minus).map(|(&a, &b)| half * a + half * b));
            // θ needs about p steps to move far, so with a large p most steps can skip this copy.
            self.successes_until_refresh = (plus.len() / 8).clamp(1, 64);
        }
        self.successes_until_refresh -= 1;
    }

    /// Takes a trial that failed. Tells whether it has shrunk the gains, and so may have moved `theta`.
    pub fn fail<N>(&mut self, space: &Space<F>, told: &Told<F, N>, theta: &mut [F]) -> bool {
        let mut points = told.points.chunks(theta.len()).zip(told.values);
        let finite_point = points.find(|(_, value)| value.is_finite()).map(|(point, _)| point);
        let streak = told.now.failure_streak + 1;
        self.has_partly_succeeded |= finite_point.is_some();
        if streak < SHORT_STREAK || told.id < self.first_fresh_trial {
            return false;
        }
        self.first_fresh_trial = told.now.next_trial;
        let least = match streak {
            SHORT_STREAK => SMALL_FACTOR,
            LONG_STREAK.. => SMALLEST_FACTOR,
            _ => self.gain_factor,
        };
        self.gain_factor = (0.5 * self.gain_factor).max(least).min(self.gain_factor);

        let can_return = !self.last_good.is_empty();
        match finite_point {
            Some(point) if !can_return || streak >= HOPELESS_STREAK => theta.copy_from_slice(point),
            Some(point) if streak < LONG_STREAK => self.nudge(space, theta, point),
            _ if can_return => theta.copy_from_slice(&self.last_good),
            _ => {}
        }
        self.answers_last_good |= can_return && streak >= LONG_STREAK;
        true
    }

    /// Moves θ towards `target` by as much as it has moved since the last good point. At an edge
    /// this undoes the approach to it and keeps the progress along it, which going back would not.
    fn nudge(&self, space: &Space<F>, theta: &mut [F], target: &[F]) {
        let distance_to = |point: &[F]| {
            let gap = |i: usize| (point[i].widen() - theta[i].widen()).abs() / space.scale(i);
            (0..point.len()).map(gap).fold(0.0, f64::max)
        };
        // `min` also turns the NaN of 0/0 into 1.
        let share = (distance_to(&self.last_good) / distance_to(target)).min(1.0);
        for (x, target) in theta.iter_mut().zip(target) {
            *x = F::saturating((1.0 - share) * x.widen() + share * target.widen());
        }
    }
}

//! What the closing pairs say that the run has gained.

use super::{Answer, Closing};
use crate::method::tuned::observe::{Observer, Repeatability};
use crate::method::tuned::prelude::*;
use crate::outcome::Improvement;

impl<F: Float> Answer<F> {
    pub fn improvement(&self, observer: &Observer<F>) -> Option<Improvement> {
        let (Closing { gains, losses, .. }, Observer { stalls, .. }) = (&self.closing, observer);
        let (value, count) = (gains.mean()?, gains.count as f64);
        if self.point == observer.start {
            return Some(Improvement { value: 0.0, standard_error: 0.0 });
        }
        let noise = observer.deviation().unwrap_or(f64::INFINITY).max(observer.noise.hidden());
        // The start's noise may be much larger. But losses that scatter twice as much as the gains
        // show that a pair shares its noise.
        let at_start = observer.at_start(losses.mean);
        let noise_at_start = at_start.standard_error() * (at_start.count as f64).sqrt();
        let is_own = count < PRIOR_FREEDOM || losses.squares <= 4.0 * gains.squares;
        let expected = hypot(noise, if is_own { noise_at_start.max(noise) } else { noise });
        let freedom = count - 1.0 + PRIOR_FREEDOM;
        let pooled = hypot(gains.squares.sqrt(), PRIOR_FREEDOM.sqrt() * expected) / freedom.sqrt();
        // Frozen noise is the same in every pair, and does not average out.
        let error =
            if observer.noise.is_frozen { hypot(noise, noise) } else { pooled / count.sqrt() };
        // Close to Student's t over the normal quantile, so that two errors keep their meaning.
        let error = (1.0 + 1.3 / freedom) * error;
        // Stalls that are left out as chance may have spared these pairs, or struck only the start.
        let usual = quantile(observer.readings.at_start.clone(), 0.5).zip(observer.estimates.loss);
        let luck = usual.map_or(0.0, |(start, answer)| (value - (start - answer)) / CURVED);
        let least = luck.max((stalls.size * stalls.excess_mean()).sqrt() / count.sqrt());
        let is_left_out = stalls.size > 0.0 && observer.noise.stall == 0.0;
        let standard_error = error.max(if is_left_out { least } else { 0.0 });
        Some(Improvement { value, standard_error })
    }

    /// An answer as good as the start would be about as noisy. So the start's own scatter may show
    /// it to be worse, where the run has met far more noise elsewhere.
    pub fn is_above_the_start(&self, observer: &Observer<F>) -> bool {
        let losses = &self.closing.losses;
        let at_start = observer.at_start(self.closing.losses.mean);
        let (here, there) = (losses.count as f64, at_start.count as f64);
        // Readings may agree by chance, to within their resolution.
        let resolution = observer.noise.least_gap.unwrap_or(0.0);
        let deviation = (at_start.squares / (there - 1.0)).sqrt().max(resolution / there.sqrt());
        let noise = Repeatability { deviation, count: there - 1.0 }.ceiling();
        let own = if here > 1.0 { losses.standard_error() } else { 0.0 };
        let standard_error = hypot(noise * (here.recip() + there.recip()).sqrt(), own);
        let excess = Improvement { value: losses.mean - at_start.mean, standard_error };
        here >= 1.0 && there >= 2.0 && excess.is_clear()
    }
}

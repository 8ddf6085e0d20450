//! What the closing pairs say that the run has gained.

use libm::hypot;

use super::Answer;
use crate::float::Float;
use crate::method::tuned::constants::*;
use crate::method::tuned::model::Estimates;
use crate::method::tuned::observe::{Observer, Repeatability};
use crate::method::tuned::summaries::quantile;
use crate::outcome::Improvement;

impl<F: Float> Answer<F> {
    pub(super) fn improvement(
        &self,
        observer: &Observer<F>,
        estimates: &Estimates,
    ) -> Option<Improvement> {
        let (gains, losses) = (&self.closing.gains, &self.closing.losses);
        let (value, count) = (gains.mean()?, gains.count as f64);
        if self.point == observer.start {
            return Some(Improvement { value: 0.0, standard_error: 0.0 });
        }
        let modelled = if observer.noise.is_exact() { Some(0.0) } else { estimates.noise };
        let noise = modelled.unwrap_or(f64::INFINITY).max(observer.noise.hidden());
        // The start's noise may be much larger. But losses that scatter twice as much as the gains
        // show that a pair shares its noise.
        let at_start = observer.readings.at_start(losses.mean, estimates.scatter());
        let noise_at_start = at_start.standard_error() * (at_start.count as f64).sqrt();
        let is_own = count < PRIOR_FREEDOM || losses.squares <= 4.0 * gains.squares;
        let expected = hypot(noise, if is_own { noise_at_start.max(noise) } else { noise });
        let freedom = count - 1.0 + PRIOR_FREEDOM;
        let pooled = hypot(gains.squares.sqrt(), PRIOR_FREEDOM.sqrt() * expected) / freedom.sqrt();
        // Close to Student's t over the normal quantile, so that two errors keep their meaning.
        let widening = 1.0 + 1.3 / freedom;
        // Frozen noise is the same in every pair, and does not average out.
        let standard_error =
            if observer.noise.is_frozen { hypot(noise, noise) } else { pooled / count.sqrt() };
        // Stalls that are left out as chance may have spared these pairs, or struck only the start.
        let usual = quantile(observer.readings.at_start.iter().copied(), 0.5).zip(estimates.loss);
        let luck = usual.map_or(0.0, |(start, answer)| (value - (start - answer)) / CURVED);
        let is_left_out = observer.stalls.size > 0.0 && observer.noise.stall == 0.0;
        let least =
            if is_left_out { luck.max(observer.stalls.deviation() / count.sqrt()) } else { 0.0 };
        Some(Improvement { value, standard_error: (widening * standard_error).max(least) })
    }

    /// An answer as good as the start would be about as noisy. So the start's own scatter may show
    /// it to be worse, where the run has met far more noise elsewhere.
    pub(super) fn is_above_the_start(&self, observer: &Observer<F>, estimates: &Estimates) -> bool {
        let losses = &self.closing.losses;
        let at_start = observer.readings.at_start(losses.mean, estimates.scatter());
        let (here, there) = (losses.count as f64, at_start.count as f64);
        if here < 1.0 || there < 2.0 {
            return false;
        }
        // Readings may agree by chance, to within their resolution.
        let resolution = observer.noise.least_gap.unwrap_or(0.0);
        let deviation = (at_start.squares / (there - 1.0)).sqrt().max(resolution / there.sqrt());
        let noise = Repeatability { deviation, count: there - 1.0 }.ceiling();
        let own = if here > 1.0 { losses.standard_error() } else { 0.0 };
        let standard_error = hypot(noise * (here.recip() + there.recip()).sqrt(), own);
        Improvement { value: at_start.mean - losses.mean, standard_error }.is_clearly_negative()
    }
}

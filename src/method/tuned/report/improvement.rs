//! What the closing pairs say that the run has gained.

use libm::hypot;

use crate::float::Float;
use crate::method::parts::closing::{Answer, Closing, Evidence};
use crate::method::parts::summaries::quantile;
use crate::method::tuned::constants::{CURVED, PRIOR_FREEDOM};
use crate::method::tuned::observe::{Observer, Repeatability};
use crate::outcome::Improvement;
use crate::sample::Sample;

/// `None` until a closing pair has come back.
pub fn improvement<F: Float>(answer: &Answer<F>, observer: &Observer<F>) -> Option<Improvement> {
    let value = answer.closing.gains.mean()?;
    if answer.point == observer.start {
        return Some(Improvement { value: 0.0, standard_error: 0.0 });
    }
    let error = error_from_noise(&answer.closing, observer);
    Some(Improvement {
        value,
        standard_error: error.max(error_from_spikes(&answer.closing, observer)),
    })
}

/// The pairs' own scatter, pooled with what the run knew of the noise.
fn error_from_noise<F: Float>(
    Closing { gains, losses, .. }: &Closing,
    observer: &Observer<F>,
) -> f64 {
    let count = gains.count as f64;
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
    let error = if observer.noise.is_frozen { hypot(noise, noise) } else { pooled / count.sqrt() };
    // Close to Student's t over the normal quantile, so that two errors keep their meaning.
    (1.0 + 1.3 / freedom) * error
}

/// Spikes that are left out as chance may have spared these pairs, or struck only the start.
fn error_from_spikes<F: Float>(Closing { gains, .. }: &Closing, observer: &Observer<F>) -> f64 {
    let Observer { spikes, noise, readings, estimates, .. } = observer;
    let are_left_out = spikes.size > 0.0 && noise.spike == 0.0;
    if !are_left_out {
        return 0.0;
    }
    let usual = quantile(readings.at_start.iter().copied(), 0.5).zip(estimates.loss);
    let luck = usual.map_or(0.0, |(start, answer)| (gains.mean - (start - answer)) / CURVED);
    luck.max((spikes.size * spikes.excess_mean()).sqrt() / (gains.count as f64).sqrt())
}

/// How far the answer's closing `losses` lie above all the start's readings, if there are enough.
///
/// An answer as good as the start would be about as noisy. So the start's own scatter may show it to be
/// worse, where the run has met far more noise elsewhere.
pub fn excess_over_start<F: Float>(losses: &Sample, observer: &Observer<F>) -> Option<Improvement> {
    let at_start = observer.at_start(losses.mean);
    if losses.count < 1 || at_start.count < 2 {
        return None;
    }
    let (here, there) = (losses.count as f64, at_start.count as f64);
    // Readings may agree by chance, to within their resolution.
    let resolution = observer.noise.least_gap.unwrap_or(0.0);
    let deviation = (at_start.squares / (there - 1.0)).sqrt().max(resolution / there.sqrt());
    let noise = Repeatability { deviation, count: there - 1.0 }.ceiling();
    let own = if here > 1.0 { losses.standard_error() } else { 0.0 };
    let standard_error = hypot(noise * (here.recip() + there.recip()).sqrt(), own);
    Some(Improvement { value: losses.mean - at_start.mean, standard_error })
}

//! The three drivers of a run: [`minimize`], [`SpsaOptimizer`] and [`AskTell`].

#[cfg(feature = "argmin")]
mod argmin;
mod ask_tell;
mod optimizer;
mod start;

pub use ask_tell::AskTell;
pub use optimizer::SpsaOptimizer;

use crate::config::Spsa;
use crate::loss::Loss;
use crate::outcome::Outcome;
use crate::prelude::*;

/// Minimises `loss` from `start` in at most `budget` evaluations, with nothing to tune.
///
/// This is `Spsa::new(start).budget(budget).optimizer(loss)?.run()`. Use [`Spsa`] to give a
/// scale, bounds or a seed, or to keep the run when the loss fails.
///
/// ```
/// use spsa_opt::{loss::Noisy, minimize};
///
/// let loss = Noisy::new(|x: &[f64]| (x[0] - 1.0).powi(2) + (x[1] + 2.0).powi(2), 0.01, 7)?;
/// let outcome = minimize(loss, &[0.0, 0.0], 200)?;
/// assert!((outcome.theta[0] - 1.0).abs() < 0.2 && outcome.evaluations <= 200);
/// # Ok::<(), spsa_opt::Error>(())
/// ```
///
/// # Errors
/// If `start` is empty or not finite, if `budget` is below 8, if the loss returns an error, or if
/// it keeps returning NaN or ±∞.
pub fn minimize<F: Float, L: Loss<F>>(
    loss: L,
    start: &[F],
    budget: u64,
) -> Result<Outcome<F>, Error<L::Error>> {
    Spsa::new(start).budget(budget).optimizer(loss)?.run()
}

// Only an optimised build has vector instructions.
#[cfg(all(test, not(debug_assertions)))]
mod tests {
    use super::*;
    use crate::gain::PowerLaw;
    use crate::perturbation::{SegmentedUniform, UShape};
    use crate::simd::forced::{FORCED, Narrower};

    fn answers<F: Float>(p: usize) -> Vec<Vec<F>> {
        let start: Vec<F> = (0..p).map(|i| F::narrow((i as f64).sin())).collect();
        let all = |x: f64| vec![F::narrow(x); p];
        let gains = PowerLaw::new(F::narrow(0.3 / p as f64), F::narrow(0.1)).unwrap();
        let explicit = Spsa::new(&start).gains(gains);
        let configs = [
            explicit.clone().perturbation(SegmentedUniform::default()),
            explicit.clone().perturbation(UShape::default()),
            explicit.clone().scales(&all(0.7)).bounds(&all(-1.0), &all(1.0)),
            explicit,
            Spsa::new(&start),
        ];
        let loss = |x: &[F]| x.iter().fold(F::zero(), |sum, &x| sum + x * x + x.powi(4));
        let answer = |config: Spsa<F>| config.seed(1).budget(200).optimizer(loss).unwrap().run();
        configs.map(|config| answer(config).unwrap().theta).into()
    }

    #[test]
    fn every_instruction_set_gives_the_same_bits() {
        for p in [5, 32, 33, 64, 100, 257] {
            let [widest, avx2, portable] = [None, Some(Narrower::Avx2), Some(Narrower::Portable)]
                .map(|forced| {
                    FORCED.set(forced);
                    (answers::<f64>(p), answers::<f32>(p))
                });
            assert!(widest == portable && avx2 == portable, "p = {p}");
        }
    }
}

//! The plant, and what a controller costs on it.

use rand::{RngExt, SeedableRng, rngs::Xoshiro256PlusPlus};
use rand_distr::StandardNormal;

/// Warms an oven by 50 K, and gives the mean error in kelvin plus a charge for valve wear.
/// The draught and the sensor's noise come from `seed`.
pub fn cost(pid: &[f64], seed: u64) -> f64 {
    const SECONDS: u32 = 600;
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
    let mut gauss = || rng.sample::<f64, _>(StandardNormal);
    let (mut burner, mut wall, mut air, mut draught) = (0.0, 0.0, 0.0, 0.0);
    let (mut integral, mut filtered, mut valve, mut total) = (0.0, 0.0, 0.0, 0.0);
    for _ in 0..SECONDS {
        let rate = (air + 0.2 * gauss() - filtered) / 4.0;
        filtered += rate;
        let error = 50.0 - filtered;
        let wanted = pid[0] * error + integral - pid[2] * rate;
        let opening = wanted.clamp(0.0, 1.0);
        if opening == wanted {
            integral += pid[1] * error;
        }
        total += f64::abs(50.0 - air) + 20.0 * f64::abs(opening - valve);
        valve = opening;

        draught += -draught / 60.0 + 2.0 * gauss();
        burner += (120.0 * valve - burner) / 10.0;
        wall += (burner - wall) / 20.0;
        air += (wall + draught - air) / 40.0;
    }
    total / f64::from(SECONDS)
}

//! Tunes a PID controller on a noisy plant, with bounds, scales and common random numbers.

use rand::{RngExt, SeedableRng, rngs::Xoshiro256PlusPlus};
use rand_distr::StandardNormal;
use spsa_opt::Spsa;
use spsa_opt::loss::Seeded;

/// Warms an oven by 50 K, and gives the mean error in kelvin plus a charge for valve wear.
/// The draught and the sensor's noise come from `seed`.
fn cost(pid: &[f64], seed: u64) -> f64 {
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

fn main() -> Result<(), spsa_opt::Error> {
    let start = [0.01, 0.0001, 0.0];
    let outcome = Spsa::new(&start)
        .scales(&[0.03, 0.0005, 0.3])
        .bounds(&[0.0; 3], &[0.5, 0.01, 5.0])
        .budget(300)
        .seed(1)
        // All points of a trial meet the same draught, so most of its effect cancels.
        .optimizer(Seeded(cost))?
        .run()?;

    println!("            P        I      D   cost on 200 fresh runs");
    for (name, pid) in [("start", &start[..]), ("tuned", &outcome.theta)] {
        let mean = (0..200).map(|seed| cost(pid, seed)).sum::<f64>() / 200.0;
        println!("{name}  {:.4}  {:.5}  {:.3}   {mean:.2}", pid[0], pid[1], pid[2]);
    }
    Ok(())
}

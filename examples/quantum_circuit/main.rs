//! Finds the ground state of a spin chain with a variational quantum circuit, through shot noise.

mod circuit;

use circuit::{ANGLES, GROUND_ENERGY, exact_energy, fidelity, measured_energy};
use rand::{SeedableRng, rngs::Xoshiro256PlusPlus};
use spsa_opt::{PowerLaw, Spsa};

const SHOTS: usize = 256;

fn main() -> Result<(), spsa_opt::Error> {
    let start = [0.1; ANGLES];
    println!("ground state  {GROUND_ENERGY:.3}");
    println!("start         {:.3}", exact_energy(&start));

    let self_tuned = Spsa::new(&start).budget(600).seed(1);
    // On a device, each step would also pay for four fidelity circuits.
    let natural = self_tuned.clone().gains(PowerLaw::new(0.1, 0.3)?).natural_gradient(fidelity);

    for (name, config) in [("self-tuned", self_tuned), ("QN-SPSA", natural)] {
        // Shot noise cannot be replayed, so the device ignores the trial's seed.
        let mut device = Xoshiro256PlusPlus::seed_from_u64(7);
        let energy = |angles: &[f64]| measured_energy(angles, SHOTS, &mut device);
        let outcome = config.optimizer(energy)?.run()?;
        let (reached, evaluations) = (exact_energy(&outcome.theta), outcome.evaluations);
        println!("{name:<13} {reached:.3} after {evaluations} energies of 2 × {SHOTS} shots");
    }
    Ok(())
}

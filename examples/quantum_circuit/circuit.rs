//! A simulated three-qubit circuit, and the energy of its state in a transverse-field Ising chain:
//! H = −Z₀Z₁ − Z₁Z₂ − X₀ − X₁ − X₂.

use std::f64::consts::FRAC_PI_2;

use rand::distr::weighted::WeightedIndex;
use rand::{Rng, RngExt};

const QUBITS: usize = 3;
/// Two layers of Y rotations, with a chain of CNOT gates between them.
pub const ANGLES: usize = 2 * QUBITS;
/// The least eigenvalue of H.
pub const GROUND_ENERGY: f64 = -3.493959207434934;

/// Real amplitudes suffice for these gates.
type State = [f64; 1 << QUBITS];

fn rotate(state: &mut State, qubit: usize, angle: f64) {
    let (sin, cos) = (angle / 2.0).sin_cos();
    for zero in (0..state.len()).filter(|bits| bits >> qubit & 1 == 0) {
        let one = zero | 1 << qubit;
        (state[zero], state[one]) =
            (cos * state[zero] - sin * state[one], sin * state[zero] + cos * state[one]);
    }
}

fn prepare(angles: &[f64]) -> State {
    let mut state = State::default();
    state[0] = 1.0;
    (0..QUBITS).for_each(|qubit| rotate(&mut state, qubit, angles[qubit]));
    for control in 0..QUBITS - 1 {
        state = std::array::from_fn(|bits| state[bits ^ (bits >> control & 1) << (control + 1)]);
    }
    (0..QUBITS).for_each(|qubit| rotate(&mut state, qubit, angles[QUBITS + qubit]));
    state
}

/// In the Z basis and then the X basis, the probability of each bit string and its energy.
fn readouts(angles: &[f64]) -> [(State, State); 2] {
    let mut state = prepare(angles);
    let in_z = state.map(|amplitude| amplitude * amplitude);
    (0..QUBITS).for_each(|qubit| rotate(&mut state, qubit, -FRAC_PI_2));
    let in_x = state.map(|amplitude| amplitude * amplitude);

    let spin = |bits: usize, qubit: usize| if bits >> qubit & 1 == 0 { 1.0 } else { -1.0 };
    let bonds = |bits| (1..QUBITS).map(|qubit| -spin(bits, qubit - 1) * spin(bits, qubit)).sum();
    let field = |bits| (0..QUBITS).map(|qubit| -spin(bits, qubit)).sum();
    [(in_z, std::array::from_fn(bonds)), (in_x, std::array::from_fn(field))]
}

/// What a device gives: the mean of `shots` measurements in each basis.
pub fn measured_energy(angles: &[f64], shots: usize, rng: &mut impl Rng) -> f64 {
    let mean = |(probabilities, energies): (State, State)| {
        let bits = WeightedIndex::new(probabilities).expect("the state is normalised");
        (0..shots).map(|_| energies[rng.sample(&bits)]).sum::<f64>() / shots as f64
    };
    readouts(angles).map(mean).iter().sum()
}

pub fn exact_energy(angles: &[f64]) -> f64 {
    readouts(angles).iter().map(|(probabilities, energies)| dot(probabilities, energies)).sum()
}

/// The squared overlap of two states.
pub fn fidelity(first: &[f64], second: &[f64]) -> f64 {
    dot(&prepare(first), &prepare(second)).powi(2)
}

fn dot(x: &State, y: &State) -> f64 {
    x.iter().zip(y).map(|(x, y)| x * y).sum()
}

"""The real tasks that are used in the design. Each imports its own packages."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import pairwise
from pathlib import Path

import numpy as np
from numpy.random import Generator, default_rng

from problem import Array, Space
from suites.real.control import control
from suites.real.task import Task, box


def linear_control(robot: str, *, inputs: int, outputs: int, horizon: int, budget: int) -> Task:
    """A linear policy on the raw observations."""

    def policy(x: Array, seen: Array) -> Array:
        return x.reshape(outputs, inputs) @ seen

    start = np.zeros(outputs * inputs)
    return control(robot, policy, start, scale=inputs**-0.5, horizon=horizon, budget=budget)


def digits(*, hidden: Sequence[int], scale: float, budget: int) -> Task:
    """A classifier's cross-entropy on a fresh batch of 64 images. The truth is all 1,797 of them.

    The images are E. Alpaydin's "Optical Recognition of Handwritten Digits", from the UCI Machine
    Learning Repository, as scikit-learn ships them.
    """
    from sklearn.datasets import load_digits

    pixels, labels = load_digits(return_X_y=True)
    images, layers = pixels / 16, list(pairwise([64, *hidden, 10]))

    def loss(x: Array, rows: Array | slice) -> float:
        h = images[rows]
        for inputs, outputs in layers:
            size = inputs * outputs
            h = np.maximum(h, 0) @ x[:size].reshape(inputs, outputs) + x[size : size + outputs]
            x = x[size + outputs :]
        h = h - h.max(1, keepdims=True)
        return float(np.mean(np.log(np.exp(h).sum(1)) - h[np.arange(len(h)), labels[rows]]))

    rng, parts = default_rng(1), []
    for inputs, outputs in layers:
        spread = (2 / inputs) ** 0.5 if hidden else 0.0
        parts += [rng.normal(0, spread, inputs * outputs), np.zeros(outputs)]
    start = np.concatenate(parts)
    return Task(
        sample=lambda x, rng: loss(x, rng.integers(len(labels), size=64)),
        mean=lambda x: loss(x, slice(None)),
        start=start,
        space=Space.open(len(start)),
        budget=budget,
        scale=scale,
    )


def molecule() -> Task:
    """The energy of lithium hydride in three active orbitals, from a circuit of RY, RZ and CNOT.

    The molecule's integrals are those that OpenFermion ships. Each Pauli term has its own shots.
    """
    import openfermion
    import qulacs

    qubits, depth, shots = 6, 6, 256
    path = Path(openfermion.__file__).parent / "testing/data/H1-Li1_sto-3g_singlet_1.45"
    hamiltonian = openfermion.MolecularData(filename=str(path)).get_molecular_hamiltonian(
        occupied_indices=[0], active_indices=[1, 2, 5]
    )
    terms = openfermion.jordan_wigner(hamiltonian).terms
    weights = np.real(list(terms.values()))
    # Each row of a Pauli term's matrix has one entry.
    paulis = [
        openfermion.get_sparse_operator(openfermion.QubitOperator(term), qubits).tocsr()
        for term in terms
    ]
    columns, entries = np.array([m.indices for m in paulis]), np.array([m.data for m in paulis])

    circuit, state = qulacs.ParametricQuantumCircuit(qubits), qulacs.QuantumState(qubits)
    for layer in range(depth):
        for qubit in range(qubits - 1 if layer else 0):
            circuit.add_CNOT_gate(qubit, qubit + 1)
        for qubit in range(qubits):
            circuit.add_parametric_RY_gate(qubit, 0)
            circuit.add_parametric_RZ_gate(qubit, 0)

    def expectations(angles: Array) -> Array:
        for gate, angle in enumerate(angles.tolist()):
            circuit.set_parameter(gate, angle)
        state.set_zero_state()
        circuit.update_quantum_state(state)
        psi = state.get_vector()
        return ((entries * psi[columns]) @ psi.conj()).real.clip(-1, 1)

    def sample(angles: Array, rng: Generator) -> float:
        ups = rng.binomial(shots, (1 + expectations(angles)) / 2)
        return float(weights @ (2 * ups / shots - 1))

    p = 2 * qubits * depth
    return Task(
        sample=sample,
        mean=lambda angles: float(weights @ expectations(angles)),
        start=default_rng(1).uniform(-np.pi, np.pi, p),
        space=box(p, -2 * np.pi, 2 * np.pi),
        budget=20 * p,
        scale=1.0,
    )


def optics() -> Task:
    """A deformable mirror corrects turbulence of D/r0 = 8, judged by the photons on the axis."""
    import aotools

    across, strength, pixels, photons, coupling = 11, 8, 40, 1000, 0.15
    pupil = aotools.circle(pixels / 2, pixels) > 0
    rows, columns = np.nonzero(aotools.circle(across / 2, across))
    y, x = (np.argwhere(pupil).T + 0.5) / pixels * across - 0.5
    screen = aotools.turbulence.ft_phase_screen(1 / strength, pixels, 1 / pixels, 25, 0.001, seed=1)
    # Another mirror takes out tip and tilt.
    screen, plane = screen[pupil], np.c_[x, y, np.ones(len(x))]
    screen = (screen - plane @ np.linalg.lstsq(plane, screen)[0]).astype(np.float32)
    squared_distance = (y[:, None] - rows) ** 2 + (x[:, None] - columns) ** 2
    influence = (coupling**squared_distance).astype(np.float32)
    influence[influence < 1e-9] = 0

    def strehl(strokes: Array) -> float:
        wave = screen + influence @ strokes.astype(np.float32)
        return float(np.cos(wave).mean() ** 2 + np.sin(wave).mean() ** 2)

    p = len(rows)
    return Task(
        sample=lambda strokes, rng: -rng.poisson(photons * strehl(strokes)) / photons,
        mean=lambda strokes: -strehl(strokes),
        start=np.zeros(p),
        space=box(p, -2 * np.pi, 2 * np.pi),
        budget=20 * p,
        scale=1.0,
    )


TASKS: dict[str, Callable[[], Task]] = {
    "hopper": partial(linear_control, "Hopper-v5", inputs=11, outputs=3, horizon=100, budget=330),
    "vqe-lih": molecule,
    "optics-97": optics,
    "cheetah": partial(
        linear_control, "HalfCheetah-v5", inputs=17, outputs=6, horizon=50, budget=1000
    ),
    "softmax": partial(digits, hidden=[], scale=0.5, budget=6500),
    "mlp": partial(digits, hidden=[32], scale=0.2, budget=8000),
}

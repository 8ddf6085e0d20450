"""Instruments with tens of knobs, which are tuned until their readings are the wanted ones."""

import numpy as np
from numpy.random import Generator, default_rng

from calibration.task import Task, make_task
from calibration.tasks.compiled import compiled
from problem import Array


def ghz(qubits: int = 4, depth: int = 4, shots: int = 100) -> Task:
    """An RY-CZ circuit with unknown offsets, until its Z and X strings are a GHZ state's."""
    from scipy.linalg import hadamard

    states = 2**qubits
    signs, bits = hadamard(states), np.arange(states)[:, None] >> np.arange(qubits)[::-1] & 1
    offsets = default_rng(1).normal(0, 0.6, (depth, qubits))
    ideal, entanglers = np.zeros((depth, qubits)), np.ones((depth, states))
    ideal[0] = np.pi / 2
    for k in range(1, depth):  # a CNOT from qubit k - 1 to qubit k
        entanglers[k] = 1 - 2 * bits[:, k - 1] * bits[:, k]
        ideal[k, k] = -np.pi / 2

    def chances(angles: Array) -> Array:
        """Of each outcome, in the two bases."""
        state = np.eye(states)[0]
        for layer, entangler in zip(angles / 2, entanglers, strict=True):
            state = state * entangler
            for cos, sin in zip(np.cos(layer), np.sin(layer), strict=True):
                state = state.reshape(2, -1).T @ [[cos, sin], [-sin, cos]]
            state = state.ravel()
        return np.array([state**2, (signs @ state) ** 2 / states]).clip(0, 1)

    wanted = chances(ideal)

    def actual(x: Array) -> Array:
        return chances(x.reshape(depth, qubits) + offsets)

    def residuals(shares: Array) -> Array:
        return ((shares - wanted) @ signs)[:, 1:].ravel()

    return make_task(
        # Rounding must not take the sum of the chances above 1.
        sample=lambda x, rng: residuals(rng.multinomial(shots, actual(x) * (1 - 1e-12)) / shots),
        mean=lambda x: residuals(actual(x)),
        start=ideal.ravel(),
        budget=480,
        hint=(ideal - offsets).ravel(),
        is_identified=False,
    )


def wavefront(modes: int = 33, width: int = 24, photons: float = 2e4) -> Task:
    """A mirror's Zernike modes, from 16 x 16 pixels of a camera in focus and out of it."""
    import aotools

    shapes, pupil = aotools.zernikeArray(modes + 3, width)[3:], aotools.circle(width / 2, width)
    screen = aotools.turbulence.ft_phase_screen(1 / 5, width, 1 / width, 25, 0.001, seed=2)
    # Another mirror takes tip and tilt.
    planes = aotools.zernikeArray(3, width).reshape(3, -1).T
    screen -= (planes @ np.linalg.lstsq(planes, screen.ravel())[0]).reshape(width, width)
    lens = np.exp(-1j * np.pi * np.outer(np.arange(16) - 7.5, np.arange(width)) / width)
    lens = lens / (2 * width * pupil.sum() ** 0.5) ** 0.5

    def images(phase: Array) -> Array:
        fields = pupil * np.exp(1j * np.array([phase, phase + shapes[0]]))
        return photons * abs(lens @ fields @ lens.T).ravel() ** 2

    wanted = images(0 * screen)

    def actual(x: Array) -> Array:
        return images(screen + np.tensordot(x, shapes, 1))

    def residuals(counts: Array) -> Array:
        return (counts - wanted) / np.sqrt(wanted + 25)

    return make_task(
        sample=lambda x, rng: residuals(rng.normal(rng.poisson(actual(x)), 5)),
        mean=lambda x: residuals(actual(x)),
        start=np.zeros(modes),
        budget=330,
        lower=-3,
        upper=3,
        hint=-np.linalg.lstsq(shapes.reshape(modes, -1).T, screen.ravel())[0],
    )


@compiled
def trajectory(kicks: Array, shifts: Array) -> Array:
    """Thin lenses 5 m apart, 90° a cell, with a sextupole at each; in metres and radians."""
    place, slope, places = 0.0, 0.0, np.empty(len(shifts))
    for k in range(len(shifts)):
        off_axis = place - shifts[k]
        slope += kicks[k] - (-1) ** k * (0.283 * off_axis + 2 * off_axis**2)
        place += 5 * slope
        if abs(place) > 0.02:  # the beam hits the pipe
            return places * np.nan
        places[k] = place
    return places


def orbit(cells: int = 40) -> Task:
    """A beam's 40 correctors, from 80 monitors with 50 µm of noise. The injected beam jitters."""
    shifts, jitter = default_rng(1).normal(0, 250e-6, 2 * cells), 5e-6
    nodes, weights = np.polynomial.hermite_e.hermegauss(5)

    def millimetres(x: Array, injected_slope: float) -> Array:
        kicks = np.zeros(2 * cells)
        kicks[::2] = x
        kicks[0] += injected_slope
        return 1e3 * trajectory(kicks, shifts)

    def sample(x: Array, rng: Generator) -> Array:
        return rng.normal(millimetres(x, rng.normal(0, jitter)), 0.05)

    def mean(x: Array) -> Array:
        return weights @ [millimetres(x, jitter * node) for node in nodes] / weights.sum()

    start = np.zeros(cells)
    return make_task(sample=sample, mean=mean, start=start, budget=400, lower=-120e-6, upper=120e-6)

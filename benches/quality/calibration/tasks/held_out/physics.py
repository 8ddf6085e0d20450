"""Heat, qubits, light and gas. The mean of each is known exactly."""

import numpy as np
from numpy.random import Generator, default_rng

from calibration.task import Task, make_task
from calibration.tasks.compiled import compiled
from problem import Array


@compiled
def wall_temperatures(x: Array) -> Array:
    """Explicit steps of conduction through 10 layers, after a pulse of heat at one face."""
    nodes, readings = np.zeros(21), np.empty((12, 10))
    conductances = np.repeat(x, 2)
    for step in range(1200):
        fluxes = conductances * (nodes[:-1] - nodes[1:])
        nodes[:-1] -= fluxes
        nodes[1:] += fluxes
        nodes[0] += 1.0 if step < 500 else 0.0
        nodes[-1] = 0
        if np.abs(nodes).max() > 1e4:  # the scheme is unstable
            return readings.ravel() * np.nan
        if step % 100 == 99:
            readings[step // 100] = nodes[:-1:2]
    return readings.ravel()


def wall() -> Task:
    """No noise, but errors in the data. NaN where the solver is unstable, near the best fit."""
    secret = np.array([0.3, 0.42, 0.46, 0.12, 0.05, 0.07, 0.25, 0.44, 0.35, 0.18])
    observed = wall_temperatures(secret) + default_rng(1).normal(0, 0.1, 120)
    return make_task(
        mean=lambda x: wall_temperatures(x) - observed,
        start=np.full(10, 0.2),
        budget=120,
        lower=0.01,
        upper=1,
        hint=secret,
    )


def qubit_chain(qubits: int = 8, shots: int = 200) -> Task:
    """Detunings and couplings, from where one excitation has walked to. There are no bounds."""
    times, origins = np.linspace(0.6, 3.6, 6), [0, 3, 7]

    def chances(x: Array) -> Array:
        # Only differences of detuning can be seen, so the first qubit is the reference.
        detunings, couplings = np.r_[0, x[: qubits - 1]], x[qubits - 1 :]
        energies, modes = np.linalg.eigh(np.diag(detunings) + np.diag(couplings, -1))
        turned = np.exp(-1j * times[:, None, None] * energies) * modes[origins]
        found = abs(turned @ modes.T).reshape(-1, qubits) ** 2
        return 0.96 * found / found.sum(1, keepdims=True) + 0.04 / qubits  # errors of readout

    device = default_rng(1)
    secret = np.r_[device.normal(0.3, 0.4, qubits - 1), device.normal(1, 0.2, qubits - 1)]
    observed = device.multinomial(5000, chances(secret)) / 5000
    return make_task(
        sample=lambda x, rng: (rng.multinomial(shots, chances(x)) / shots - observed).ravel(),
        mean=lambda x: (chances(x) - observed).ravel(),
        start=np.repeat([0.2, 1.0], qubits - 1),
        budget=280,
        hint=secret,
        is_identified=False,  # reversing the sign of every detuning changes no reading
    )


def phased_array(emitters: int = 49) -> Task:
    """The phases of an optical array, from its far field with and without a known defocus.

    The laser's power varies by 5%. The emitters' strengths are unequal, so misfit stays.
    """
    chip, places = default_rng(1), np.arange(emitters) - emitters // 2
    errors, strengths = chip.normal(0, 0.7, emitters - 1), chip.normal(1, 0.15, emitters)
    steering = np.exp(1j * np.outer(places, np.linspace(-np.pi, np.pi, 96, endpoint=False)))
    lenses = np.exp(1j * np.outer([0, 0.03], places**2))

    def photons(field: Array) -> Array:
        return 4 * abs((lenses * field) @ steering).ravel() ** 2

    wanted = photons(np.ones(emitters))

    def actual(x: Array) -> Array:
        # The middle emitter is the reference of phase.
        return photons(strengths * np.exp(1j * np.insert(x + errors, emitters // 2, 0)))

    def residuals(counts: Array) -> Array:
        return (counts - wanted) / np.sqrt(wanted + 50)

    return make_task(
        sample=lambda x, rng: residuals(rng.poisson(actual(x) * rng.normal(1, 0.05))),
        mean=lambda x: residuals(actual(x)),
        start=np.zeros(emitters - 1),
        budget=480,
        lower=-np.pi,
        upper=np.pi,
        hint=-errors,
    )


def emissions(sources: int = 150, masts: int = 15, winds: int = 6) -> Task:
    """The logarithms of 150 leaks, from 90 readings of their plumes with 10% noise."""
    site = default_rng(1)
    leaks, sensors = (site.uniform(0, 10, (count, 2)) @ [1, 1j] for count in (sources, masts))
    headings = np.exp(2j * np.pi * np.arange(winds) / winds)
    offsets = (np.subtract.outer(sensors, leaks) / headings[:, None, None]).reshape(-1, sources)
    widths = 0.3 + 0.25 * offsets.real.clip(0)
    plumes = (offsets.real > 0) * np.exp(-0.5 * (offsets.imag / widths) ** 2) / widths**2

    def concentrations(x: Array) -> Array:
        return 2 + plumes @ np.exp(x)

    secret = site.normal(0, 0.9, sources) + np.sin(leaks.real / 2) * np.cos(leaks.imag / 3)
    observed = np.log(concentrations(secret))

    def mean(x: Array) -> Array:
        return np.log(concentrations(x)) - observed

    def sample(x: Array, rng: Generator) -> Array:
        gusts = np.repeat(rng.normal(0, 0.06, winds), masts)  # all masts share a wind's speed
        return mean(x) + gusts + rng.normal(0, 0.08, winds * masts)

    return make_task(
        sample=sample,
        mean=mean,
        start=np.zeros(sources),
        budget=600,
        lower=-4,
        upper=4,
        hint=secret,
        is_identified=False,
    )

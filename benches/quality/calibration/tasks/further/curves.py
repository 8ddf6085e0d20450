"""Curves that are fitted to measured points."""

import numpy as np
from numpy.random import default_rng

from calibration.task import Task, make_task
from problem import Array


def coating() -> Task:
    """The thicknesses of six layers on glass, in nm, from their reflectance."""
    wavelengths, indices = np.linspace(400, 900, 120), [2.3, 1.38] * 3

    def reflectance(x: Array) -> Array:
        electric, magnetic = np.ones(120, complex), np.full(120, 1.52, complex)
        for index, thickness in zip(indices, x, strict=True):
            phase = 2 * np.pi * index * thickness / wavelengths
            cos, sin = np.cos(phase), np.sin(phase)
            electric, magnetic = (
                cos * electric + 1j * sin * magnetic / index,
                1j * index * sin * electric + cos * magnetic,
            )
        return abs((electric - magnetic) / (electric + magnetic)) ** 2

    secret = np.array([72, 95, 48, 120, 66, 85.0])
    observed = reflectance(secret) + default_rng(1).normal(0, 0.005, 120)
    return make_task(
        sample=lambda x, rng: reflectance(x) - observed + rng.normal(0, 0.02, 120),
        mean=lambda x: reflectance(x) - observed,
        start=[60, 100] * 3,
        budget=180,
        lower=20,
        upper=160,
        hint=secret,
    )


def ramsey() -> Task:
    """A qubit's decaying fringes, with 100 shots at each of 40 delays."""
    delays = np.linspace(0, 4, 40)

    def chance(x: Array) -> Array:
        frequency, lifetime, phase, level, contrast = x
        envelope = contrast * np.exp(-delays / lifetime)
        return (level + envelope * np.cos(2 * np.pi * frequency * delays + phase)).clip(0, 1)

    secret = np.array([1.13, 2.5, 0.4, 0.48, 0.42])
    observed = default_rng(1).binomial(2000, chance(secret)) / 2000
    return make_task(
        sample=lambda x, rng: rng.binomial(100, chance(x)) / 100 - observed,
        mean=lambda x: chance(x) - observed,
        start=[1, 1.5, 0, 0.5, 0.3],
        budget=150,
        lower=[0.5, 0.2, -1.5, 0.2, 0.05],
        upper=[1.5, 8, 1.5, 0.8, 0.5],
        hint=secret,
    )


def kinetics() -> Task:
    """Five first-order rates among five species, with no noise and no upper bounds."""
    from scipy.linalg import expm

    sources, products = [0, 0, 2, 2, 4], [1, 2, 3, 4, 2]

    def amounts(x: Array) -> Array:
        rates = np.zeros((5, 5))
        rates[products, sources] = x
        step = expm((rates - np.diag(rates.sum(0))) * 3000)
        history = [np.array([100.0, 0, 0, 0, 0])]
        for _ in range(12):
            history.append(step @ history[-1])
        return np.ravel(history[1:])

    secret = np.array([5.9e-5, 3e-5, 2e-5, 2.7e-4, 4e-5])
    observed = amounts(secret) + default_rng(1).normal(0, 0.5, 60)
    return make_task(
        mean=lambda x: amounts(x) - observed,
        start=np.full(5, 1e-4),
        budget=100,
        lower=0,
        hint=secret,
    )


def network(hidden: int = 6) -> Task:
    """A small neural network, fitted to a surface at 150 points."""
    layout = default_rng(1)
    inputs = layout.uniform(-1, 1, (150, 2))
    observed = np.sin(2.5 * inputs[:, 0]) * inputs[:, 1] + inputs[:, 1] ** 2

    def mean(x: Array) -> Array:
        weights, biases, readout = np.split(x[:-1], [2 * hidden, 3 * hidden])
        return np.tanh(inputs @ weights.reshape(2, -1) + biases) @ readout + x[-1] - observed

    return make_task(
        sample=lambda x, rng: mean(x) + rng.normal(0, 0.05, 150),
        mean=mean,
        start=layout.normal(0, 0.7, 4 * hidden + 1),
        budget=750,
        lower=-5,
        upper=5,
        is_identified=False,
    )


def spectrum() -> Task:
    """Three peaks, two of which overlap, on a falling background; 200 channels of counts."""
    channels = np.arange(200.0)

    def expected(x: Array) -> Array:
        peaks = sum(
            height * np.exp(-0.5 * ((channels - centre) / width) ** 2)
            for height, centre, width in x[2:].reshape(3, 3)
        )
        return x[0] * np.exp(-channels / x[1]) + peaks

    secret = np.array([80, 120, 150, 52, 5, 60, 68, 7, 90, 140, 4])
    observed = default_rng(1).poisson(expected(secret))

    def residuals(counts: Array) -> Array:
        return (counts - observed) / np.sqrt(observed + 1)

    return make_task(
        sample=lambda x, rng: residuals(rng.poisson(expected(x).clip(0, 1e9))),
        mean=lambda x: residuals(expected(x)),
        start=[50, 80, 100, 48, 8, 100, 72, 8, 50, 135, 8],
        budget=330,
        lower=[1, 10] + [0, 0, 1] * 3,
        upper=[300, 400] + [400, 200, 30] * 3,
        hint=secret,
    )

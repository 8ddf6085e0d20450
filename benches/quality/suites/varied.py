"""Awkward shapes, awkward noise, wrong hints and stochastic simulations."""

import functools

import numpy as np
from numpy.random import Generator

from problem import Array
from suites.grid import Cell, Family, Grid, Landscape, Noise
from suites.parts import (
    direction,
    gaussian,
    mishinted,
    noiseless,
    rotating_cells,
    rotation,
    simulated,
    synthetic,
)

NOISES: dict[str, Noise] = {
    "none": noiseless,
    "gaussian": gaussian(0.05),
    "relative": lambda gap, rng: gap * (1 + 0.2 * rng.standard_normal(len(gap))),
    "student": lambda gap, rng: gap + 0.03 * rng.standard_t(2, len(gap)),  # infinite variance
}


def kinked(cell: Cell, rng: Generator) -> Landscape:
    """A rotated 1-norm."""
    axes = rotation(cell.dim, rng)
    return synthetic(lambda z: np.abs(z @ axes).sum(1), NOISES[cell.noise], cell.dim, rng)


def rippled(cell: Cell, rng: Generator) -> Landscape:
    """A bowl with a local minimum about every 0.3 along each rotated axis, after Rastrigin."""
    axes = rotation(cell.dim, rng)

    def shape(z: Array) -> Array:
        return (z**2 + 0.15 * (1 - np.cos(20 * z @ axes))).sum(1)

    return synthetic(shape, NOISES[cell.noise], cell.dim, rng)


def terraced(cell: Cell, rng: Generator) -> Landscape:
    """A bowl that sees its parameters rounded to quarters, so its slope is 0 almost everywhere."""
    weights = np.logspace(0, 1, cell.dim)
    return synthetic(lambda z: np.round(4 * z) ** 2 @ weights, NOISES[cell.noise], cell.dim, rng)


def lopsided(cell: Cell, rng: Generator) -> Landscape:
    """Thirty times as curved on one side of the minimum, which biases central differences."""
    axes = rotation(cell.dim, rng)

    def shape(z: Array) -> Array:
        y = z @ axes
        return (np.where(y > 0, 30, 1) * y**2).sum(1)

    return synthetic(shape, NOISES[cell.noise], cell.dim, rng)


def mixed_units(cell: Cell, rng: Generator) -> Landscape:
    """A sphere whose parameters have units up to 100 times apart, with one hint for them all."""
    units = rng.permutation(np.logspace(-1, 1, cell.dim))
    return synthetic(lambda z: (z**2).sum(1), NOISES[cell.noise], cell.dim, rng, units)


def log_cosh(cell: Cell, rng: Generator) -> Landscape:
    """Quadratic near the minimum and linear far from it."""
    axes = rotation(cell.dim, rng) * np.linspace(1, 2, cell.dim)

    def shape(z: Array) -> Array:
        y = z @ axes
        return np.logaddexp(y, -y).sum(1)

    return synthetic(shape, NOISES[cell.noise], cell.dim, rng)


def newsvendor(cell: Cell, rng: Generator) -> Landscape:
    """Stock levels of p products, costed over 30 days of exponential demand."""
    mean_demand = rng.uniform(20, 60, cell.dim)
    shortage = rng.uniform(2, 9, cell.dim)  # per unit short; a unit left over costs 1

    def sample(stock: Array) -> Array:
        demand = mean_demand * rng.standard_exponential((30, *stock.shape))
        left = stock - demand
        return np.maximum(left, -shortage * left).mean(0).sum(1)

    def expected(stock: Array) -> Array:
        short = mean_demand * np.exp(-np.maximum(stock, 0) / mean_demand) - np.minimum(stock, 0)
        return (stock - mean_demand + (1 + shortage) * short).sum(1)

    best = mean_demand * np.log1p(shortage)
    return simulated(expected, sample, mean_demand * rng.uniform(0, 0.6, cell.dim), best, rng)


def queues(cell: Cell, rng: Generator) -> Landscape:
    """Spare capacity exp(x) of p M/M/1 queues: its price plus the mean stay of 20 customers."""
    price = rng.uniform(0.3, 3, cell.dim)
    customers = 20

    def spare(x: Array) -> Array:
        return np.exp(np.clip(x, -30, 30))

    def sample(x: Array) -> Array:
        capacity = spare(x)
        service, pause = rng.standard_exponential((2, customers, *x.shape))
        # Arrivals have rate 1. The first stay has the stationary law, so all the others do too.
        service[0] /= capacity
        service[1:] /= 1 + capacity
        # Lindley's recursion, unrolled into a running minimum.
        walk = np.cumsum(service - pause, 0) - (service - pause)
        stay = walk - np.minimum.accumulate(walk, 0) + service
        return (stay.mean(0) + price * capacity).sum(1)

    def expected(x: Array) -> Array:
        return (1 / spare(x) + price * spare(x)).sum(1)

    best = -0.5 * np.log(price)
    return simulated(expected, sample, best + 1.5 * direction(cell.dim, rng), best, rng)


def regression(cell: Cell, rng: Generator) -> Landscape:
    """Squared error of a linear model on 16 fresh examples with correlated Gaussian features."""
    mixing = rotation(cell.dim, rng) / np.sqrt(np.arange(1, cell.dim + 1))
    best = direction(cell.dim, rng)
    label_noise = 0.3

    def expected(weights: Array) -> Array:
        return (((weights - best) @ mixing) ** 2).sum(1) + label_noise**2

    def sample(weights: Array) -> Array:
        # Each residual is Gaussian, so it can be drawn without drawing its features.
        return expected(weights) * (rng.standard_normal((16, len(weights))) ** 2).mean(0)

    return simulated(expected, sample, np.zeros(cell.dim), best, rng)


def circuit(cell: Cell, rng: Generator) -> Landscape:
    """Infidelity, from 100 shots, of a state made by layers of RY rotations and CZ gates."""
    qubits, shots = min(cell.dim - 1, 5), 100
    bits = np.arange(2**qubits)[:, None] >> np.arange(qubits) & 1
    cz_chain = (-1.0) ** (bits[:, 1:] * bits[:, :-1]).sum(1)
    # RY(θ) = cos(θ/2) + sin(θ/2) J, and J is a quarter turn of one qubit.
    quarter_turn = np.array([[0.0, 1.0], [-1.0, 0.0]])
    turns = [
        functools.reduce(np.kron, [np.eye(2 ** (qubits - 1 - q)), quarter_turn, np.eye(2**q)])
        for q in range(qubits)
    ]

    def prepare(angles: Array) -> Array:
        state = np.eye(1, 2**qubits)
        halves = angles.T[:, :, None] / 2
        for gate, (cos, sin) in enumerate(zip(np.cos(halves), np.sin(halves), strict=True)):
            state = cos * state + sin * (state @ turns[gate % qubits])
            if gate % qubits == qubits - 1:
                state = state * cz_chain
        return state

    best = rng.uniform(-np.pi, np.pi, cell.dim)
    target = prepare(best[None])[0]

    def expected(angles: Array) -> Array:
        return 1 - (prepare(angles) @ target) ** 2

    def sample(angles: Array) -> Array:
        return (rng.random((shots, len(angles))) < expected(angles)).mean(0)

    start = best + 2 / np.sqrt(cell.dim) * direction(cell.dim, rng)
    return simulated(expected, sample, start, best, rng)


FAMILIES: dict[str, tuple[Family, list[str]]] = {
    "kinked": (kinked, ["none", "student"]),
    "rippled": (rippled, ["none", "gaussian"]),
    "terraced": (terraced, ["none", "relative"]),
    "lopsided": (lopsided, ["relative", "student"]),
    "mixed-units": (mixed_units, ["none", "gaussian"]),
    "hint-x300": (mishinted(log_cosh, 300), ["gaussian", "relative"]),
    "hint-x0.003": (mishinted(log_cosh, 0.003), ["none", "student"]),
    "newsvendor": (newsvendor, ["simulated"]),
    "queues": (queues, ["simulated"]),
    "regression": (regression, ["simulated"]),
    "circuit": (circuit, ["shots"]),
}
SIZES = [(3, 16), (3, 80), (3, 400), (6, 30), (6, 150), (6, 800), (20, 80), (20, 400), (20, 2000)]
LARGE = ["kinked", "lopsided", "regression"]
SMOOTH = ["mixed-units", "hint-x300", "hint-x0.003", "newsvendor", "queues", "regression"]

SUITE = Grid(
    [
        *rotating_cells({name: noises for name, (_, noises) in FAMILIES.items()}, SIZES),
        *rotating_cells({name: FAMILIES[name][1] for name in LARGE}, [(100, 400), (100, 2000)]),
    ],
    {name: family for name, (family, _) in FAMILIES.items()},
    smooth=SMOOTH,
)

"""Smooth losses under Gaussian noise, whose deviation is a fraction of the starting gap."""

import itertools

import numpy as np
from numpy.random import Generator

from problem import Array
from suites.grid import Batch, Cell, Grid, Landscape
from suites.parts import gaussian, rotation, synthetic


def shape(name: str, p: int, rng: Generator) -> Batch:
    axes = rotation(p, rng)
    weights = np.logspace(0, 2, p)
    skew = np.triu(np.ones((p, p))) / p

    def quartic(z: Array) -> Array:
        return (z[:, ::2] ** 4).sum(1) + (z**2).sum(1) + (z[:, 1:] * z[:, :-1]).sum(1)

    def skewed_quartic(z: Array) -> Array:
        b = z @ skew.T
        return (b**2 + 0.1 * b**3 + 0.01 * b**4).sum(1)

    def rosenbrock(z: Array) -> Array:
        x = z + 1
        return (100 * (x[:, 1:] - x[:, :-1] ** 2) ** 2 + z[:, :-1] ** 2).sum(1)

    def cosine(z: Array) -> Array:
        return (1 - np.cos(z)).sum(1) + 0.5 * (1 - np.cos(z[:, 1:] - z[:, :-1])).sum(1)

    shapes: dict[str, Batch] = {
        "sphere": lambda z: (z**2).sum(1),
        "ellipsoid": lambda z: (z @ axes) ** 2 @ weights,
        "quartic": quartic,
        "skewed": skewed_quartic,
        "rosenbrock": rosenbrock,
        "huber": lambda z: (np.sqrt(0.01 + (z @ axes) ** 2) - 0.1).sum(1),
        "cosine": cosine,
        "poisson": lambda z: (np.exp(z @ axes) - z @ axes - 1).sum(1),
    }
    return shapes[name]


def make(cell: Cell, rng: Generator) -> Landscape:
    return synthetic(shape(cell.family, cell.dim, rng), gaussian(float(cell.noise)), cell.dim, rng)


FAMILIES = ["sphere", "ellipsoid", "quartic", "skewed", "rosenbrock", "huber", "cosine", "poisson"]
ROWS = itertools.product(FAMILIES, [2, 10, 40], ["0.001", "0.03", "0.3"], [40, 200, 1000])
SUITE = Grid([Cell(*row) for row in ROWS], dict.fromkeys(FAMILIES, make), smooth=FAMILIES)

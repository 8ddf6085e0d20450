"""What the grids are built from."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
from numpy.random import Generator

from problem import Array
from suites.grid import Batch, Cell, Family, Landscape, Noise, rms


def rotation(p: int, rng: Generator) -> Array:
    return np.linalg.qr(rng.standard_normal((p, p)))[0]


def direction(p: int, rng: Generator) -> Array:
    """A random vector whose root mean square is 1."""
    draw = rng.standard_normal(p)
    return draw / rms(draw)


def gaussian(deviation: float) -> Noise:
    return lambda gap, rng: gap + deviation * rng.standard_normal(len(gap))


def noiseless(gap: Array, rng: Generator) -> Array:
    return gap


def synthetic(
    shape: Batch, noise: Noise, p: int, rng: Generator, units: Array | float = 1.0
) -> Landscape:
    """Move and stretch `shape`, whose minimum is at 0, and start 1 per parameter away from it."""
    length = units * 10 ** rng.uniform(-1, 1)
    best = length * rng.uniform(-2, 2, p)
    away = rng.standard_normal(p)
    start = best + length * away / rms(away)

    def loss(x: Array) -> Array:
        return shape((x - best) / length)

    to_gap = _normaliser(loss, start, best)
    return _disguise(
        lambda x: to_gap(loss(x)), lambda x: noise(to_gap(loss(x)), rng), start, best, rng
    )


def simulated(
    expected: Batch, sample: Batch, start: Array, best: Array, rng: Generator
) -> Landscape:
    """Observe a simulation, `sample`, and score by its mean, which is least at `best`."""
    to_gap = _normaliser(expected, start, best)
    return _disguise(lambda x: to_gap(expected(x)), lambda x: to_gap(sample(x)), start, best, rng)


def mishinted(family: Family, factor: float) -> Family:
    """The same family with its scale hint multiplied by `factor`."""

    def make(cell: Cell, rng: Generator) -> Landscape:
        landscape = family(cell, rng)
        return replace(landscape, scale=factor * landscape.scale)

    return make


def rotating_cells(
    noises: Mapping[str, Sequence[str]], sizes: Sequence[tuple[int, int]]
) -> Iterator[Cell]:
    """Every family at every (dimension, budget), taking that family's noises in turn."""
    for first, (family, kinds) in enumerate(noises.items()):
        for turn, (dim, budget) in enumerate(sizes, first):
            yield Cell(family, dim, kinds[turn % len(kinds)], budget)


def _normaliser(loss: Batch, start: Array, best: Array) -> Callable[[Array], Array]:
    low, high = loss(best[None])[0], loss(start[None])[0]
    return lambda value: (value - low) / (high - low)


def _disguise(gap: Batch, noisy_gap: Batch, start: Array, best: Array, rng: Generator) -> Landscape:
    """Give a problem arbitrary loss units and a scale hint that is off by up to 3x."""
    unit = 10 ** rng.uniform(-2, 2)
    scale = rms(start - best) * 3 ** rng.uniform(-1, 1)
    return Landscape(gap, noisy_gap, start, best, scale, unit, unit * rng.uniform(-3, 3))

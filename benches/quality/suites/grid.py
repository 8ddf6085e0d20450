"""Suites in open space that give a scale, laid out by family, dimension, noise and budget."""

import zlib
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from problem import Array, Problem, Space

Batch = Callable[[Array], Array]  # (n, p) points -> (n,) values
Noise = Callable[[Array, Generator], Array]  # true gaps -> observed gaps with the same mean


def rms(x: Array) -> float:
    return float(np.sqrt(np.mean(x**2)))


@dataclass(frozen=True)
class Landscape:
    """A loss that takes many points at once, which makes tuning a peer on it affordable."""

    gap: Batch  # expected loss minus its minimum, as a fraction of that at `start`
    noisy_gap: Batch
    start: Array
    best: Array
    scale: float  # a user's guess at `distance`
    unit: float  # the user's loss is `unit * gap + offset`
    offset: float

    @property
    def distance(self) -> float:
        """Root-mean-square distance per parameter from the start to the minimum."""
        return rms(self.start - self.best)

    def observe(self, x: Array) -> float:
        return self.unit * float(self.noisy_gap(x[None])[0]) + self.offset

    def score(self, x: Array) -> float:
        return float(self.gap(x[None])[0])

    def mean(self, x: Array) -> float:
        return self.unit * self.score(x) + self.offset


@dataclass(frozen=True)
class Cell:
    """A kind of problem and a budget."""

    family: str
    dim: int
    noise: str
    budget: int

    @property
    def key(self) -> str:
        return f"{self.family}/{self.dim}/{self.noise}/{self.budget}"


Family = Callable[[Cell, Generator], Landscape]


class Grid:
    seeds = 5

    def __init__(
        self, cells: Iterable[Cell], families: Mapping[str, Family], *, smooth: Collection[str]
    ) -> None:
        self.cells = {cell.key: cell for cell in cells}
        self.keys = list(self.cells)
        self._families = families
        self._smooth = smooth

    def landscape(self, key: str, seed: int) -> Landscape:
        cell, rng = self.cells[key], np.random.default_rng([zlib.crc32(key.encode()), seed])
        return self._families[cell.family](cell, rng)

    def make(self, key: str, seed: int) -> Problem:
        cell, landscape = self.cells[key], self.landscape(key, seed)
        return Problem(
            observe=landscape.observe,
            start=landscape.start,
            space=Space.open(cell.dim),
            scale=landscape.scale,
            budget=cell.budget,
            seed=seed,
            tags=[f"{name} {value}" for name, value in vars(cell).items()],
            gap=landscape.score,
            mean=landscape.mean,
            smooth_best=np.where(cell.family in self._smooth, landscape.best, np.nan),
        )

"""Noisy losses with a known minimum, and the suites that hold them."""

import zlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

Array = np.ndarray
Batch = Callable[[Array], Array]  # (n, p) points -> (n,) values
Noise = Callable[[Array, Generator], Array]  # true gaps -> observed gaps with the same mean


def rms(x: Array) -> float:
    return float(np.sqrt(np.mean(x**2)))


@dataclass(frozen=True)
class Problem:
    """One run's task. An optimiser sees `observe`, `start`, `scale` and the budget only."""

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


@dataclass(frozen=True)
class Cell:
    """A kind of problem and a budget. Each seed draws another problem of that kind."""

    family: str
    dim: int
    noise: str
    budget: int

    @property
    def key(self) -> str:
        return f"{self.family}/{self.dim}/{self.noise}/{self.budget}"


Family = Callable[[Cell, Generator], Problem]


@dataclass(frozen=True, eq=False)
class Suite:
    cells: Sequence[Cell]
    families: Mapping[str, Family]

    def make(self, cell: Cell, seed: int) -> Problem:
        rng = np.random.default_rng([zlib.crc32(cell.key.encode()), seed])
        return self.families[cell.family](cell, rng)

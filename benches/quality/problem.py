"""What every suite gives the runner: noisy losses with a known minimum."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

Array = np.ndarray
Loss = Callable[[Array], float]


@dataclass(frozen=True)
class Space:
    lower: Array
    upper: Array
    whole: Array  # true for each integer parameter

    @staticmethod
    def open(p: int) -> "Space":
        return Space(np.full(p, -np.inf), np.full(p, np.inf), np.zeros(p, bool))

    def excludes(self, x: Array) -> bool:
        # Each evaluation asks this, and `count_nonzero` is several times as fast as `any`.
        outside = (x < self.lower) | (x > self.upper)
        return bool(np.count_nonzero(outside) or np.count_nonzero(x[self.whole] % 1))

    def nearest(self, x: Array) -> Array:
        x = np.clip(x, self.lower, self.upper)
        return np.where(self.whole, np.round(x), x)


@dataclass(frozen=True, kw_only=True)
class Problem:
    """One run's task. An optimiser is given the first group of fields, and never the second."""

    observe: Loss
    start: Array
    space: Space
    scale: float | None  # a user's guess at the distance to the minimum, per parameter
    budget: int
    seed: int

    tags: Sequence[str]  # the rows of a report that count this run
    gap: Loss  # the true loss left, as a share of the start's; infinite where it is forbidden
    mean: Loss  # the mean of `observe`, leaving out evaluations that crash
    smooth_best: Array  # the minimum, with NaN for each parameter that has no smooth one


class Suite(Protocol):
    """A key names a cell, and each seed draws another problem for that cell."""

    @property
    def keys(self) -> Sequence[str]: ...

    @property
    def seeds(self) -> int:
        """How many runs of each cell are stored."""

    def make(self, key: str, seed: int) -> Problem: ...


@dataclass(frozen=True)
class Series:
    """A suite of numbered problems, which give no scale."""

    count: int
    draw: Callable[[int, int], Problem]  # from a number and a seed
    seeds: int = 1

    @property
    def keys(self) -> list[str]:
        return [str(index) for index in range(self.count)]

    def make(self, key: str, seed: int) -> Problem:
        return self.draw(int(key), seed)

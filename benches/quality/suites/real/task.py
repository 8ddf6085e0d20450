"""One fixed instance of real work. Its minimum is unknown, and seeds vary only the noise."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator, default_rng

from problem import Array, Loss, Space

WORST_LOSS = 1e30  # of an answer whose loss is NaN


@dataclass(frozen=True, kw_only=True)
class Task:
    sample: Callable[[Array, Generator], float]  # one noisy reading
    mean: Loss  # the true loss, or a close estimate that is the same each time
    start: Array
    space: Space
    budget: int
    scale: float  # how far someone who knows the field expects a parameter to move
    unit: float = 1.0  # what the fixed settings of Adam and ARS are multiples of
    is_costly: bool = False  # if so, the gains of tuned SPSA come from a smaller grid

    def observer(self, seed: int) -> Loss:
        """Readings never share their random numbers."""
        rng = default_rng([seed, 1])
        return lambda x: self.sample(self.space.nearest(x), rng)

    def score(self, x: Array) -> float:
        return float(np.nan_to_num(self.mean(self.space.nearest(x)), nan=WORST_LOSS))


def optimiser_rng(seed: int) -> Generator:
    return default_rng([seed, 2])


def box(p: int, lower: float, upper: float, *, whole: bool = False) -> Space:
    return Space(np.full(p, lower, float), np.full(p, upper, float), np.full(p, whole))

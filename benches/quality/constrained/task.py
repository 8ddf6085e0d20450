"""A problem with measured constraints, and its noisy readings."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from problem import Array

NOISE = 0.02
EVALUATIONS = 100  # for each parameter, and as many more

Outputs = Callable[[Array], Sequence[float]]
Observe = Callable[[Array], Array]


class OutOfBudget(Exception):
    """A method asked for more evaluations than the task allows."""


@dataclass(frozen=True)
class Task:
    """`outputs` gives the loss, and then a number that must be at most each of the `limits`."""

    outputs: Outputs
    limits: Sequence[float]
    start: Sequence[float]
    lower: Sequence[float]
    upper: Sequence[float]
    best: float

    @property
    def budget(self) -> int:
        return EVALUATIONS * (len(self.start) + 1)

    @cached_property
    def range(self) -> float:
        """Between the loss at the start and at the optimum. Either may be the lower."""
        return abs(self.outputs(np.array(self.start, float))[0] - self.best)

    def scaled(self, x: Array) -> Array:
        """The loss above the optimum in ranges, and each excess in sizes of its limit."""
        origins = np.array([self.best, *self.limits])
        return (np.array(self.outputs(x)) - origins) / np.abs([self.range, *self.limits])

    def observer(self, seed: int) -> Observe:
        """Each scaled output gets noise of its own."""
        noise, spent = np.random.default_rng([seed, 1]), 0

        def observe(x: Array) -> Array:
            nonlocal spent
            spent += 1
            if spent > self.budget:
                raise OutOfBudget
            exact = self.scaled(np.clip(x, self.lower, self.upper))
            return exact + NOISE * noise.standard_normal(len(exact))

        return observe

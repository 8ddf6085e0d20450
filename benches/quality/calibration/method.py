"""What a method is given, and what it gives back."""

from collections.abc import Callable

from numpy.random import Generator, default_rng

from calibration.task import Residuals, Task
from problem import Array

Method = Callable[[Task, Residuals, Generator], Array]


class OutOfBudget(Exception):
    """A method asked for more evaluations than the task allows."""


def observer(task: Task, seed: int) -> Residuals:
    """Readings never share their random numbers."""
    noise, spent = default_rng([seed, 1]), 0

    def observe(x: Array) -> Array:
        nonlocal spent
        spent += 1
        if spent > task.budget:
            raise OutOfBudget
        return task.sample(task.clip(x), noise)

    return observe

"""Textbook least-squares problems, from the Moré–Wild and Cartis–Roberts sets of optimagic."""

import numpy as np
from numpy.random import Generator

from calibration.task import Task, make_task
from problem import Array


def classic(name: str, *, budget: int, additive: float = 0.0, relative: float = 0.0) -> Task:
    """`additive` and `relative` are standard deviations of each residual's noise."""
    from optimagic.benchmarking import cartis_roberts, more_wild

    problem = (more_wild.MORE_WILD_PROBLEMS | cartis_roberts.CARTIS_ROBERTS_PROBLEMS)[name]

    def mean(x: Array) -> Array:
        return np.asarray(problem["fun"](x.copy()), float)

    def sample(x: Array, rng: Generator) -> Array:
        exact = mean(x)
        return exact * rng.normal(1, relative, len(exact)) + rng.normal(0, additive, len(exact))

    return make_task(
        sample=sample if additive or relative else None,
        mean=mean,
        start=problem["start_x"],
        budget=budget,
        hint=problem["solution_x"],
    )

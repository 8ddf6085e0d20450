"""Textbook SPSA with hindsight.

It is told the true loss units and the distance to the minimum, and for each cell its gains are the
best of 45 pairs (a, c), each tried on 7 other seeds. None of that is paid from the budget.
"""

import functools

import numpy as np

from problem import Array, Cell, Suite
from results import CEILING, FLOOR


def tuned(suite: Suite, cell: Cell, seed: int) -> float:
    return float(_final_gaps(suite, cell, seed, *_best_gains(suite, cell))[0])


@functools.cache
def _best_gains(suite: Suite, cell: Cell) -> tuple[Array, Array]:
    a, c = (grid.ravel() for grid in np.meshgrid(np.logspace(-3, 1, 9), [0.03, 0.1, 0.3, 1.0, 3.0]))
    gaps = [_final_gaps(suite, cell, 1000 + seed, a, c) for seed in range(7)]
    best = np.argmin(np.log(np.clip(gaps, FLOOR, CEILING)).mean(0))
    return a[best : best + 1], c[best : best + 1]


def _final_gaps(suite: Suite, cell: Cell, seed: int, a: Array, c: Array) -> Array:
    """Bernoulli SPSA with Spall's exponents and A = 10% of the steps, one run per (a, c) pair."""
    problem, rng, steps = suite.make(cell, seed), np.random.default_rng(seed), cell.budget // 2
    x, distance = np.tile(problem.start, (len(a), 1)), problem.distance
    for k in range(steps):
        delta = rng.choice([-1.0, 1.0], x.shape) * distance
        a_k = a * ((1 + steps / 10) / (k + 1 + steps / 10)) ** 0.602
        c_k = (c / (k + 1) ** 0.101)[:, None]
        change = problem.noisy_gap(x + c_k * delta) - problem.noisy_gap(x - c_k * delta)
        x = np.clip(np.nan_to_num(x - (a_k * change)[:, None] / (2 * c_k) * delta), -1e9, 1e9)
    return np.nan_to_num(problem.gap(x), nan=np.inf)

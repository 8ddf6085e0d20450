"""Textbook SPSA with hindsight.

It is told the true loss units and the distance to the minimum, and for each cell its gains are the
best of 45 pairs (a, c), each tried on 7 other seeds. None of that is paid from the budget.
"""

import functools

import numpy as np

from problem import Array
from results import CEILING, FLOOR
from suites.grid import Grid


def tuned(grid: Grid, key: str, seed: int) -> float:
    return float(_final_gaps(grid, key, seed, *_best_gains(grid, key))[0])


@functools.cache
def _best_gains(grid: Grid, key: str) -> tuple[Array, Array]:
    a, c = (axis.ravel() for axis in np.meshgrid(np.logspace(-3, 1, 9), [0.03, 0.1, 0.3, 1.0, 3.0]))
    gaps = [_final_gaps(grid, key, 1000 + seed, a, c) for seed in range(7)]
    best = np.argmin(np.log(np.clip(gaps, FLOOR, CEILING)).mean(0))
    return a[best : best + 1], c[best : best + 1]


def _final_gaps(grid: Grid, key: str, seed: int, a: Array, c: Array) -> Array:
    """Bernoulli SPSA with Spall's exponents and A = 10% of the steps, one run per (a, c) pair."""
    problem, rng = grid.landscape(key, seed), np.random.default_rng(seed)
    steps = grid.cells[key].budget // 2
    x, distance = np.tile(problem.start, (len(a), 1)), problem.distance
    for k in range(steps):
        delta = rng.choice([-1.0, 1.0], x.shape) * distance
        a_k = a * ((1 + steps / 10) / (k + 1 + steps / 10)) ** 0.602
        c_k = (c / (k + 1) ** 0.101)[:, None]
        change = problem.noisy_gap(x + c_k * delta) - problem.noisy_gap(x - c_k * delta)
        x = np.clip(np.nan_to_num(x - (a_k * change)[:, None] / (2 * c_k) * delta), -1e9, 1e9)
    return np.nan_to_num(problem.gap(x), nan=np.inf)

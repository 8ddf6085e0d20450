"""Gauss–Newton on simultaneous perturbations, in numpy: a yardstick for the crate's method.

The variances that the regression learns give the step's length and the probes' width, with no
trust radius. The constants were set on the design suite alone.
"""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from calibration.sketch.moves import next_step, next_units, next_width
from calibration.sketch.regression import Fit, regress
from calibration.task import Residuals, Task
from problem import Array

FIRST_WIDTH = 0.15
REACH = 5  # the longest step, in widths
SETBACK = 1.5  # a step is undone if the loss grows by more than this factor


def perturbations(p: int, rng: Generator) -> Iterator[Array]:
    """Rows of shuffled Hadamard matrices. Their lengths vary, so that the bends can be seen."""
    from scipy.linalg import hadamard

    n = 1 << (p - 1).bit_length()
    while True:
        rows = hadamard(n)[rng.permutation(n)][:, rng.permutation(n)[:p]] * rng.choice([-1, 1], p)
        for signs in rows:
            yield signs * rng.uniform(0.7, 1.3) / p**0.5


def solve(task: Task, observe: Residuals, rng: Generator) -> Array:
    p, centre, left = task.p, task.start, task.budget
    sizes = np.where(np.isfinite(task.upper - task.lower), task.sizes / 4, task.sizes)
    units, width, variances = sizes * p**0.5, FIRST_WIDTH, np.array([1, 1, 1, 1, 1e-3])
    directions = perturbations(p, rng)
    points, values = np.empty((0, p)), np.empty((0, task.m))
    previous: Array | None = None
    previous_loss = np.inf

    def fit_at(x: Array, rounds: int) -> Fit:
        offsets = (points - x) / units
        nearest = np.argsort((offsets * offsets).sum(1))[: max(250, int(2.2 * p))]
        return regress(offsets[nearest], values[nearest], variances, rounds)

    while left >= 3:
        wanted_pairs = max(-(-p // 6), task.budget // 120, 3 * (left == task.budget))
        pairs = min(wanted_pairs, (left - 1) // 2)
        shifts = [width * units * next(directions) for _ in range(pairs)]
        probes = [centre + side * shift for shift in shifts for side in (1, -1)]
        trial = task.clip(np.array([centre, *probes]))
        readings = np.array([observe(x) for x in trial])
        left -= len(trial)

        succeeded = np.isfinite(readings).all(1)
        points, values = np.r_[points, trial[succeeded]], np.r_[values, readings[succeeded]]
        if succeeded.mean() < 0.7:
            width *= 0.6
        if previous is not None and not succeeded[0] and succeeded.mean() < 0.6:
            centre = (centre + 2 * previous) / 3
            continue
        if len(points) < 5:
            continue

        fit = fit_at(centre, 6 if previous is None else 2)
        tolerated = SETBACK * previous_loss + 3 * fit.variance * fit.scale
        if previous is not None and fit.residuals @ fit.residuals > tolerated:
            centre, fit = previous, fit_at(previous, 3)
        previous, variances = centre, fit.variances
        previous_loss = fit.residuals @ fit.residuals + fit.variance * fit.scale

        lower, upper = (task.lower - centre) / units, (task.upper - centre) / units
        step = next_step(fit, lower, upper, longest=min(1, REACH * width))
        centre = task.clip(centre + units * step)
        width = next_width(width, variances, float(np.linalg.norm(step)))
        units = next_units(fit, units, sizes)
    return centre

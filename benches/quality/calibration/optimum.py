"""Searches for a task's best fit, by least squares on the residuals' means."""

from collections.abc import Iterable
from functools import partial

import numpy as np

from calibration.task import Task
from problem import Array


def best_fit(task: Task, starts: Iterable[Array]) -> Array:
    descend = _descend_exact if task.is_exact else _descend_rough
    return min((descend(task, task.clip(start)) for start in starts), key=task.misfit)


def _descend_exact(task: Task, start: Array) -> Array:
    from scipy.optimize import least_squares

    sizes = task.sizes
    found = least_squares(
        lambda z: task.mean(z * sizes),
        start / sizes,
        bounds=(task.lower / sizes, task.upper / sizes),
        max_nfev=30 if task.p > 50 else 500,
    )
    return sizes * found.x


def _descend_rough(task: Task, start: Array) -> Array:
    from scipy.optimize import least_squares

    slopes, bounds = partial(_wide_slopes, task), (task.lower, task.upper)
    return least_squares(
        task.mean, start, slopes, bounds, x_scale=task.sizes, ftol=1e-4, xtol=1e-4, max_nfev=15
    ).x


def _wide_slopes(task: Task, x: Array) -> Array:
    """A mean over seeds is rough, so narrow differences would measure only the roughness."""
    steps = np.diag(0.01 * np.maximum(abs(x), 0.1 * task.sizes))
    pairs = [(task.clip(x + step), task.clip(x - step)) for step in steps]
    return np.nan_to_num([(task.mean(a) - task.mean(b)) / (a - b).sum() for a, b in pairs]).T

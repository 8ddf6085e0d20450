"""Other libraries' methods for residuals, set up as a careful user would. Each imports its own."""

from contextlib import suppress

import numpy as np
from numpy.random import Generator

from calibration.method import OutOfBudget
from calibration.task import Residuals, Task
from problem import Array

# Each is the best of a few values on the design suite, in units of the parameters' sizes.
PRIOR_SPREAD, DIFFERENCE_WIDTH = 0.1, 0.1
ASSIMILATIONS, NOISE_REPEATS = 5, 4


def penalised(observe: Residuals) -> Residuals:
    """For peers that cannot take NaN: a failure reads as twice the worst residuals yet."""
    worst: Array | None = None

    def read(x: Array) -> Array:
        nonlocal worst
        residuals = observe(x)
        if not np.isfinite(residuals @ residuals):
            return np.full(len(residuals), 1e3) if worst is None else 2 * worst
        if worst is None or residuals @ residuals > worst @ worst:
            worst = residuals
        return residuals

    return read


def dfo_ls(task: Task, observe: Residuals, rng: Generator) -> Array:
    import dfols

    np.random.seed(rng.integers(2**31))
    return dfols.solve(
        penalised(observe),
        task.start,
        bounds=(task.lower.clip(-1e20), task.upper.clip(None, 1e20)) if task.has_bounds else None,
        maxfun=task.budget,
        objfun_has_noise=task.has_noise,
        do_logging=False,
        scaling_within_bounds=bool(np.isfinite(task.upper - task.lower).all()),
    ).x


def tranquilo(task: Task, observe: Residuals, rng: Generator) -> Array:
    """It starts at 1 in units of the sizes, as its first radius is a tenth of the largest |x|."""
    from tranquilo.tranquilo import _tranquilo

    sizes, read = task.sizes, penalised(observe)
    seen: list[Array] = []

    def residuals(z: Array) -> Array:
        # It checks its budget only between iterations. One that runs over is fed old values, and
        # is dropped.
        seen.append(read(task.start + sizes * (z - 1)) if len(seen) < task.budget else seen[-1])
        return seen[-1]

    states = _tranquilo(
        "least_squares",
        fun=residuals,
        x=np.ones(task.p),
        lower_bounds=1 + (task.lower - task.start) / sizes if task.has_bounds else None,
        upper_bounds=1 + (task.upper - task.start) / sizes if task.has_bounds else None,
        noisy=task.has_noise,
        stopping_max_criterion_evaluations=task.budget,
        stopping_max_iterations=task.budget,
        seed=int(rng.integers(2**31)),
    )["states"]
    return task.start + sizes * (states[-2 if len(seen) > task.budget else -1].x - 1)


def es_mda(task: Task, observe: Residuals, rng: Generator) -> Array:
    """The ensemble smoother answers with its mean. A member that fails is dropped."""
    from iterative_ensemble_smoother import ESMDA

    repeats = np.array([observe(task.start) for _ in range(NOISE_REPEATS)])
    variance = np.nanvar(repeats, 0, ddof=1).mean() + 1e-6 * np.nanmean(repeats**2)
    smoother = ESMDA(np.full(task.m, variance), np.zeros(task.m), alpha=ASSIMILATIONS, seed=rng)
    count = (task.budget - NOISE_REPEATS) // ASSIMILATIONS
    members = task.clip(rng.normal(task.start, PRIOR_SPREAD * task.sizes, (count, task.p)))
    for _ in range(ASSIMILATIONS):
        residuals = np.array([observe(member) for member in members])
        succeeded = np.isfinite((residuals**2).sum(1))
        if succeeded.sum() < 2:
            break
        smoother.prepare_assimilation(Y=residuals[succeeded].T)
        members = task.clip(smoother.assimilate_batch(X=members[succeeded].T).T)
    return members.mean(0)


def scipy_wide(task: Task, observe: Residuals, rng: Generator) -> Array:
    """`least_squares` with wide forward differences, restarted until the budget is spent."""
    from scipy.optimize import least_squares

    read, accepted, latest = penalised(observe), task.start, np.empty(0)
    widths = (DIFFERENCE_WIDTH if task.has_noise else 1e-8) * task.sizes

    def residuals(x: Array) -> Array:
        nonlocal latest
        latest = read(x)
        return latest

    def slopes(x: Array) -> Array:
        # SciPy calls this at each point that it accepts, just after evaluating it.
        nonlocal accepted
        accepted = x.copy()
        steps = widths * np.where(x + widths > task.upper, -1, 1)
        return np.transpose([read(x + step) - latest for step in np.diag(steps)]) / steps

    with suppress(OutOfBudget):
        while True:
            least_squares(residuals, accepted, slopes, (task.lower, task.upper), x_scale=task.sizes)
    return accepted

"""Peers for problems with no scale, set up as their manuals advise: told the bounds and integers.

Each imports its own package, so that nothing else needs it.
"""

from functools import partial
from typing import Any

import numpy as np

from peers import hinted
from problem import Array, Loss, Problem

CRASH = 1e10  # a loss this large marks a failure


def cmawm(problem: Problem) -> Array:
    """CMA-ES with margin, from the `cmaes` package, answering with its mean."""
    from cmaes import CMA, CMAwM

    p, space = len(problem.start), problem.space
    unit = np.where(space.whole, 1.0, _stride(problem))
    box = np.nan_to_num(np.c_[space.lower, space.upper], neginf=-1e9, posinf=1e9) / unit[:, None]
    mean, spread, steps = problem.start / unit, _stride(problem) / unit, 1.0 * space.whole
    if p == 1:  # it needs two parameters
        box, mean = np.r_[box, [[-9, 9]]], np.r_[mean, 0]
        spread, steps = np.r_[spread, 1], np.r_[steps, 0]
    kind: Any = partial(CMAwM, steps=steps) if steps.any() else CMA
    es = kind(mean=mean, sigma=1.0, bounds=box, seed=problem.seed, cov=np.diag(spread**2))
    for _ in range(problem.budget // es.population_size):
        asked = [es.ask() if steps.any() else (es.ask(),) * 2 for _ in range(es.population_size)]
        values = [problem.observe(space.nearest(x[:p] * unit)) for x, _ in asked]
        es.tell([(x, np.nan_to_num(y, nan=1e30)) for (_, x), y in zip(asked, values, strict=True)])
    return space.nearest(es.mean[:p] * unit)


def bads(problem: Problem) -> Array:
    """PyBADS, which finds out by itself whether the loss is noisy."""
    from pybads import BADS

    space, stride = problem.space, _stride(problem)
    lower, upper = (space.lower - problem.start) / stride, (space.upper - problem.start) / stride
    plausible_lower = np.where(np.isfinite(lower), lower + 0.2, -2)
    plausible_upper = np.where(np.isfinite(upper), upper - 0.2, 2)
    options = {
        "max_fun_evals": problem.budget,
        "noise_final_samples": 0,
        "display": "off",
        "random_seed": problem.seed,
    }
    bounds = lower, upper, plausible_lower, plausible_upper
    z = BADS(_in_strides(problem), 0 * stride, *bounds, options=options).optimize()["x"]
    return _point(problem, z)


def qiskit(problem: Problem) -> Array:
    """Qiskit's SPSA ignores bounds and integers, so each point is moved to the nearest allowed."""
    z = hinted.qiskit(_in_strides(problem), len(problem.start), problem.budget, problem.seed)
    return _point(problem, z)


def _stride(problem: Problem) -> Array:
    span = problem.space.upper - problem.space.lower
    return np.where(np.isfinite(span), span / 4, 0.5)


def _point(problem: Problem, z: Array) -> Array:
    return problem.space.nearest(problem.start + _stride(problem) * np.ravel(z))


def _in_strides(problem: Problem) -> Loss:
    """For peers that break on NaN and crashes: those become worse than the worst value so far."""
    seen: list[float] = []

    def loss(z: Array) -> float:
        y = problem.observe(_point(problem, z))
        if not y < CRASH:
            return 2 * max(seen) - min(seen) if seen else 0.0
        seen.append(y)
        return y

    return loss

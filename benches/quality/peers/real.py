"""The peers of the real tasks: textbook SPSA tuned with hindsight, and three untuned methods."""

from collections.abc import Callable
from functools import partial
from itertools import product

import numpy as np
from numpy.random import Generator

from problem import Array, Loss
from suites.real import RealSuite, Record, build
from suites.real.task import Task, optimiser_rng

Method = Callable[[Task, Loss, Generator], Array]
TUNING_SEED = 100


def spsa(task: Task, f: Loss, rng: Generator, *, step: float, probe: float) -> Array:
    """Spall's exponents. The first step and probe are in scales, and calibration is free."""
    x, steps, scale = task.start, task.budget // 2, task.scale

    def slope(x: Array, c: float) -> tuple[float, Array]:
        delta = rng.integers(0, 2, len(x)) * 2.0 - 1
        return (f(x + c * scale * delta) - f(x - c * scale * delta)) / (2 * c), delta

    usual_slope = np.mean([abs(slope(x, probe)[0]) for _ in range(10)])
    a = step * (0.1 * steps + 1) ** 0.602 / (usual_slope + 1e-12)
    for k in range(1, steps + 1):
        g, delta = slope(x, probe / k**0.101)
        x = _bounded(task, x - a / (k + 0.1 * steps) ** 0.602 * g * delta * scale)
    return x


def cma(task: Task, f: Loss, rng: Generator) -> Array:
    """CMA-ES from the natural scale, separable above 100 parameters, answering with its mean."""
    from cmaes import CMA, SepCMA

    p = len(task.start)
    es = (CMA if p <= 100 else SepCMA)(np.zeros(p), 1.0, seed=int(rng.integers(2**31)))
    for _ in range(task.budget // es.population_size):
        asked = [es.ask() for _ in range(es.population_size)]
        es.tell([(z, f(task.start + task.scale * z)) for z in asked])
    return task.start + task.scale * es._mean


def adam(task: Task, f: Loss, rng: Generator) -> Array:
    """Adam on the slope of one antithetic Gaussian pair a step."""
    rate, c = 0.01, 0.1
    x, m, v = task.start, np.zeros(len(task.start)), np.zeros(len(task.start))
    for k in range(1, task.budget // 2 + 1):
        delta = rng.standard_normal(len(x))
        g = (f(x + c * task.unit * delta) - f(x - c * task.unit * delta)) / (2 * c) * delta
        m, v = 0.9 * m + 0.1 * g, 0.999 * v + 0.001 * g * g
        step = rate * task.unit * m / (1 - 0.9**k) / (np.sqrt(v / (1 - 0.999**k)) + 1e-8)
        x = _bounded(task, x - step)
    return x


def ars(task: Task, f: Loss, rng: Generator) -> Array:
    """Augmented random search V1-t, with the step and the noise published for HalfCheetah."""
    rate, c, directions, top = 0.02, 0.03, 8, 4
    x = task.start
    for _ in range(task.budget // (2 * directions)):
        deltas = rng.standard_normal((directions, len(x))) * task.unit
        y = np.array([[f(x + c * delta), f(x - c * delta)] for delta in deltas])
        kept = np.argsort(y.min(1))[:top]
        step = rate / (top * y[kept].std() + 1e-12) * (y[kept, 0] - y[kept, 1]) @ deltas[kept]
        x = _bounded(task, x - step)
    return x


def final_loss(task: Task, method: Method, seed: int) -> float:
    return task.score(method(task, task.observer(seed), optimiser_rng(seed)))


def measure_peers(suite: RealSuite, key: str) -> Record:
    """SPSA runs a grid of gains on one seed, and the best three of them on a few more."""
    task = build(suite.name, key)
    steps, probes, retrials = [0.003, 0.01, 0.03, 0.1, 0.3], [0.1, 0.3, 1, 2], 4
    if task.is_costly:
        steps, probes, retrials = steps[1:], probes[:-1], 2
    methods = {(a, c): partial(spsa, step=a, probe=c) for a, c in product(steps, probes)}
    grid = {gains: final_loss(task, method, TUNING_SEED) for gains, method in methods.items()}

    def total(gains: tuple[float, float]) -> float:
        seeds = range(TUNING_SEED + 1, TUNING_SEED + 1 + retrials)
        return grid[gains] + sum(final_loss(task, methods[gains], seed) for seed in seeds)

    best = min(sorted(grid, key=grid.__getitem__)[:3], key=total)
    peers: dict[str, Method] = {"tuned": methods[best], "cma": cma, "adam": adam, "ars": ars}
    return Record(
        p=len(task.start),
        budget=task.budget,
        start=task.score(task.start),
        gains=best,
        grid=[[*gains, loss] for gains, loss in grid.items()],
        runs={
            name: [final_loss(task, method, seed) for seed in range(suite.seeds)]
            for name, method in peers.items()
        },
    )


def _bounded(task: Task, x: Array) -> Array:
    return x.clip(task.space.lower, task.space.upper)

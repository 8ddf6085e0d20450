"""Peers with their default settings. Each works in units of the scale hint, starting from zero.

Each imports its own package, so that nothing else needs it.
"""

from collections.abc import Callable

import numpy as np

from problem import Array, Loss, Problem

Method = Callable[[Loss, int, int, int], Array]  # from a loss, p, the budget and a seed


def solve(method: Method, problem: Problem) -> Array:
    scale = problem.scale
    assert scale is not None

    def point(z: Array) -> Array:
        return problem.start + scale * np.asarray(z)

    p = len(problem.start)
    return point(method(lambda z: problem.observe(point(z)), p, problem.budget, problem.seed))


def qiskit(f: Loss, p: int, budget: int, seed: int) -> Array:
    """Qiskit's SPSA; its calibration is paid from the budget and cut to about a quarter of it."""
    from qiskit_algorithms.optimizers import SPSA
    from qiskit_algorithms.utils import algorithm_globals

    algorithm_globals.random_seed = seed
    x = np.zeros(p)
    if budget >= 200:
        return SPSA(maxiter=(budget - 51) // 2).minimize(f, x).x
    pairs = budget // 8  # the stock 25 pairs would not fit: same rule, fewer pairs
    signs = algorithm_globals.random.choice([-1.0, 1.0], (pairs, p))
    slope = np.mean([abs(f(0.2 * d) - f(-0.2 * d)) / 0.4 for d in signs])
    k = np.arange(1, budget)
    rates = {"learning_rate": 2 * np.pi / 10 / slope / k**0.602, "perturbation": 0.2 / k**0.101}
    return SPSA(maxiter=(budget - 2 * pairs - 1) // 2, **rates).minimize(f, x).x


def pennylane(f: Loss, p: int, budget: int, seed: int) -> Array:
    import pennylane as qml

    np.random.seed(seed)
    optimizer = qml.SPSAOptimizer(maxiter=budget // 2)
    x = qml.numpy.zeros(p, requires_grad=True)
    for _ in range(budget // 2):
        x = optimizer.step(lambda z: np.float64(f(np.asarray(z))), x)
    return np.asarray(x)


def noisyopt(f: Loss, p: int, budget: int, seed: int) -> Array:
    from noisyopt import minimizeSPSA

    np.random.seed(seed)
    return minimizeSPSA(f, np.zeros(p), niter=(budget - 1) // 2, paired=False).x


def cma(f: Loss, p: int, budget: int, seed: int) -> Array:
    """CMA-ES, returning the distribution's mean, as its manual advises under noise."""
    from cma import CMAEvolutionStrategy

    es = CMAEvolutionStrategy(np.zeros(p), 0.5, {"seed": seed + 1, "verbose": -9})
    for _ in range(budget // es.popsize):
        points = es.ask()
        es.tell(points, [f(x) for x in points])
    return es.result.xfavorite


def bobyqa(f: Loss, p: int, budget: int, seed: int) -> Array:
    """Py-BOBYQA in noisy mode, with 2p+1 points where a full quadratic would eat the budget."""
    import pybobyqa

    np.random.seed(seed)
    full = (p + 1) * (p + 2) // 2
    npt = full if 3 * full <= budget else 2 * p + 1
    return pybobyqa.solve(
        f, np.zeros(p), rhobeg=0.5, npt=npt, maxfun=budget, objfun_has_noise=True
    ).x

"""The other optimisers, and which problems each of them runs."""

from collections.abc import Callable
from functools import partial

import numpy as np

from peers import boxed, hinted
from peers.tuned import tuned
from problem import Array, Problem
from results import Runner
from suites import SUITES
from suites.grid import Grid

Solver = Callable[[Problem], Array]

HINTED: dict[str, Solver] = {
    method.__name__: partial(hinted.solve, method)
    for method in (hinted.qiskit, hinted.pennylane, hinted.noisyopt, hinted.cma, hinted.bobyqa)
}
BOXED: dict[str, Solver] = {"cmawm": boxed.cmawm, "bads": boxed.bads, "qiskit": boxed.qiskit}
PEER_NAMES = [*(HINTED | BOXED), "tuned"]


def peers_of(suite_name: str) -> list[str]:
    return [*HINTED, "tuned"] if isinstance(SUITES[suite_name], Grid) else [*BOXED]


def affordable_keys(suite_name: str, peer: str) -> list[str]:
    """The arithmetic of Py-BOBYQA and PyBADS takes too long on the larger problems."""
    suite = SUITES[suite_name]

    def is_small(problem: Problem) -> bool:
        if peer == "bobyqa":
            return len(problem.start) <= 10 and problem.budget <= 200
        return problem.budget <= 300

    is_slow = peer in ("bobyqa", "bads")
    return [key for key in suite.keys if not is_slow or is_small(suite.make(key, 0))]


def peer_runner(suite_name: str, peer: str) -> Runner:
    suite = SUITES[suite_name]
    if isinstance(suite, Grid) and peer == "tuned":
        return partial(tuned, suite)
    solve = (HINTED if isinstance(suite, Grid) else BOXED)[peer]

    def run(key: str, seed: int) -> float:
        problem = suite.make(key, seed)
        try:
            return problem.gap(solve(problem))
        except (ValueError, IndexError, OverflowError, np.linalg.LinAlgError):  # it broke down
            return np.inf

    return run

"""Spreads runs over worker processes. No result depends on their number."""

import multiprocessing
import os
import warnings
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import contextmanager
from functools import partial
from itertools import product
from multiprocessing.queues import SimpleQueue

from program import launch
from reports.honesty import Tally
from results import Results
from suites import SUITES
from suites.real import RealSuite

THREAD_LIMITS = [
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "QULACS_NUM_THREADS",
    "NUMBA_NUM_THREADS",
]


@contextmanager
def workers(count: int) -> Iterator[Executor]:
    # The limits are read at import, so the workers must be fresh interpreters.
    os.environ.update(dict.fromkeys(THREAD_LIMITS, "1"))
    context = multiprocessing.get_context("spawn")
    # A worker and its program take turns, so they run faster on one core. If there are cores to
    # spare, the system knows better which of them are free.
    cores = os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else set()
    queue = context.SimpleQueue()
    for core in cores if len(cores) == count else [None] * count:
        queue.put(core)
    pool = ProcessPoolExecutor(count, context, _prepare, (queue,))
    try:
        yield pool
    finally:
        pool.shutdown(cancel_futures=True)


def measure_gaps(
    pool: Executor, command: str, suite: str | RealSuite, keys: Sequence[str], seeds: range
) -> tuple[Results, Tally]:
    """The gaps that a program leaves, and how true its reports are.

    A synthetic suite cannot be pickled, so it goes by name.
    """
    runs = list(pool.map(partial(_run, command, suite), product(keys, seeds)))
    gaps = (gap for gap, _ in runs)
    results = {key: [next(gaps) for _ in seeds] for key in keys}
    return results, sum((tally for _, tally in runs), Tally())


def _prepare(cores: "SimpleQueue[int | None]") -> None:
    warnings.simplefilter("ignore")  # a run that diverges overflows, and is scored at the ceiling
    if (core := cores.get()) is not None:
        os.sched_setaffinity(0, {core})


def _run(command: str, suite: str | RealSuite, run: tuple[str, int]) -> tuple[float, Tally]:
    problem = (SUITES[suite] if isinstance(suite, str) else suite).make(*run)
    with launch(command) as program:
        answer = program.solve(problem, evidence=True)
    gap = problem.gap(answer.point)
    return gap, Tally.of(problem, answer, gap)

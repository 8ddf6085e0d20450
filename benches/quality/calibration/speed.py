"""The method's own time, beside the sketch's on one thread of OpenBLAS.

The sketch's is this process's CPU time, less the time in the loss. The program's is all of its CPU
time, which includes starting, and parsing and printing the protocol's text.
"""

import time

import numpy as np
from numpy.random import Generator, default_rng

from calibration import sketch
from calibration.method import observer
from calibration.protocol import fit_residuals
from calibration.task import Task, make_task
from problem import Array
from reports.table import Table, figure
from results import OURS
from suites.real.task import optimiser_rng

SIZES = [(5, 200, 200), (30, 100, 600), (100, 64, 800), (400, 160, 1600)]  # p, m and budget
REPEATS = 3


def cheap_task(p: int, m: int, budget: int) -> Task:
    """Nearly linear residuals, with the lower bound in the way of some parameters."""
    slopes = (default_rng(1).random((m, p)) - 0.5) * 3.4 / p**0.5
    target = np.sin(np.arange(p))

    def mean(x: Array) -> Array:
        linear = slopes @ (x - target)
        return linear + 0.1 * linear * linear

    def sample(x: Array, rng: Generator) -> Array:
        return mean(x) + 0.1 * (rng.random(m) - 0.5)

    return make_task(
        sample=sample, mean=mean, start=np.zeros(p), budget=budget, lower=-0.9, upper=2
    )


def sketch_seconds(task: Task, seed: int) -> float:
    observe, in_loss = observer(task, seed), 0.0

    def timed(x: Array) -> Array:
        nonlocal in_loss
        asked = time.process_time()
        residuals = observe(x)
        in_loss += time.process_time() - asked
        return residuals

    began = time.process_time()
    sketch.solve(task, timed, optimiser_rng(seed))
    return time.process_time() - began - in_loss


def program_seconds(command: str, task: Task, seed: int) -> float:
    import resource  # only Unix has it

    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    fit_residuals(command, task, observer(task, seed), optimiser_rng(seed))
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def speed_table(command: str) -> Table:
    """Medians. The two take turns, so that a change in the machine's load meets both."""
    sketch_seconds(cheap_task(2, 2, 20), 0)  # its imports are not to be timed
    table = [["p", "m", "budget", f"{OURS}, ms/eval", "sketch, ms/eval", f"sketch over {OURS}"]]
    for p, m, budget in SIZES:
        task = cheap_task(p, m, budget)
        turns = [
            (program_seconds(command, task, seed), sketch_seconds(task, seed))
            for seed in range(REPEATS)
        ]
        ours, theirs = 1e3 * np.transpose(turns) / budget
        medians = (figure(float(np.median(times))) for times in (ours, theirs, theirs / ours))
        table.append([str(p), str(m), str(budget), *medians])
    return table

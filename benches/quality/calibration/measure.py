"""The work on one task. It goes by name, as a task cannot be pickled for a worker."""

import numpy as np

from calibration.coverage import judge, total
from calibration.method import observer
from calibration.methods import SUM, YARDSTICKS
from calibration.optimum import best_fit
from calibration.protocol import fit_residuals, minimise_sum
from calibration.store import RECORDS, Record, Runs, load
from calibration.task import Task
from calibration.tasks import build_task
from program import Answer, ProgramError
from results import OURS
from suites.real.task import optimiser_rng

WORST_MISFIT = 1e300  # of an answer at which the simulator fails


def solve(method: str, command: str, task: Task, seed: int) -> Answer:
    observe, rng = observer(task, seed), optimiser_rng(seed)
    if method == OURS:
        return fit_residuals(f"{command} --evidence", task, observe, rng)
    if method == SUM:
        return minimise_sum(f"{command} --flat", task, observe, rng)
    return Answer(YARDSTICKS[method].solve(task, observe, rng))


def score(task: Task, answer: Answer) -> float:
    misfit = task.misfit(task.clip(answer.point))
    return misfit if np.isfinite(misfit) else WORST_MISFIT


def measure_runs(method: str, command: str, seeds: int, suite: str, key: str) -> Runs:
    task = build_task(suite, key)
    try:
        answers = [solve(method, command, task, seed) for seed in range(seeds)]
    except ProgramError as error:
        raise ProgramError(f"{key}: {error}") from error
    runs = Runs(misfits=[score(task, answer) for answer in answers])
    if method == OURS and task.is_identified:
        optimum = np.array(load(suite, RECORDS)[key]["optimum"])
        verdicts = [judge(answer.point, answer.errors, optimum, task.sizes) for answer in answers]
        runs["coverage"] = list(total(verdicts))
    return runs


def measure_record(suite: str, key: str) -> Record:
    """The search for the best fit starts from the task's start, its hint and the stored fit."""
    task, stored = build_task(suite, key), load(suite, RECORDS).get(key, {})
    starts = (task.start, task.hint, stored.get("optimum"))
    optimum = best_fit(task, [np.array(start) for start in starts if start is not None])
    return Record(
        p=task.p,
        m=task.m,
        budget=task.budget,
        start=task.misfit(task.start),
        best=task.misfit(optimum),
        optimum=optimum.tolist(),
    )

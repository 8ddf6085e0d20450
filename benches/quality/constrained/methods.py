"""Each method gives its answer, and whether it calls the constraints met."""

from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from constrained.task import Observe, OutOfBudget, Task
from problem import Array
from program import Program, parse
from results import OURS

PENALTY_WEIGHT = 10
MOST_FOR_COBYQA = 30  # parameters; beyond that a run takes many minutes

LABELS = {OURS: OURS, "penalty": "penalty", "cobyqa": "COBYQA", "cma": "pycma"}


@dataclass(frozen=True)
class Answer:
    point: Array
    is_met: bool = False


def converse(program: Program, task: Task, observe: Observe, seed: int, limits: int) -> Answer:
    """`observe` gives the loss, and then so many outputs that must be at most 0."""
    numbers = [task.budget, seed, limits, *task.start, *task.lower, *task.upper]
    program.say(" ".join(map(str, ["limit", *numbers])))
    lengths, is_met = {"eval": len(task.start), "met": 0, "done": len(task.start)}, False
    while True:
        word, point = parse(program.requests.readline(), lengths)
        if word == "done":
            return Answer(point, is_met)
        if word == "met":
            is_met = True
        else:
            program.say(" ".join(map(str, observe(point).tolist())))


def penalty(program: Program, task: Task, observe: Observe, seed: int) -> Answer:
    """The crate without constraints, on a loss that rises in a straight line beyond each limit."""

    def penalised(x: Array) -> Array:
        outputs = observe(x)
        return outputs[:1] + PENALTY_WEIGHT * np.maximum(outputs[1:], 0).sum()

    return converse(program, task, penalised, seed, 0)


def in_the_unit_cube(task: Task, observe: Observe) -> tuple[Array, Observe, Observe]:
    """The start, the way back, and readings that cost one evaluation for each point."""
    lower, span = np.array(task.lower), np.subtract(task.upper, task.lower)

    @lru_cache(maxsize=256)
    def read(shares: tuple[float, ...]) -> Array:
        return observe(lower + span * shares)

    def unscaled(shares: Array) -> Array:
        return lower + span * np.clip(shares, 0, 1)

    return (task.start - lower) / span, unscaled, lambda shares: read(tuple(shares))


def cobyqa(task: Task, observe: Observe) -> Answer:
    from scipy.optimize import Bounds, NonlinearConstraint, minimize

    start, unscaled, read = in_the_unit_cube(task, observe)
    result = minimize(
        lambda x: read(x)[0],
        start,
        method="COBYQA",
        bounds=Bounds(0, np.ones_like(start)),
        constraints=NonlinearConstraint(lambda x: read(x)[1:], -np.inf, 0),
        options={"maxfev": task.budget - 2, "initial_tr_radius": 0.2},
    )
    return Answer(unscaled(result.x), bool(result.success))


def pycma(task: Task, observe: Observe, seed: int) -> Answer:
    """On its augmented Lagrangian. The answer is its last mean, since its best reading is lucky."""
    import cma

    start, unscaled, read = in_the_unit_cube(task, observe)
    merit = cma.ConstrainedFitnessAL(
        lambda x: read(x)[0], lambda x: list(read(x)[1:]), logging=0, archives=()
    )
    strategy = cma.CMAEvolutionStrategy(
        start, 0.2, {"bounds": [0, 1], "seed": seed + 1, "verbose": -9}
    )
    with suppress(OutOfBudget):
        for _ in range(task.budget // strategy.popsize):
            points = strategy.ask()
            strategy.tell(points, [merit(x) for x in points])
            merit.update(strategy)
    return Answer(unscaled(strategy.result.xfavorite))

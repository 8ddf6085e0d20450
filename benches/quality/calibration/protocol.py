"""Runs this crate through `examples/arena.rs`, whose header gives the line protocol."""

import numpy as np
from numpy.random import Generator

from calibration.method import OutOfBudget
from calibration.task import Residuals, Task
from problem import Array
from program import Answer, ProgramError, launch, parse


def fit_residuals(command: str, task: Task, observe: Residuals, rng: Generator) -> Answer:
    """The answer has errors only if the command has `--evidence`."""
    problem = _words(task.start, task.lower, task.upper)
    return _converse(
        command, f"fit {task.budget} {rng.integers(2**31)} {task.m} {problem}", task, observe
    )


def minimise_sum(command: str, task: Task, observe: Residuals, rng: Generator) -> Answer:
    """The program sees only the sum of the squares. The command needs `--flat`."""
    problem = _words(task.start, task.lower, task.upper, np.zeros(task.p))
    opening = f"run {task.budget} {rng.integers(2**31)} {problem}"
    return _converse(command, opening, task, lambda x: np.array([np.sum(observe(x) ** 2)]))


def _converse(command: str, opening: str, task: Task, reply: Residuals) -> Answer:
    lengths = {"eval": task.p, "errors": task.p, "misfit": 2, "done": task.p}
    said: dict[str, Array] = {}
    try:
        with launch(command) as program:
            program.say(opening)
            while "done" not in said:
                line = program.requests.readline()
                if line.strip() == "errors":  # the run has none to give
                    continue
                word, numbers = parse(line, lengths)
                if word == "eval":
                    program.say(_words(reply(numbers)))
                else:
                    said[word] = numbers
    except OutOfBudget:
        raise ProgramError(f"the program went over its budget of {task.budget}") from None
    except BrokenPipeError as error:
        raise ProgramError("the program ended before `done`") from error
    return Answer(said["done"], errors=said.get("errors"))


def _words(*vectors: Array) -> str:
    return " ".join(map(repr, np.hstack(vectors).tolist()))

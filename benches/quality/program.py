"""Runs an optimiser that is a separate program; `arena.py --help` gives the line protocol."""

import shlex
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import IO

import numpy as np

from problem import Array, Cell, Problem, Suite
from results import Runner


class ProgramError(Exception):
    """The program could not start, or broke the protocol."""


@contextmanager
def program_runner(suite: Suite, command: str) -> Iterator[Runner]:
    """One process serves every run."""
    if not command.strip():
        raise ProgramError("the command is empty")
    try:
        child = subprocess.Popen(
            shlex.split(command), stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
        )
    except (OSError, ValueError) as error:
        raise ProgramError(f"cannot start {command!r}: {error}") from error
    requests, replies = child.stdout, child.stdin
    assert requests and replies

    def run(cell: Cell, seed: int) -> float:
        problem = suite.make(cell, seed)
        try:
            return problem.score(_converse(requests, replies, problem, cell.budget, seed))
        except (ProgramError, BrokenPipeError) as error:
            raise ProgramError(f"{cell.key} seed {seed}: {error}") from error

    try:
        yield run
        replies.close()
        with suppress(subprocess.TimeoutExpired):
            child.wait(timeout=5)
    finally:
        child.kill()
        child.wait()
        requests.close()
        with suppress(BrokenPipeError):
            replies.close()


def _converse(
    requests: IO[str], replies: IO[str], problem: Problem, budget: int, seed: int
) -> Array:
    print("run", budget, seed, problem.scale, *problem.start.tolist(), file=replies, flush=True)
    word, x = _parse(requests.readline(), len(problem.start))
    for _ in range(budget):
        if word == "done":
            break
        print(problem.observe(x), file=replies, flush=True)
        word, x = _parse(requests.readline(), len(problem.start))
    if word != "done":
        raise ProgramError(f"the program went over its budget of {budget}")
    return x


def _parse(line: str, dim: int) -> tuple[str, Array]:
    if not line:
        raise ProgramError("the program ended before `done`")
    words = line.split()
    if len(words) == 1 + dim and words[0] in ("eval", "done"):
        with suppress(ValueError):
            return words[0], np.array(words[1:], float)
    raise ProgramError(f"expected `eval` or `done` and {dim} numbers, got {line.strip()!r}")

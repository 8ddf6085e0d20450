"""Runs an optimiser that is a separate program; `arena.py --help` gives the line protocol."""

import shlex
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import IO

import numpy as np

from problem import Array, Problem


class ProgramError(Exception):
    """The program could not start, or broke the protocol."""


@dataclass(frozen=True)
class Answer:
    point: Array
    gain: Array | None = None  # the improvement over the start, and its standard error
    errors: Array | None = None  # the standard error of each parameter
    is_settled: bool = False


@dataclass(frozen=True)
class Program:
    requests: IO[str]
    replies: IO[str]

    def solve(self, problem: Problem, *, evidence: bool = False) -> Answer:
        try:
            return self._converse(problem, evidence)
        except (ProgramError, BrokenPipeError) as error:
            raise ProgramError(
                f"{', '.join(problem.tags)}, seed {problem.seed}: {error}"
            ) from error

    def _converse(self, problem: Problem, evidence: bool) -> Answer:
        p, spent, said = len(problem.start), 0, {}
        lengths = {"eval": p, "done": p} | (
            {"gain": 2, "errors": p, "settled": 0} if evidence else {}
        )
        self.say(run_line(problem) + " evidence trend" * evidence)
        while "done" not in said:
            word, numbers = parse(self.requests.readline(), lengths)
            if word != "eval":
                said[word] = numbers
                del lengths[word]
            elif (spent := spent + 1) <= problem.budget:
                self.say(str(problem.observe(numbers)))
            else:
                raise ProgramError(f"the program went over its budget of {problem.budget}")
        return Answer(said["done"], said.get("gain"), said.get("errors"), "settled" in said)

    def say(self, line: str) -> None:
        self.replies.write(line + "\n")
        self.replies.flush()


def run_line(problem: Problem) -> str:
    space, scale = problem.space, "-" if problem.scale is None else problem.scale
    words = ["run", problem.budget, problem.seed, scale, *problem.start.tolist()]
    if np.isfinite([space.lower, space.upper]).any():
        words += ["lower", *space.lower.tolist(), "upper", *space.upper.tolist()]
    if space.whole.any():
        words += ["integers", *np.flatnonzero(space.whole).tolist()]
    return " ".join(map(str, words))


@contextmanager
def launch(command: str) -> Iterator[Program]:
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
    try:
        yield Program(requests, replies)
        replies.close()
        with suppress(subprocess.TimeoutExpired):
            child.wait(timeout=5)
    finally:
        child.kill()
        child.wait()
        requests.close()
        with suppress(BrokenPipeError):
            replies.close()


def parse(line: str, lengths: dict[str, int]) -> tuple[str, Array]:
    if not line:
        raise ProgramError("the program ended before `done`")
    word, *numbers = line.split() or [""]
    if len(numbers) == lengths.get(word):
        with suppress(ValueError):
            return word, np.array(numbers, float)
    wanted = " or ".join(f"`{word}` and {count} numbers" for word, count in lengths.items())
    raise ProgramError(f"expected {wanted}, got {line.strip()!r}")

"""Measured runs, their files in `results/constrained/`, and their table."""

import json
from typing import NamedTuple

import numpy as np

from constrained import design, held_out
from constrained.methods import LABELS, Answer, cobyqa, converse, penalty, pycma
from constrained.task import Task
from program import launch
from reports.table import Table
from results import FOLDER, OURS

SUITES = {"design": design.TASKS, "held-out": held_out.TASKS}
SOLVED = 0.1


class Run(NamedTuple):
    gap: float  # the true loss above the optimum, in ranges
    is_feasible: bool
    is_met: bool  # by the method's own word

    @property
    def is_solved(self) -> bool:
        return self.is_feasible and self.gap <= SOLVED

    @property
    def is_wrongly_met(self) -> bool:
        return self.is_met and not self.is_feasible


Runs = dict[str, list[Run]]  # by task


def score(task: Task, answer: Answer) -> Run:
    gap, *excesses = task.scaled(answer.point)
    return Run(float(f"{gap:.3g}"), bool(max(excesses) <= 0), answer.is_met)


def measure(method: str, command: str, suite: str, name: str, seed: int) -> Run:
    task = SUITES[suite][name]
    observe = task.observer(seed)
    if method == "cobyqa":
        return score(task, cobyqa(task, observe))
    if method == "cma":
        return score(task, pycma(task, observe, seed))
    with launch(command) as program:
        if method == OURS:
            return score(task, converse(program, task, observe, seed, len(task.limits)))
        return score(task, penalty(program, task, observe, seed))


def load(suite: str, method: str) -> Runs:
    path = FOLDER / "constrained" / suite / f"{method}.json"
    stored = json.loads(path.read_text()) if path.exists() else {}
    return {
        name: [Run(gap, bool(is_feasible), bool(is_met)) for gap, is_feasible, is_met in runs]
        for name, runs in stored.items()
    }


def store(suite: str, method: str, fresh: Runs) -> None:
    """Tasks that are not in `fresh` keep what they have."""
    merged = load(suite, method) | fresh
    rows = {
        name: [[run.gap, int(run.is_feasible), int(run.is_met)] for run in merged[name]]
        for name in SUITES[suite]
        if name in merged
    }
    path = FOLDER / "constrained" / suite / f"{method}.json"
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(json.dumps(rows, separators=(",", ":")).replace("]],", "]],\n") + "\n")


def table(suite: str, names: list[str], columns: dict[str, Runs]) -> Table:
    """The last row weighs all tasks alike, so a peer that lacks some is judged on the rest."""

    def share(method: str, tasks: list[str], quality: str) -> str:
        groups = [columns[method][name] for name in tasks if name in columns[method]]
        shares = [np.mean([getattr(run, quality) for run in runs]) for runs in groups]
        return f"{100 * np.mean(shares):.3g}%" if shares else "-"

    def row(label: str, tasks: list[str]) -> list[str]:
        solved = [share(method, tasks, "is_solved") for method in LABELS]
        gaps = [run.gap for name in tasks for run in columns[OURS].get(name, [])]
        own = [share(OURS, tasks, quality) for quality in ("is_met", "is_wrongly_met")]
        return [label, *solved, *own, f"{np.median(gaps):.2g}" if gaps else "-"]

    header = [f"{suite}: solved by", *LABELS.values(), "met", "wrongly", "median gap"]
    return [header, *(row(name, [name]) for name in names), row("all", names)]

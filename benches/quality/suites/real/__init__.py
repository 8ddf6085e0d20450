"""Real work with many parameters. A gap runs from the peers' best stored run to the start."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import TypedDict

import numpy as np

from problem import Problem
from results import FOLDER, Results
from suites.real import design, held_out
from suites.real.task import Task, optimiser_rng

CEILING = 99.0  # the gap of a run that diverges
GROUPS = {"real": design.TASKS, "real-held-out": held_out.TASKS}
PACKAGES = ["aotools", "gymnasium", "imageio", "mujoco", "openfermion", "qulacs", "sklearn"]


class Record(TypedDict):
    """What is stored of the peers on one task. Its losses are true ones, in the task's units."""

    p: int
    budget: int
    start: float  # the loss at the start
    gains: Sequence[float]  # tuned SPSA's first step and first probe, in scales
    grid: Sequence[Sequence[float]]  # each pair of gains that was tried, and its final loss
    runs: dict[str, list[float]]  # each peer's final loss for each seed


@dataclass(frozen=True)
class RealSuite:
    name: str
    scale_factor: float | None = None  # of the natural scale; with None, no scale is given
    seeds: int = 4

    @property
    def keys(self) -> list[str]:
        return list(GROUPS[self.name])

    @property
    def path(self) -> Path:
        return FOLDER / self.name / "peers.json"

    def make(self, key: str, seed: int) -> Problem:
        task, record = build(self.name, key), self.records()[key]
        return Problem(
            observe=task.observer(seed),
            start=task.start,
            space=task.space,
            scale=None if self.scale_factor is None else self.scale_factor * task.scale,
            budget=task.budget,
            seed=int(optimiser_rng(seed).integers(2**31)),
            tags=[f"task {key}"],
            gap=lambda x: gap(record, task.score(x)),
            mean=task.score,
            smooth_best=np.full(len(task.start), np.nan),
        )

    def records(self) -> dict[str, Record]:
        return json.loads(self.path.read_text()) if self.path.exists() else {}

    def store_records(self, fresh: dict[str, Record]) -> None:
        records = self.records() | fresh
        lines = [f'"{key}": {json.dumps(records[key])}' for key in self.keys if key in records]
        self.path.parent.mkdir(parents=True, exist_ok=True)
        self.path.write_text("{" + ",\n".join(lines) + "}\n")

    def peer_gaps(self) -> dict[str, Results]:
        peers: dict[str, Results] = {}
        for key, record in self.records().items():
            for name, losses in record["runs"].items():
                peers.setdefault(name, {})[key] = [gap(record, loss) for loss in losses]
        return peers


@cache
def build(group: str, key: str) -> Task:
    return GROUPS[group][key]()


def gap(record: Record, loss: float) -> float:
    """It is below 0 for a run that beats every stored run of the peers."""
    best = min(map(min, record["runs"].values()))
    return min((loss - best) / (record["start"] - best), CEILING)


def missing_packages(*others: str) -> str | None:
    """A message that says what to install, or None if the tasks can run."""
    missing = [name for name in (*PACKAGES, *others) if find_spec(name) is None]
    advice = "`pip install -r benches/quality/requirements-real.txt` installs them"
    return f"these packages are missing: {', '.join(missing)}; {advice}" if missing else None

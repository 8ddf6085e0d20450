"""The files in `results/calibration/SUITE/`. Each has a line for each task."""

import json
from collections.abc import Mapping
from typing import Any, NotRequired, TypedDict

from calibration.tasks import SUITES
from results import FOLDER

RECORDS = "tasks"  # the file of `Record`s; the other files hold a method's `Runs`


class Record(TypedDict):
    """What a report needs of a task, so that stored runs are read without the task's packages."""

    p: int
    m: int
    budget: int
    start: float  # the misfit at the start
    best: float  # the misfit at `optimum`
    optimum: list[float]


class Runs(TypedDict):
    """One method on one task."""

    misfits: list[float]  # at the answer, for each seed
    coverage: NotRequired[list[int]]  # the fields of `Coverage`, over all seeds


def load(suite: str, name: str) -> dict[str, Any]:
    path = FOLDER / "calibration" / suite / f"{name}.json"
    return json.loads(path.read_text()) if path.exists() else {}


def store(suite: str, name: str, fresh: Mapping[str, Record | Runs]) -> None:
    """Tasks that are not in `fresh` keep what they have."""
    merged = {**load(suite, name), **fresh}
    lines = [f'"{key}": {json.dumps(merged[key])}' for key in SUITES[suite] if key in merged]
    path = FOLDER / "calibration" / suite / f"{name}.json"
    path.parent.mkdir(parents=True, exist_ok=True)
    # A worker may be reading the file, and must not find it half written.
    draft = path.with_suffix(".draft")
    draft.write_text("{" + ",\n".join(lines) + "}\n")
    draft.replace(path)

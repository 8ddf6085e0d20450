"""Are the standard errors true? Each parameter is judged against the stored best fit."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from calibration.store import Runs
from problem import Array
from reports.table import Table

HELD_TOLERANCE = 1e-3  # of a parameter's size


class Coverage(NamedTuple):
    parameters: int
    finite: int  # those with a finite error; the next two count only these
    within_two: int
    beyond_four: int


def judge(answer: Array, errors: Array | None, optimum: Array, sizes: Array) -> Coverage:
    """An error of 0 says that a parameter is held on a bound. That is either right or far wrong."""
    if errors is None:
        return Coverage(len(answer), 0, 0, 0)
    finite, distances = np.isfinite(errors), abs(answer - optimum)
    held_rightly = (errors == 0) & (distances <= HELD_TOLERANCE * sizes)
    within_two = finite & ((distances <= 2 * errors) | held_rightly)
    beyond_four = finite & (distances > 4 * errors) & ~held_rightly
    return Coverage(len(answer), int(finite.sum()), int(within_two.sum()), int(beyond_four.sum()))


def total(parts: list[Coverage]) -> Coverage:
    return Coverage(*np.reshape(parts, (-1, 4)).sum(0, dtype=int).tolist())


def coverage_table(ours: Mapping[str, Runs]) -> Table:
    def share(count: int, among: int) -> str:
        return f"{count / among:.0%}" if among else "-"

    rows = {key: Coverage(*runs["coverage"]) for key, runs in ours.items() if "coverage" in runs}
    table = [["standard errors", "parameters", "finite", "within 2", "beyond 4"]]
    for key, (count, finite, within, beyond) in (rows | {"all": total([*rows.values()])}).items():
        shares = [share(finite, count), share(within, finite), share(beyond, finite)]
        table.append([key, str(count), *shares])
    return table

"""The mean gap left on the real tasks, beside each peer's."""

from collections.abc import Callable, Mapping

import numpy as np

from reports.table import Table
from results import LABELS, Results
from suites.real import Record


def mean_gap(results: Results) -> float:
    """A run counts at most 1, so that one that diverges does not decide the mean."""
    return float(np.mean([np.minimum(gaps, 1).mean() for gaps in results.values()]))


def worst_task(results: Results) -> float:
    return max(float(np.mean(gaps)) for gaps in results.values())


SUMMARIES: dict[str, Callable[[Results], float]] = {"mean": mean_gap, "worst task": worst_task}


def overall(columns: Mapping[str, Results]) -> Table:
    table = [["gap left", *(LABELS[name] for name in columns)]]
    for label, summary in SUMMARIES.items():
        table.append([label, *(f"{summary(results):.2f}" for results in columns.values())])
    return table


def by_task(columns: Mapping[str, Results], records: Mapping[str, Record]) -> Table:
    table = [["mean gap (worst seed)", "p", "budget", *(LABELS[name] for name in columns)]]
    for key, record in records.items():
        runs = (results[key] for results in columns.values())
        cells = (f"{np.mean(gaps):.2f} ({max(gaps):.2f})" for gaps in runs)
        table.append([key, str(record["p"]), str(record["budget"]), *cells])
    return table

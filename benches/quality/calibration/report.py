"""The share of the gap from the start to the best fit that each method leaves."""

from collections.abc import Mapping

import numpy as np

from calibration.methods import LABELS
from calibration.store import Record, Runs
from reports.table import Table, figure
from results import FLOOR, Results, geometric_mean

SOLVED, SHARP, FAILED = 0.1, 0.01, 0.5


def gaps(runs: Mapping[str, Runs], records: Mapping[str, Record]) -> Results:
    """A run counts at most 1, so that one that diverges does not decide the mean."""
    results: Results = {}
    for key, record in records.items():
        if key in runs:
            left = np.array(runs[key]["misfits"]) - record["best"]
            results[key] = (left / (record["start"] - record["best"])).clip(FLOOR, 1).tolist()
    return results


def shares(results: Results) -> list[float]:
    """Of runs that are solved, sharp and failed. Every task has the same weight."""
    tasks = map(np.array, results.values())
    rates = [np.mean([left <= SOLVED, left <= SHARP, left > FAILED], 1) for left in tasks]
    return np.mean(rates, 0).tolist()


def ratio(theirs: Results, ours: Results) -> float | None:
    """Of geometric means, over the tasks that both ran."""
    if not (shared := [key for key in ours if key in theirs]):
        return None
    above, below = (geometric_mean({key: side[key] for key in shared}) for side in (theirs, ours))
    return above / below


def by_task(suite: str, columns: Mapping[str, Results], records: Mapping[str, Record]) -> Table:
    table = [[f"{suite}: gap left", "p", "m", "budget", *(LABELS[name] for name in columns)]]
    for key, record in records.items():
        cells = (
            f"{geometric_mean({key: results[key]}):.2g}" if key in results else "-"
            for results in columns.values()
        )
        table.append([key, str(record["p"]), str(record["m"]), str(record["budget"]), *cells])
    return table


def overall(suite: str, columns: Mapping[str, Results]) -> Table:
    """Ratios are to the first column."""
    first = next(iter(columns))
    table = [[suite, "tasks", "gap", f"over {LABELS[first]}", "solved", "sharp", "failed"]]
    for name, results in columns.items():
        over = ratio(results, columns[first])
        row = [LABELS[name], str(len(results)), f"{geometric_mean(results):.2g}"]
        row.append("-" if over is None else figure(over))
        table.append(row + [f"{share:.0%}" for share in shares(results)])
    return table


def worst_runs(columns: Mapping[str, Results], count: int) -> Table:
    """Those of the first column, beside the others' runs on the same seed."""
    first = next(iter(columns.values()))
    runs = [(gap, key, seed) for key, left in first.items() for seed, gap in enumerate(left)]
    table = [["worst runs", "seed", *(LABELS[name] for name in columns)]]
    for _, key, seed in sorted(runs, reverse=True)[:count]:
        others = (results.get(key, []) for results in columns.values())
        cells = (f"{left[seed]:.2g}" if seed < len(left) else "-" for left in others)
        table.append([key, str(seed), *cells])
    return table

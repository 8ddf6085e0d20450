"""Measured gaps, and their files: `results/SUITE/OPTIMISER.json`."""

import json
from collections.abc import Callable, Iterable
from pathlib import Path

import numpy as np

Results = dict[str, list[float]]  # a cell's key -> the final gap for each seed
Runner = Callable[[str, int], float]  # a cell's key and a seed -> the final gap

OURS = "spsa-opt"
FLOOR, CEILING = 1e-6, 1e2
FOLDER = Path(__file__).parent / "results"
LABELS = {
    OURS: OURS,
    "tuned": "tuned SPSA",
    "bobyqa": "Py-BOBYQA",
    "cma": "CMA-ES",
    "cmawm": "CMA-ES with margin",
    "bads": "PyBADS",
    "qiskit": "Qiskit",
    "pennylane": "PennyLane",
    "noisyopt": "noisyopt",
    "adam": "Adam",
    "ars": "ARS",
}


def measure(keys: Iterable[str], run: Runner, seeds: int) -> Results:
    return clipped({key: [run(key, seed) for seed in range(seeds)] for key in keys})


def clipped(results: Results) -> Results:
    def clip(gaps: list[float]) -> list[float]:
        return np.clip(np.nan_to_num(gaps, nan=CEILING), FLOOR, CEILING).tolist()

    return rounded({key: clip(gaps) for key, gaps in results.items()})


def rounded(results: Results) -> Results:
    """To the digits that are stored."""
    return {key: [float(f"{gap:.4g}") for gap in gaps] for key, gaps in results.items()}


def geometric_mean(results: Results) -> float:
    return float(np.exp(np.mean([np.log(gaps).mean() for gaps in results.values()])))


def split(results: Results, by: str) -> dict[str, Results]:
    """Group a grid's cells by their family, dim, noise or budget."""
    column = ["family", "dim", "noise", "budget"].index(by)
    groups: dict[str, Results] = {}
    for key, gaps in results.items():
        groups.setdefault(key.split("/")[column], {})[key] = gaps
    if by in ("dim", "budget"):
        return {value: groups[value] for value in sorted(groups, key=int)}
    return groups


def store(suite: str, name: str, results: Results) -> None:
    (FOLDER / suite).mkdir(parents=True, exist_ok=True)
    (FOLDER / suite / f"{name}.json").write_text(json.dumps(results).replace("], ", "],\n") + "\n")


def load(suite: str) -> dict[str, Results]:
    """Everything stored for a suite, by optimiser."""
    paths = {name: FOLDER / suite / f"{name}.json" for name in LABELS}
    return {name: json.loads(path.read_text()) for name, path in paths.items() if path.exists()}

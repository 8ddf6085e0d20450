#!/usr/bin/env python3
"""Plot the stored results of the standard suite: gap against budget, one panel per dimension."""

import argparse
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from results import LABELS, OURS, Results, geometric_mean, load, split

# The Okabe–Ito colours and a marker each, so that the lines differ without colour too.
STYLES = {
    OURS: ("#000000", "o"),
    "tuned": ("#0072b2", "s"),
    "bobyqa": ("#009e73", "D"),
    "cma": ("#d55e00", "^"),
    "qiskit": ("#cc79a7", "v"),
    "pennylane": ("#e69f00", "P"),
    "noisyopt": ("#56b4e9", "X"),
}
SETTINGS: dict[Any, Any] = {
    "font.family": "sans-serif",
    "font.sans-serif": ["DejaVu Sans", "Helvetica", "Arial"],
    "axes.spines.top": False,
    "axes.spines.right": False,
    "svg.fonttype": "none",  # text stays text, which keeps the file small
    "svg.hashsalt": OURS,  # the same results give the same file
}


def draw_panel(axes: Axes, stored: Mapping[str, Results]) -> None:
    for name, results in stored.items():
        budgets = split(results, "budget")
        colour, marker = STYLES[name]
        axes.loglog(
            [int(budget) for budget in budgets],
            [geometric_mean(part) for part in budgets.values()],
            label=LABELS[name],
            color=colour,
            marker=marker,
            markersize=5,
            linewidth=2.5 if name == OURS else 1.2,
            zorder=3 if name == OURS else 2,
        )
    ticks = list(split(stored[OURS], "budget"))
    axes.set_xticks([int(tick) for tick in ticks], ticks)
    axes.yaxis.set_major_formatter("{x:g}")
    axes.minorticks_off()
    axes.grid(axis="y", color="0.9")
    axes.set_xlabel("budget (evaluations)")


def draw(stored: Mapping[str, Results]) -> Figure:
    by_dim = {name: split(results, "dim") for name, results in stored.items()}
    figure = Figure(figsize=(9, 3.8), layout="constrained")
    panels = figure.subplots(1, len(by_dim[OURS]), sharey=True)
    for axes, dim in zip(panels, by_dim[OURS], strict=True):
        draw_panel(axes, {name: parts[dim] for name, parts in by_dim.items() if dim in parts})
        axes.set_title(f"{dim} parameters")
    panels[0].set_ylabel("final gap / starting gap\n(geometric mean; lower is better)")
    lines, labels = panels[0].get_legend_handles_labels()
    figure.legend(
        lines, labels, loc="outside lower center", ncols=len(lines), frameon=False, columnspacing=1
    )
    return figure


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("svg", type=Path, help="the file to write")
    path = parser.parse_args().svg
    stored = load("standard")
    if OURS not in stored:
        sys.exit(f"no results of {OURS}: run arena.py --cmd PROGRAM --store first")
    path.parent.mkdir(parents=True, exist_ok=True)
    with matplotlib.rc_context(SETTINGS):
        draw(stored).savefig(path, format="svg", metadata={"Date": None, "Creator": None})


if __name__ == "__main__":
    main()

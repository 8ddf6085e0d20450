"""Compares our results with each peer's, on the cells that both ran."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from results import LABELS, Results, geometric_mean, split

Table = list[list[str]]  # the first row is the header


@dataclass(frozen=True)
class Comparison:
    cells: int
    peer: float
    ours: float
    ratio: float  # above 1 where ours leaves less
    cells_won: float
    peer_diverged: float  # share of runs that end above twice their starting gap
    ours_diverged: float


def compare(ours: Results, peer: Results) -> Comparison | None:
    """None if they have no cell in common."""
    keys = [key for key in ours if key in peer]
    if not keys:
        return None
    ours, peer = ({key: results[key] for key in keys} for results in (ours, peer))
    return Comparison(
        cells=len(keys),
        peer=geometric_mean(peer),
        ours=geometric_mean(ours),
        ratio=geometric_mean(peer) / geometric_mean(ours),
        cells_won=float(np.mean([np.log(ours[k]).mean() < np.log(peer[k]).mean() for k in keys])),
        peer_diverged=_diverged(peer),
        ours_diverged=_diverged(ours),
    )


def summary(ours: Results, peers: Mapping[str, Results]) -> dict[str, Comparison]:
    return {name: row for name, peer in peers.items() if (row := compare(ours, peer))}


def report(ours: Results, peers: Mapping[str, Results], *, markdown: bool) -> str:
    """The overall table, then the ratios by family, dimension, noise and budget."""
    tables = [_overall(ours, peers), _slices(ours, peers)]
    return "\n\n".join(_render(table, markdown=markdown) for table in tables)


def _diverged(results: Results) -> float:
    return float(np.mean(np.array(list(results.values())) > 2))


def _overall(ours: Results, peers: Mapping[str, Results]) -> Table:
    header = ["peer", "cells", "its gap", "our gap", "ratio", "cells won"]
    table = [[*header, "its runs > 2x start", "our runs > 2x start"]]
    for name, row in summary(ours, peers).items():
        gaps = [_figure(value) for value in (row.peer, row.ours, row.ratio)]
        shares = [f"{row.cells_won:.0%}", f"{row.peer_diverged:.1%}", f"{row.ours_diverged:.1%}"]
        table.append([LABELS[name], str(row.cells), *gaps, *shares])
    return table


def _slices(ours: Results, peers: Mapping[str, Results]) -> Table:
    table = [["ratio by slice", "our gap", *(LABELS[name] for name in peers)]]
    for by in ("family", "dim", "noise", "budget"):
        for value, part in split(ours, by).items():
            rows = [compare(part, peer) for peer in peers.values()]
            ratios = [_figure(row.ratio) if row else "-" for row in rows]
            table.append([f"{by} {value}", _figure(geometric_mean(part)), *ratios])
    return table


def _figure(value: float) -> str:
    """Three significant digits, with no exponent."""
    return np.format_float_positional(value, precision=3, fractional=False, trim="-")


def _render(table: Table, *, markdown: bool) -> str:
    first, *rest = (max(map(len, column)) for column in zip(*table, strict=True))
    rows = [[row[0].ljust(first), *map(str.rjust, row[1:], rest)] for row in table]
    if not markdown:
        return "\n".join("  ".join(row) for row in rows)
    rows.insert(1, ["-" * first, *(":".rjust(width, "-") for width in rest)])
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)

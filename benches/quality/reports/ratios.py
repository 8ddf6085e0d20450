"""The geometric mean of our gaps against each peer's, on the cells that both ran."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from reports.table import Table, figure
from results import LABELS, Results, geometric_mean, split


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


def overall(ours: Results, peers: Mapping[str, Results]) -> Table:
    header = ["peer", "cells", "its gap", "our gap", "ratio", "cells won"]
    table = [[*header, "its runs > 2x start", "our runs > 2x start"]]
    for name, row in summary(ours, peers).items():
        gaps = [figure(value) for value in (row.peer, row.ours, row.ratio)]
        shares = [f"{row.cells_won:.0%}", f"{row.peer_diverged:.1%}", f"{row.ours_diverged:.1%}"]
        table.append([LABELS[name], str(row.cells), *gaps, *shares])
    return table


def slices(ours: Results, peers: Mapping[str, Results]) -> Table:
    table = [["ratio by slice", "our gap", *(LABELS[name] for name in peers)]]
    for by in ("family", "dim", "noise", "budget"):
        for value, part in split(ours, by).items():
            rows = [compare(part, peer) for peer in peers.values()]
            ratios = [figure(row.ratio) if row else "-" for row in rows]
            table.append([f"{by} {value}", figure(geometric_mean(part)), *ratios])
    return table


def _diverged(results: Results) -> float:
    return float(np.mean(np.array(list(results.values())) > 2))

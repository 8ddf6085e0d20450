"""Each suite's few figures in the manual's table."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from reports import gaps, ratios
from reports.shares import Shares
from results import LABELS, Results


@dataclass(frozen=True)
class Headline:
    measure: str
    ours: str
    peers: str = ""


def of_shares(ours: Results, peers: Mapping[str, Results]) -> list[Headline]:
    """A peer that ran only some of the cells is followed by our figure on just those."""

    def shares(results: Results, cells: Results) -> Shares:
        return Shares.of([gap for key in ours if key in cells for gap in results[key]])

    theirs = []
    for name, peer in peers.items():
        if shared := len(ours.keys() & peer.keys()):
            note = f" on {shared} small problems, where ours is {shares(ours, peer)}"
            theirs.append(f"{LABELS[name]} {shares(peer, peer)}" + note * (shared < len(ours)))
    return [Headline("% solved/sharp/failed", str(shares(ours, ours)), "; ".join(theirs))]


def of_ratios(ours: Results, peers: Mapping[str, Results]) -> list[Headline]:
    """Each peer is compared on the seeds that we ran."""
    seeds = min(map(len, ours.values()))
    rows = ratios.summary(ours, {name: first_seeds(peer, seeds) for name, peer in peers.items()})
    tuned = rows.pop("tuned")
    others = "; ".join(
        f"{LABELS[name]} {row.ratio:.{int(row.ratio < 10)}f}" for name, row in rows.items()
    )
    return [Headline("tuned SPSA's gap over ours", f"{tuned.ratio:.2f}", others)]


def of_real(ours: Results, peers: Mapping[str, Results]) -> list[Headline]:
    def pair(results: Results) -> str:
        return ", ".join(f"{summary(results):.2f}" for summary in gaps.SUMMARIES.values())

    theirs = "; ".join(f"{LABELS[name]} {pair(peer)}" for name, peer in peers.items())
    return [Headline("gap left: mean, worst task", pair(ours), theirs)]


def of_many(summary: Mapping[str, Any]) -> list[Headline]:
    """From what the bench prints with `--json`."""
    rows, worst = summary["rows"], summary["worst_row"]
    overall = rows["all"]
    return [
        Headline("tuned SPSA's gap over ours", f"{overall['ratio']:.2f}"),
        Headline("the same in the worst row", f"{rows[worst]['ratio']:.2f} ({worst})"),
        Headline("% far behind, % failed", f"{overall['far_behind']:.1f}, {overall['failed']:.1f}"),
    ]


def first_seeds(results: Results, count: int) -> Results:
    return {key: runs[:count] for key, runs in results.items()}

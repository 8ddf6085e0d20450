"""How often runs solve their problem or fail, beside each peer on the runs that both made."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from problem import Suite
from reports.table import Table, by_tag, figure
from results import LABELS, Results

SOLVED, SHARP, FAILED = 0.1, 0.01, 0.5  # shares of the starting gap
BEHIND = 5  # a row is flagged where a peer solves this many points more


@dataclass(frozen=True)
class Run:
    key: str
    seed: int
    tags: Sequence[str]
    gap: float
    peers: Mapping[str, float]  # the gap of each peer that made this run


@dataclass(frozen=True)
class Shares:
    """In per cent."""

    solved: float
    sharp: float
    failed: float

    @staticmethod
    def of(gaps: Sequence[float]) -> "Shares":
        left = np.array(gaps)
        tests = left <= SOLVED, left <= SHARP, left > FAILED
        return Shares(*(100 * int(test.sum()) / len(left) for test in tests))

    def __str__(self) -> str:
        return f"{self.solved:.0f}/{self.sharp:.0f}/{self.failed:.0f}"


@dataclass(frozen=True)
class Contest:
    runs: int
    our_shares: Shares
    peer_shares: Shares

    @property
    def deficit(self) -> float:
        return round(self.peer_shares.solved - self.our_shares.solved, 9)


def list_runs(suite: Suite, ours: Results, peers: Mapping[str, Results]) -> list[Run]:
    def theirs(key: str, seed: int) -> dict[str, float]:
        return {name: of[key][seed] for name, of in peers.items() if seed < len(of.get(key, []))}

    return [
        Run(key, seed, suite.make(key, seed).tags, gap, theirs(key, seed))
        for key, gaps in ours.items()
        for seed, gap in enumerate(gaps)
    ]


def contests(runs: Sequence[Run]) -> dict[str, Contest]:
    def against(name: str, both: Sequence[Run]) -> Contest:
        ours, theirs = [run.gap for run in both], [run.peers[name] for run in both]
        return Contest(len(both), Shares.of(ours), Shares.of(theirs))

    shared = {name: [run for run in runs if name in run.peers] for name in LABELS}
    return {name: against(name, both) for name, both in shared.items() if both}


def overall(runs: Sequence[Run]) -> Table:
    table = [["% solved/sharp/failed", "runs", "ours", "the peer's"]]
    table.append(["all", str(len(runs)), str(Shares.of([run.gap for run in runs])), ""])
    for name, row in contests(runs).items():
        table.append([LABELS[name], str(row.runs), str(row.our_shares), str(row.peer_shares)])
    return table


def by_row(runs: Sequence[Run]) -> Table:
    """A peer that made only some of the runs is followed by our shares on just those."""
    is_partial = {name: row.runs < len(runs) for name, row in contests(runs).items()}
    header = ["% solved/sharp/failed", "runs", "ours"]
    for name, partial in is_partial.items():
        header += [LABELS[name], "ours there"] if partial else [LABELS[name]]
    table = [[*header, f"over {BEHIND} points behind"]]
    for tag, part in by_tag(runs, lambda run: run.tags).items():
        line, rows = [tag, str(len(part)), str(Shares.of([r.gap for r in part]))], contests(part)
        for name, partial in is_partial.items():
            row = rows.get(name)
            cells = [str(row.peer_shares), str(row.our_shares)] if row else ["-", "-"]
            line += cells if partial else cells[:1]
        flags = [
            f"{LABELS[name]} by {row.deficit:.1f}" + f" in {row.runs} runs" * is_partial[name]
            for name, row in rows.items()
            if row.deficit > BEHIND
        ]
        table.append([*line, "; ".join(flags)])
    return table


def worst(runs: Sequence[Run], count: int) -> Table:
    table = [["worst runs", "cell", "seed", "our gap", "best peer's"]]
    for run in sorted(runs, key=lambda run: -run.gap)[:count]:
        theirs = figure(min(run.peers.values())) if run.peers else "-"
        table.append([", ".join(run.tags), run.key, str(run.seed), figure(run.gap), theirs])
    return table

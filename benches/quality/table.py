#!/usr/bin/env python3
"""Build the optimiser, run the suites, and print the manual's table in Markdown.

Today's figure stands beside that of the stored results on the same runs. A second table says how
often the runs' reports were wrong. `README.md` describes the suites, and the commands that report
on each of them in detail.
"""

import argparse
import json
import shlex
import subprocess
import sys
import time
from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, field

from builds import Executables, build
from program import ProgramError
from reports.headlines import Headline, first_seeds, of_many, of_ratios, of_real, of_shares
from reports.honesty import HEADER, Tally
from reports.table import Table, render
from results import FOLDER, OURS, Results, clipped, load, rounded, store
from suites import SUITES
from suites.real import GROUPS, RealSuite, missing_packages
from workers import measure_gaps, workers

Summary = Callable[[Results, Mapping[str, Results]], list[Headline]]


@dataclass(frozen=True)
class Subset:
    every: int = 1  # every so many cells; it shares no factor with the suite's own cycles
    seeds: int | None = None  # the first so many, or all


SUMMARIES: dict[str, Summary] = {
    "wild": of_shares,
    "unseen": of_shares,
    "standard": of_ratios,
    "holdout": of_ratios,
    "real": of_real,
    "real-held-out": of_real,
}
MANY_FLAGS = {"many": [], "many-held-out": ["--held-out"]}
NAMES = ["wild", "unseen", "standard", "holdout", *MANY_FLAGS, *GROUPS]
# No held-out suite is here, since a change is kept or dropped by these figures.
QUICK = {
    "wild": Subset(every=2),
    "standard": Subset(seeds=2),
    "many": Subset(every=3),
    "real": Subset(seeds=2),
}


@dataclass(frozen=True)
class Bench:
    executables: Executables
    pool: Executor
    jobs: int
    stores: bool
    tallies: dict[str, Tally] = field(default_factory=dict)  # of each suite that has run

    def today(self, name: str, subset: Subset) -> list[Headline]:
        if name in MANY_FLAGS:
            return self._many(name, subset, ["--store"] * self.stores)
        command = shlex.quote(self.executables.arena)
        target = RealSuite(name) if name in GROUPS else name
        gaps, self.tallies[name] = measure_gaps(self.pool, command, target, *runs_of(name, subset))
        ours = rounded(gaps) if name in GROUPS else clipped(gaps)
        if self.stores:
            store(name, OURS, ours)
        return SUMMARIES[name](ours, peers_of(name))

    def stored(self, name: str, subset: Subset) -> list[Headline]:
        """The list is empty if nothing is stored."""
        if name in MANY_FLAGS:
            is_stored = (FOLDER / name / f"{OURS}.txt").exists()
            return self._many(name, subset, ["--stored"]) if is_stored else []
        (keys, seeds), ours = runs_of(name, subset), load(name).get(OURS)
        if ours is None:
            return []
        ours = first_seeds({key: ours[key] for key in keys}, len(seeds))
        return SUMMARIES[name](ours, peers_of(name))

    def _many(self, name: str, subset: Subset, flags: list[str]) -> list[Headline]:
        command = [self.executables.many, *MANY_FLAGS[name], *flags, "--json"]
        command += ["--every", str(subset.every), "--threads", str(self.jobs)]
        done = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=False)
        if done.returncode:
            raise ProgramError(f"{shlex.join(command)} failed")
        report = json.loads(done.stdout)
        if report["tally"]:
            self.tallies[name] = Tally(**report["tally"])
        return of_many(report)


def runs_of(name: str, subset: Subset) -> tuple[list[str], range]:
    suite = RealSuite(name) if name in GROUPS else SUITES[name]
    return list(suite.keys[:: subset.every]), range(subset.seeds or suite.seeds)


def peers_of(name: str) -> dict[str, Results]:
    if name in GROUPS:
        return RealSuite(name).peer_gaps()
    return {peer: results for peer, results in load(name).items() if peer != OURS}


def rows(name: str, columns: list[list[Headline]]) -> Table:
    """The measures and the peers' figures are those of the first column."""
    table = []
    for index, headline in enumerate(columns[0]):
        figures = [column[index].ours if column else "-" for column in columns]
        table.append([name if index == 0 else "", headline.measure, *figures, headline.peers])
    return table


def measure_suite(bench: Bench, name: str, args: argparse.Namespace) -> Table:
    subset = QUICK[name] if args.quick else Subset()
    stored = bench.stored(name, subset)  # before today's results can replace them
    if args.stored:
        if not stored:
            print(f"{name} is skipped, since no results are stored", file=sys.stderr)
        return rows(name, [stored])
    if name in GROUPS and (advice := missing_packages()):
        print(f"{name} is skipped, since {advice}", file=sys.stderr)
        return []
    began = time.monotonic()
    today = bench.today(name, subset)
    figures = "; ".join(headline.ours for headline in today)
    print(f"{name}: {figures}, in {time.monotonic() - began:.0f} s", file=sys.stderr)
    return rows(name, [today, stored])


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="a subset of the design suites")
    parser.add_argument(
        "--suites", nargs="+", choices=NAMES, metavar="SUITE", help=", ".join(NAMES)
    )
    parser.add_argument("--jobs", type=int, default=2, help="cores to use (default: 2)")
    storage = parser.add_mutually_exclusive_group()
    storage.add_argument("--store", action="store_true", help="store today's results")
    storage.add_argument("--stored", action="store_true", help="print the stored results alone")
    args = parser.parse_args()
    known = list(QUICK) if args.quick else NAMES
    if args.jobs < 1:
        parser.error(f"--jobs must be at least 1, got {args.jobs}")
    if args.quick and args.store:
        parser.error("stored results have every run, so --store does not go with --quick")
    if set(args.suites or []) - set(known):
        parser.error(f"--quick runs only the design suites: {', '.join(QUICK)}")
    args.suites = [name for name in known if name in (args.suites or known)]
    return args


def main() -> None:
    args = parse_arguments()
    table = [["suite", "measure", *([OURS] if args.stored else ["today", "stored"]), "peers"]]
    try:
        executables = build(args.jobs)
        with workers(args.jobs) as pool:
            bench = Bench(executables, pool, args.jobs, args.store)
            for name in args.suites:
                table += measure_suite(bench, name, args)
    except ProgramError as error:
        sys.exit(str(error))
    print(render(table, markdown=True, text_columns={0, 1, len(table[0]) - 1}))
    if tallies := bench.tallies:
        tallies["all"] = sum(tallies.values(), Tally())
        honesty = [HEADER, *(tally.row(name) for name, tally in tallies.items())]
        print("\n" + render(honesty, markdown=True))


if __name__ == "__main__":
    main()

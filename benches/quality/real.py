#!/usr/bin/env python3
"""Compare optimisers on real tasks with 33 to 2,410 parameters.

A run's gap is the share that it leaves of the way from the start to the peers' best stored run, so
it can be below 0. PROGRAM speaks the protocol in `arena.py --help`, and is given the start, bounds,
integers and budget. Tuned SPSA is the textbook method at the best gains of a grid. The other peers
are untuned. No method gets common random numbers.

The control tasks are noisy: read little into a difference under 0.2 on one of them.
Running needs the packages in `requirements-real.txt`.
"""

import argparse
import json
import math
import sys
from fractions import Fraction
from functools import partial

from peers.real import measure_peers
from program import ProgramError
from reports import gaps
from reports.table import render
from results import OURS, Results, load, rounded, store
from suites.real import RealSuite, missing_packages
from workers import measure_gaps, workers


def factor(text: str) -> float:
    try:
        value = float(Fraction(text))
    except (ZeroDivisionError, OverflowError) as error:
        raise ValueError(text) from error
    if not 0 < value < math.inf:
        raise ValueError(text)
    return value


def make_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    who = parser.add_mutually_exclusive_group(required=True)
    who.add_argument("--cmd", metavar="PROGRAM", help="run a program and report")
    who.add_argument("--stored", action="store_true", help=f"report the stored results of {OURS}")
    who.add_argument("--peers", action="store_true", help="measure the peers and store them")
    parser.add_argument("--held-out", action="store_true", help="other tasks, reported in sum only")
    parser.add_argument("--only", nargs="+", metavar="TASK", help="just these tasks")
    parser.add_argument(
        "--scale",
        type=factor,
        nargs="?",
        const=1.0,
        metavar="FACTOR",
        help="give PROGRAM the natural scale, times a factor such as 30 or 1/30 (default: 1)",
    )
    parser.add_argument(
        "--seeds", type=int, default=RealSuite.seeds, help="runs per task (default: 4)"
    )
    parser.add_argument("--first-seed", type=int, default=0, help="4 or more gives fresh seeds")
    parser.add_argument("--jobs", type=int, default=2, help="worker processes (default: 2)")
    parser.add_argument("--store", action="store_true", help=f"store PROGRAM's results as {OURS}")
    style = parser.add_mutually_exclusive_group()
    style.add_argument("--markdown", action="store_true", help="print Markdown tables")
    style.add_argument("--json", action="store_true", help=f"print the figures of {OURS} as JSON")
    return parser


def parse_arguments() -> tuple[RealSuite, argparse.Namespace]:
    parser = make_parser()
    args = parser.parse_args()
    suite = RealSuite("real-held-out" if args.held_out else "real", args.scale)
    is_standard = (args.scale, args.seeds, args.first_seed) == (None, suite.seeds, 0)
    if args.seeds < 1 or args.jobs < 1 or args.first_seed < 0:
        parser.error("--seeds and --jobs must be at least 1, and --first-seed at least 0")
    if args.cmd is None and (args.store or not is_standard):
        parser.error("--store, --scale, --seeds and --first-seed need --cmd")
    if args.peers and (args.markdown or args.json):
        parser.error("--peers prints no report")
    if args.store and (args.only or not is_standard):
        parser.error("stored results have every task, the peers' seeds and no scale")
    if unknown := set(args.only or []) - set(suite.keys):
        parser.error(f"{suite.name} has no task {min(unknown)}; it has {', '.join(suite.keys)}")
    args.only = [key for key in suite.keys if key in (args.only or suite.keys)]
    return suite, args


def our_gaps(suite: RealSuite, args: argparse.Namespace) -> Results:
    if args.stored:
        advice = f"no results of {OURS} for {suite.name}: run --cmd PROGRAM --store first"
        return load(suite.name).get(OURS) or sys.exit(advice)
    seeds = range(args.first_seed, args.first_seed + args.seeds)
    with workers(args.jobs) as pool:
        ours = rounded(measure_gaps(pool, args.cmd, suite, args.only, seeds)[0])
    if args.store:
        store(suite.name, OURS, ours)
    return ours


def report(suite: RealSuite, ours: Results, args: argparse.Namespace) -> str:
    columns = {
        name: {key: results[key] for key in args.only}
        for name, results in ({OURS: ours} | suite.peer_gaps()).items()
    }
    if args.json:
        figures = {label: summary(columns[OURS]) for label, summary in gaps.SUMMARIES.items()}
        return json.dumps(figures if args.held_out else figures | {"tasks": columns[OURS]})
    records = {key: record for key, record in suite.records().items() if key in args.only}
    tables = [] if args.held_out else [gaps.by_task(columns, records)]
    tables.append(gaps.overall(columns))
    return "\n\n".join(render(table, markdown=args.markdown) for table in tables)


def main() -> None:
    suite, args = parse_arguments()
    if not args.stored and (advice := missing_packages(*["cmaes"] * args.peers)):
        sys.exit(advice)
    if args.peers:
        with workers(args.jobs) as pool:
            records = pool.map(partial(measure_peers, suite), args.only)
            for key, record in zip(args.only, records, strict=True):
                suite.store_records({key: record})
        return
    if unmeasured := set(args.only) - set(suite.records()):
        sys.exit(f"the peers have no results for {min(unmeasured)}: run --peers first")
    try:
        print(report(suite, our_gaps(suite, args), args))
    except ProgramError as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main()

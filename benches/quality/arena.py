#!/usr/bin/env python3
"""Compare optimisers by the true loss left after a fixed number of noisy evaluations.

A run's gap is the true loss that it leaves, as a share of the start's, clipped to [1e-6, 1e2].
It is solved at 0.1 or less, sharp at 0.01 or less, and failed above 0.5.
A ratio is the geometric mean of a peer's gaps over that of ours, on the cells that both ran.

PROGRAM speaks lines on standard input and output, for any number of runs:

    in:   run BUDGET SEED SCALE X1 .. Xp [lower L1 .. Lp upper U1 .. Up] [integers I ..]
              [evidence trend]
    out:  eval X1 .. Xp           in: the observed loss     (at most BUDGET times)
    out:  gain VALUE ERROR        the improvement over the start, and its standard error
    out:  errors E1 .. Ep         the standard error of each parameter
    out:  settled                 the loss had stopped improving
    out:  done X1 .. Xp

SCALE is `-` if there is none, bounds can be infinite, and integers are indices from 0.
`gain`, `errors` and `settled` are optional, and allowed only where the run asks for `evidence`.
PROGRAM must flush each line. The observed loss can be `inf` or `nan`.
The two processes take turns, so they run faster on one core: `taskset -c 0 python arena.py ...`.
"""

import argparse
import json
import sys
import warnings
from dataclasses import asdict

import numpy as np

from peers import PEER_NAMES, affordable_keys, peer_runner, peers_of
from problem import Suite
from program import ProgramError, launch
from reports import ratios, shares
from reports.coverage import audit, coverage
from reports.table import render
from results import OURS, Results, load, measure, store
from suites import SUITES
from suites.grid import Grid


def make_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    who = parser.add_mutually_exclusive_group(required=True)
    who.add_argument("--cmd", metavar="PROGRAM", help="run a program and report (needs numpy only)")
    who.add_argument("--stored", action="store_true", help=f"report the stored results of {OURS}")
    who.add_argument("--peer", choices=PEER_NAMES, help="measure a peer and store its results")
    parser.add_argument("--suite", choices=SUITES, default="standard", help="default: standard")
    parser.add_argument("--seeds", type=int, help="PROGRAM's runs per cell (default: as stored)")
    parser.add_argument("--only", nargs="+", metavar="CELL", help="run PROGRAM on just these cells")
    parser.add_argument("--store", action="store_true", help=f"store PROGRAM's results as {OURS}")
    parser.add_argument("--worst", type=int, metavar="N", help="also list the N worst runs")
    parser.add_argument("--coverage", action="store_true", help="test PROGRAM's error bars instead")
    style = parser.add_mutually_exclusive_group()
    style.add_argument("--markdown", action="store_true", help="print Markdown tables")
    style.add_argument("--json", action="store_true", help="print the overall figures as JSON")
    return parser


def parse_arguments() -> argparse.Namespace:
    parser = make_parser()
    args = parser.parse_args()
    suite = SUITES[args.suite]
    if args.cmd is None and (args.store or args.only or args.coverage or args.seeds is not None):
        parser.error("--store, --seeds, --only and --coverage need --cmd")
    if args.peer and (args.markdown or args.json or args.worst):
        parser.error("--peer prints no report")
    if args.peer and args.peer not in peers_of(args.suite):
        parser.error(f"the peers of {args.suite} are {', '.join(peers_of(args.suite))}")
    if args.coverage and (args.store or args.json or args.worst):
        parser.error("--coverage does not go with --store, --json or --worst")
    if args.json and args.worst:
        parser.error("--worst does not go with --json")
    for flag, count in (("--seeds", args.seeds), ("--worst", args.worst)):
        if count is not None and count < 1:
            parser.error(f"{flag} must be at least 1, got {count}")
    if args.store and (args.only or args.seeds not in (None, suite.seeds)):
        parser.error(f"stored results have every cell and --seeds {suite.seeds}, like the peers'")
    if unknown := set(args.only or []) - set(suite.keys):
        parser.error(f"{args.suite} has no cell {min(unknown)}; its first is {suite.keys[0]}")
    args.only, args.seeds = args.only or suite.keys, args.seeds or suite.seeds
    return args


def measure_peer(args: argparse.Namespace) -> None:
    keys, run = affordable_keys(args.suite, args.peer), peer_runner(args.suite, args.peer)
    with warnings.catch_warnings(action="ignore"):
        store(args.suite, args.peer, measure(keys, run, args.seeds))


def measure_program(suite: Suite, args: argparse.Namespace) -> Results:
    with launch(args.cmd) as program:

        def run(key: str, seed: int) -> float:
            problem = suite.make(key, seed)
            return problem.gap(program.solve(problem).point)

        return measure(args.only, run, args.seeds)


def report_coverage(suite: Suite, args: argparse.Namespace) -> str:
    problems = (suite.make(key, seed) for key in args.only for seed in range(args.seeds))
    with launch(args.cmd) as program:
        audits = [audit(program, problem) for problem in problems]
    return render(coverage(audits), markdown=args.markdown)


def report_quality(suite: Suite, args: argparse.Namespace) -> str:
    peers = load(args.suite)
    ours = peers.pop(OURS, None)
    if args.cmd is not None:
        ours = measure_program(suite, args)
    if ours is None:
        sys.exit(f"no results of {OURS} for {args.suite}: run --cmd PROGRAM --store first")
    if args.store:
        store(args.suite, OURS, ours)
    runs = shares.list_runs(suite, ours, peers)
    if args.json:
        means, contests = ratios.summary(ours, peers), shares.contests(runs)
        return json.dumps({name: asdict(means[name]) | asdict(contests[name]) for name in means})
    tables = [shares.overall(runs), shares.by_row(runs)]
    if isinstance(suite, Grid):
        tables += [ratios.overall(ours, peers), ratios.slices(ours, peers)]
    if args.worst:
        tables.append(shares.worst(runs, args.worst))
    return "\n\n".join(render(table, markdown=args.markdown) for table in tables)


def main() -> None:
    args = parse_arguments()
    np.seterr(all="ignore")  # a run that diverges overflows, and is scored at the ceiling
    if args.peer:
        measure_peer(args)
        return
    report = report_coverage if args.coverage else report_quality
    try:
        print(report(SUITES[args.suite], args))
    except ProgramError as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main()

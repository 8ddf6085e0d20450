#!/usr/bin/env python3
"""Compare optimisers by the true loss left after a fixed number of noisy evaluations.

A run's score is its final true gap as a fraction of the starting gap, clipped to [1e-6, 1e2].
A cell's score, and a table's, is the geometric mean. Lower is better; 1 is no progress.
A ratio is the peer's score over ours, on the cells that both ran.

PROGRAM speaks lines on standard input and output, for any number of runs:

    in:   run BUDGET SEED SCALE X1 .. Xp
    out:  eval X1 .. Xp           in: the observed loss     (at most BUDGET times)
    out:  done X1 .. Xp

It must flush each line. The observed loss can be `inf` or `nan` very far from the start.
The two processes take turns, so they run faster on one core: `taskset -c 0 python arena.py ...`.
"""

import argparse
import json
import sys
import warnings
from dataclasses import asdict

import numpy as np

from peers import PEER_NAMES, affordable, peer_runner
from program import ProgramError, program_runner
from report import report, summary
from results import OURS, SEEDS, load, measure, store
from suites import SUITES


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    who = parser.add_mutually_exclusive_group(required=True)
    who.add_argument("--cmd", metavar="PROGRAM", help="run a program and report (needs numpy only)")
    who.add_argument("--stored", action="store_true", help=f"report the stored results of {OURS}")
    who.add_argument("--peer", choices=PEER_NAMES, help="measure a peer and store its results")
    parser.add_argument("--suite", choices=SUITES, default="standard", help="default: standard")
    parser.add_argument("--store", action="store_true", help=f"store PROGRAM's results as {OURS}")
    parser.add_argument("--seeds", type=int, help=f"PROGRAM's runs per cell (default: {SEEDS})")
    style = parser.add_mutually_exclusive_group()
    style.add_argument("--markdown", action="store_true", help="print Markdown tables")
    style.add_argument("--json", action="store_true", help="print the overall table as JSON")
    args = parser.parse_args()
    if args.cmd is None and (args.store or args.seeds is not None):
        parser.error("--store and --seeds need --cmd")
    if args.peer and (args.markdown or args.json):
        parser.error("--peer prints no report")
    if args.seeds is not None and args.seeds < 1:
        parser.error(f"--seeds must be at least 1, got {args.seeds}")
    if args.store and args.seeds not in (None, SEEDS):
        parser.error(f"stored results have {SEEDS} seeds, like the peers', not {args.seeds}")
    return args


def measure_peer(suite_name: str, peer: str) -> None:
    suite = SUITES[suite_name]
    cells = [cell for cell in suite.cells if affordable(peer, cell)]
    with warnings.catch_warnings(action="ignore"):
        store(suite_name, peer, measure(cells, peer_runner(suite, peer), SEEDS))


def main() -> None:
    args = parse_arguments()
    np.seterr(all="ignore")  # a run that diverges overflows, and is scored at the ceiling
    if args.peer:
        measure_peer(args.suite, args.peer)
        return
    suite, peers = SUITES[args.suite], load(args.suite)
    ours = peers.pop(OURS, None)
    if args.cmd is not None:
        try:
            with program_runner(suite, args.cmd) as run:
                ours = measure(suite.cells, run, args.seeds or SEEDS)
        except ProgramError as error:
            sys.exit(str(error))
    if ours is None:
        sys.exit(f"no results of {OURS} for {args.suite}: run --cmd PROGRAM --store first")
    if args.store:
        store(args.suite, OURS, ours)
    if args.json:
        print(json.dumps({name: asdict(row) for name, row in summary(ours, peers).items()}))
    else:
        print(report(ours, peers, markdown=args.markdown))


if __name__ == "__main__":
    main()

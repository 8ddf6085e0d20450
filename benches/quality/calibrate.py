#!/usr/bin/env python3
"""Compare methods that fit a simulator from its residuals.

A run's gap is the share that it leaves of the way from the start to the best fit, clipped to
[1e-6, 1]. A run is solved if it leaves at most 0.1, sharp if at most 0.01, and failed if over 0.5.
Tables give geometric means. Methods that are not run are shown from their stored runs.

PROGRAM is `examples/arena.rs`, or speaks its protocol and takes its flags. Without --cmd, it is
built. Running needs the packages in `requirements-calibration.txt`.
"""

import argparse
import sys
from collections.abc import Iterator
from concurrent.futures import Executor
from functools import partial
from importlib.util import find_spec
from shlex import quote

from builds import build
from calibration import report
from calibration.coverage import coverage_table
from calibration.measure import measure_record, measure_runs
from calibration.methods import LABELS, SUM, YARDSTICKS, can_afford
from calibration.speed import speed_table
from calibration.store import RECORDS, Record, Runs, load, store
from calibration.tasks import PACKAGES, SUITES
from program import ProgramError
from reports.table import Table, render
from results import OURS
from workers import workers

SEEDS = 5


def make_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    what = parser.add_mutually_exclusive_group()
    what.add_argument(
        "--run",
        nargs="+",
        choices=LABELS,
        default=[OURS, SUM],
        metavar="METHOD",
        help=f"some of {', '.join(LABELS)} (default: the first two)",
    )
    what.add_argument("--stored", action="store_true", help="run nothing, and report")
    what.add_argument("--optima", action="store_true", help="find the best fits, and store them")
    what.add_argument("--speed", action="store_true", help="time the program beside the sketch")
    parser.add_argument("--cmd", metavar="PROGRAM", help="a program that is already built")
    parser.add_argument("--suites", nargs="+", choices=SUITES, default=list(SUITES))
    parser.add_argument("--only", nargs="+", metavar="TASK", help="just these tasks")
    parser.add_argument("--seeds", type=int, default=SEEDS, help="runs per task (default: 5)")
    parser.add_argument("--jobs", type=int, default=2, help="worker processes (default: 2)")
    parser.add_argument("--store", action="store_true", help="store the runs")
    parser.add_argument("--worst", type=int, default=0, metavar="N", help="list the N worst runs")
    parser.add_argument("--coverage", action="store_true", help="are the standard errors true?")
    parser.add_argument("--markdown", action="store_true", help="print Markdown tables")
    return parser


def parse_arguments() -> argparse.Namespace:
    parser = make_parser()
    args = parser.parse_args()
    if args.stored or args.optima or args.speed:
        args.run = []
    args.needs_program = args.speed or OURS in args.run or SUM in args.run
    if args.seeds < 1 or args.jobs < 1 or args.worst < 0:
        parser.error("--seeds and --jobs must be at least 1, and --worst at least 0")
    if not args.run and (args.store or args.seeds != SEEDS):
        parser.error("--store and --seeds do not go with --stored, --optima or --speed")
    if args.store and args.seeds != SEEDS:
        parser.error(f"stored results have {SEEDS} seeds")
    if args.cmd is not None and not (args.needs_program and args.cmd.strip()):
        parser.error(f"--cmd needs a program, and a run of {OURS}, of {SUM} or of --speed")
    known = [key for suite in args.suites for key in SUITES[suite]]
    if unknown := set(args.only or []) - set(known):
        parser.error(f"there is no task {min(unknown)}; these suites have {', '.join(known)}")
    args.only = args.only or known
    args.suites = [suite for suite in args.suites if chosen_keys(suite, args)]
    return args


def chosen_keys(suite: str, args: argparse.Namespace) -> list[str]:
    return [key for key in SUITES[suite] if key in args.only]


def check_packages(args: argparse.Namespace) -> None:
    needed = {YARDSTICKS[method].package for method in args.run if method in YARDSTICKS}
    if args.speed or args.optima:
        needed.add("scipy")
    if args.run or args.optima:
        needed.update(*(PACKAGES[suite] for suite in args.suites))
    if missing := sorted(name for name in needed if find_spec(name) is None):
        advice = "`pip install -r benches/quality/requirements-calibration.txt` installs them"
        sys.exit(f"these packages are missing: {', '.join(missing)}; {advice}")


def store_optima(pool: Executor, suite: str, keys: list[str]) -> None:
    for key, record in zip(keys, pool.map(partial(measure_record, suite), keys), strict=True):
        store(suite, RECORDS, {key: record})
        print(f"{key}: from {record['start']:.6g} to {record['best']:.6g}")


def chosen_records(suite: str, args: argparse.Namespace) -> dict[str, Record]:
    records, keys = load(suite, RECORDS), chosen_keys(suite, args)
    if unmeasured := set(keys) - set(records):
        sys.exit(f"{min(unmeasured)} has no stored best fit: run --optima first")
    return {key: records[key] for key in keys}


def runs_of(method: str, pool: Executor, suite: str, args: argparse.Namespace) -> dict[str, Runs]:
    records = chosen_records(suite, args)
    if method not in args.run:
        return {key: runs for key, runs in load(suite, method).items() if key in records}
    keys = [key for key, record in records.items() if can_afford(method, record["p"])]
    measure = partial(measure_runs, method, args.cmd, args.seeds, suite)
    fresh: dict[str, Runs] = {}
    for key, runs in zip(keys, pool.map(measure, keys), strict=True):
        fresh[key] = runs
        if args.store:  # task by task, so that an interruption loses little
            store(suite, method, fresh)
    return fresh


def suite_tables(pool: Executor, suite: str, args: argparse.Namespace) -> Iterator[Table]:
    records = chosen_records(suite, args)
    runs = {method: runs_of(method, pool, suite, args) for method in LABELS}
    columns = {method: report.gaps(runs[method], records) for method in LABELS if runs[method]}
    if not columns:
        sys.exit(f"there are no runs of these tasks of {suite}")
    yield report.by_task(suite, columns, records)
    yield report.overall(suite, columns)
    if args.worst:
        yield report.worst_runs(columns, args.worst)
    if args.coverage:
        yield coverage_table(runs[OURS])


def run(args: argparse.Namespace) -> None:
    if args.needs_program and args.cmd is None:
        args.cmd = quote(build(args.jobs).arena)
    # Even the timing needs a worker, whose OpenBLAS starts with one thread.
    with workers(args.jobs) as pool:
        if args.speed:
            table = pool.submit(speed_table, args.cmd).result()
            print(render(table, markdown=args.markdown, text_columns=()))
            print(f"\nThe time of {OURS} includes parsing and printing the protocol's text.")
        elif args.optima:
            for suite in args.suites:
                store_optima(pool, suite, chosen_keys(suite, args))
        else:
            for suite in args.suites:
                for table in suite_tables(pool, suite, args):
                    print(render(table, markdown=args.markdown), end="\n\n", flush=True)


def main() -> None:
    args = parse_arguments()
    check_packages(args)
    try:
        run(args)
    except ProgramError as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main()

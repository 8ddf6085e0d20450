#!/usr/bin/env python3
"""Compare methods for measured constraints.

Every output has 2% noise: the loss of its range, and a constraint of its limit. The range is the
difference between the loss at the start and at the optimum. A run has 100(p + 1) evaluations. It is
solved if its answer is truly feasible, and at most a tenth of the range above the optimum. The last
three columns are this crate's. Methods that are not run are shown from their stored runs.

COBYQA and --optima need scipy, and pycma needs cma; both are in `requirements.txt`.
"""

import argparse
import sys
from concurrent.futures import Executor
from functools import partial
from shlex import quote

import numpy as np

from builds import build
from constrained.methods import LABELS, MOST_FOR_COBYQA
from constrained.runs import SUITES, Runs, load, measure, store, table
from constrained.task import Task
from program import ProgramError
from reports.table import render
from results import OURS
from workers import workers


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    what = parser.add_mutually_exclusive_group()
    what.add_argument("--run", nargs="+", choices=LABELS, default=[OURS], help="the methods to run")
    what.add_argument("--stored", action="store_true", help="run nothing, and report")
    what.add_argument("--optima", action="store_true", help="check each optimum with SLSQP")
    parser.add_argument("--suites", nargs="+", choices=SUITES, default=list(SUITES))
    names = [name for tasks in SUITES.values() for name in tasks]
    parser.add_argument("--only", nargs="+", choices=names, default=names, metavar="TASK")
    parser.add_argument("--jobs", type=int, default=2, help="worker processes (default: 2)")
    parser.add_argument("--store", action="store_true", help="store the runs")
    parser.add_argument("--markdown", action="store_true", help="print Markdown tables")
    args = parser.parse_args()
    if args.stored or args.optima:
        args.run = []
    if args.jobs < 1 or args.store and not args.run:
        parser.error("--jobs must be at least 1, and --store needs a run")
    return args


def seeds_for(method: str, task: Task) -> int:
    p = len(task.start)
    if method == "cobyqa" and p > MOST_FOR_COBYQA:
        return 0
    usual = 40 if p <= 10 else 20 if p <= 30 else 10
    return usual if method == OURS else usual // 2


def runs_of(method: str, pool: Executor, suite: str, args: argparse.Namespace) -> Runs:
    if method not in args.run:
        return load(suite, method)
    fresh: Runs = {}
    for name, task in SUITES[suite].items():
        if name in args.only and (seeds := range(seeds_for(method, task))):
            fresh[name] = list(pool.map(partial(measure, method, args.command, suite, name), seeds))
            if args.store:  # task by task, so that an interruption loses little
                store(suite, method, fresh)
    return fresh


def least_without_noise(task: Task) -> float:
    """In ranges above the stated optimum."""
    from scipy.optimize import minimize

    lower, span = np.array(task.lower), np.subtract(task.upper, task.lower)
    result = minimize(
        lambda x: task.scaled(lower + span * x)[0],
        (task.start - lower) / span,
        method="SLSQP",
        bounds=[(0, 1)] * len(span),
        constraints={"type": "ineq", "fun": lambda x: -task.scaled(lower + span * x)[1:]},
        options={"ftol": 1e-12, "maxiter": 1000},
    )
    return float(result.fun)


def main() -> None:
    args = parse_arguments()
    needs_program = OURS in args.run or "penalty" in args.run
    args.command = quote(build(args.jobs).arena) if needs_program else ""
    with workers(args.jobs) as pool:
        for suite in args.suites:
            names = [name for name in SUITES[suite] if name in args.only]
            if args.optima:
                for name in names:
                    print(f"{name}: off by {least_without_noise(SUITES[suite][name]):.1e} ranges")
            elif names:
                columns = {method: runs_of(method, pool, suite, args) for method in LABELS}
                print(render(table(suite, names, columns), markdown=args.markdown), end="\n\n")


if __name__ == "__main__":
    try:
        main()
    except (ProgramError, ModuleNotFoundError) as error:
        sys.exit(str(error))

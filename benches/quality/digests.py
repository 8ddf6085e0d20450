#!/usr/bin/env python3
"""Tell whether a change to the code has kept every seeded result, bit for bit.

It prints a digest of each suite's runs, and fails if one differs from `results/digests.json`.
The stored digests hold for one platform and one numpy, so store your own before you begin.
"""

import argparse
import hashlib
import json
import re
import shlex
import subprocess
import sys
from concurrent.futures import Executor
from functools import partial
from itertools import product

from builds import ROOT, build
from program import ProgramError, launch
from results import FOLDER
from suites import SUITES
from table import QUICK, Subset, runs_of
from workers import workers

STORED = FOLDER / "digests.json"
# The arguments of `cargo bench --bench` for each suite that is written in Rust.
BENCHES = {
    "options": ["digests"],
    "many": ["many", "--", "--json", "--every", str(QUICK["many"].every)],
    "matches": ["matches", "--", "--seeds", "0.01", "bowls", "mixed", "medley", "kalah"],
}
NAMES = [*BENCHES, "wild", "standard"]
# The benchmark of matches prints a time last in each row, or just before the row's misses.
TIME = re.compile(r" +\d+\.\d(?=(  [a-z ]+)?$)", re.MULTILINE)


def digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def of_bench(name: str) -> str:
    command = ["cargo", "bench", "--quiet", "--bench", *BENCHES[name]]
    done = subprocess.run(command, cwd=ROOT, stdout=subprocess.PIPE, text=True, check=False)
    if done.returncode:
        raise ProgramError(f"{shlex.join(command)} failed")
    lines = [line for line in done.stdout.splitlines() if "µs" not in line]
    return digest(TIME.sub("", "\n".join(lines)))


def of_suite(name: str, arena: str, pool: Executor) -> str:
    keys, seeds = runs_of(name, QUICK.get(name, Subset()))
    return digest("\n".join(pool.map(partial(_answer, arena, name), product(keys, seeds))))


def _answer(arena: str, suite: str, run: tuple[str, int]) -> str:
    with launch(shlex.quote(arena)) as program:
        answer = program.solve(SUITES[suite].make(*run), evidence=True)
    arrays = [answer.point, answer.gain, answer.errors]
    return repr([answer.is_settled, *(None if x is None else x.tolist() for x in arrays)])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--suites", nargs="+", choices=NAMES, default=NAMES)
    parser.add_argument("--store", action="store_true", help="store today's digests")
    args = parser.parse_args()
    stored: dict[str, str] = json.loads(STORED.read_text()) if STORED.exists() else {}
    today: dict[str, str] = {}
    try:
        arena = build(jobs=2).arena
        with workers(2) as pool:
            for name in args.suites:
                today[name] = of_bench(name) if name in BENCHES else of_suite(name, arena, pool)
                verdict = "kept" if today[name] == stored.get(name) else "changed"
                print(f"{name:9} {today[name]} {verdict}", flush=True)
    except ProgramError as error:
        sys.exit(str(error))
    if args.store:
        STORED.write_text(json.dumps(stored | today, indent=2) + "\n")
    elif not today.items() <= stored.items():
        sys.exit("some results have changed")


if __name__ == "__main__":
    main()

#!/usr/bin/env python3
"""Measure the design suites with other values of the self-tuned method's constants.

Each VARIANT is a list such as SPIKE=4,SPRING=0 of names in a `constants.rs` of `src/method`.
The crate is built once, from a copy in which those constants are read from the environment. The
first row of the table is always the method as it stands.
"""

import argparse
import os
import re
import shlex
import statistics
import subprocess
import sys
import tomllib
from concurrent.futures import Executor
from pathlib import Path

from builds import ROOT, Executables, build
from program import ProgramError
from reports.shares import Shares
from reports.table import render
from suites import SUITES
from suites.real import RealSuite
from table import QUICK, Bench
from workers import measure_gaps, workers

COPY = ROOT / "target" / "vary"
METHOD = Path("src/method")
CONSTANTS = [METHOD / "parts/constants.rs", METHOD / "tuned/constants.rs"]
ABLATIONS = Path(__file__).with_name("ablations.toml")
DEFINITION = re.compile(r"pub\(\w+\) const (\w+): (f64|u64|usize) = ([^;]+);")
# These are needed at compile time.
FIXED = {"NEAR_REPEAT", "REPEATS", "SURVEYS_KEPT"}
VARIABLE = "SPSA_CONSTANTS"
READER = f"""
fn varied<T: std::str::FromStr<Err: std::fmt::Debug>>(name: &str, usual: T) -> T {{
    let list = std::env::var("{VARIABLE}").unwrap_or_default();
    let value = list.split(',').find_map(|entry| entry.strip_prefix(name)?.strip_prefix('='));
    value.map_or(usual, |value| value.parse().expect(name))
}}
"""


MEASURES = {
    "wild": "% solved/sharp/failed, and the geometric mean of the gaps in %",
    "standard": "tuned SPSA's gap over ours, on 2 seeds",
    "many": "tuned SPSA's gap over ours, on every third problem",
    "ladder": "the releases' gap over ours, and the cells behind/unsolved",
    "ladder-quick": "the same on the part that CI runs",
    "real": "the mean gap on the four quick tasks, with 8 fresh seeds",
    "matches": "on the board games, % of the hindsight-tuned Elo, and tuned starts that lose",
    "tests": "the optimizer's tests that fail",
}
QUICK_TASKS = ["vqe-lih", "optics-97", "softmax", "mlp"]


def measure(name: str, executables: Executables, pool: Executor, jobs: int) -> str:
    arena = shlex.quote(executables.arena)
    if name == "wild":
        results, _ = measure_gaps(pool, arena, name, list(SUITES[name].keys), range(1))
        gaps = [min(max(gap, 1e-3), 1.0) for runs in results.values() for gap in runs]
        return f"{Shares.of(gaps)}, {100 * statistics.geometric_mean(gaps):.2f}"
    if name == "real":
        results, _ = measure_gaps(pool, arena, RealSuite(name), QUICK_TASKS, range(4, 12))
        return f"{statistics.mean(min(gap, 1.0) for x in results.values() for gap in x):.2f}"
    if name in ("ladder", "ladder-quick"):
        return measure_ladder(jobs, is_quick=name == "ladder-quick")
    if name == "matches":
        return measure_matches()
    if name == "tests":
        command = ["cargo", "test", "--release", "--no-fail-fast"]
        command += ["--test=optimizer", "--test=sweeps", "--test=workers"]
        done = subprocess.run(command, cwd=COPY, capture_output=True, text=True, check=False)
        if "test result" not in done.stdout:
            raise ProgramError(f"the tests did not run: {done.stderr}")
        return " ".join(sorted(re.findall(r"^test (\S+) \.\.\. FAILED", done.stdout, re.MULTILINE)))
    return Bench(executables, pool, jobs, stores=False).today(name, QUICK[name])[0].ours


def measure_ladder(jobs: int, is_quick: bool) -> str:
    command = ["cargo", "bench", f"--jobs={jobs}", "--bench=ladder", "--", "--jobs", str(jobs)]
    command += ["--quick"] if is_quick else []
    done = subprocess.run(command, cwd=COPY, capture_output=True, text=True, check=False)
    found = re.search(r"ratio (\S+) behind (\d+) unsolved (\d+) finite", done.stdout)
    if not found:
        raise ProgramError(f"the ladder did not run: {done.stderr}")
    return f"{found[1]}, {found[2]}/{found[3]}"


def measure_matches() -> str:
    command = ["cargo", "bench", "--bench=matches", "--", "--summary", "four", "kalah", "othello"]
    done = subprocess.run(command, cwd=COPY, capture_output=True, text=True, check=False)
    summary = r"loss from (\d+ of \d+).*real games +\d+ cells +(\S+)"
    found = re.search(summary, done.stdout, re.DOTALL)
    if not found:
        raise ProgramError(f"the matches did not run: {done.stderr}")
    return f"{found[2]}, {found[1]}"


def variable_names() -> set[str]:
    sources = "".join((ROOT / path).read_text() for path in CONSTANTS)
    return {match[1] for match in DEFINITION.finditer(sources)} - FIXED


def with_variables(path: Path, source: str, names: set[str]) -> str:
    def definition(match: re.Match[str]) -> str:
        name, kind, usual = match.groups()
        lock = "std::sync::LazyLock"
        lazy = f'{lock}<{kind}> = {lock}::new(|| varied("{name}", {usual}))'
        return f"pub(crate) static {name}: {lazy};" if name in names else match[0]

    if path in CONSTANTS:
        return DEFINITION.sub(definition, source) + READER
    import_or_name = re.compile(rf"^ *use [^;]*;|(?<!::)\b({'|'.join(names)})\b", re.MULTILINE)
    return import_or_name.sub(lambda match: f"(*{match[1]})" if match[1] else match[0], source)


def shared_imports(source: str) -> set[str]:
    """Another method may import shared constants, and have its own under the remaining names."""
    imports = re.findall(r"\bparts::constants::([^;]+);", source)
    return set(re.findall(r"\w+", " ".join(imports)))


def copy_with_variables(names: set[str]) -> None:
    """Files that have not changed keep their times, so that Cargo need not build them again."""
    sources = [
        path
        for part in ("src", "examples", "benches", "tests")
        for path in ROOT.glob(f"{part}/**/*.rs")
    ]
    others = [*ROOT.glob("Cargo.*"), *ROOT.glob("*.md"), *ROOT.glob("docs/*.md")]
    others += ROOT.glob("benches/quality/matches/*/baselines.json")
    others += ROOT.glob("benches/quality/results/many*/*")
    others += ROOT.glob("benches/quality/results/ladder/*")
    for path in [*sources, *others]:
        relative, text = path.relative_to(ROOT), path.read_text()
        if any(relative.is_relative_to(constants.parent) for constants in CONSTANTS):
            text = with_variables(relative, text, names)
        elif shared := names & shared_imports(text):
            text = with_variables(relative, text, shared)
        if relative == Path("src/lib.rs"):
            text = "#![allow(warnings)]\n" + text
        target = COPY / relative
        if not target.exists() or target.read_text() != text:
            target.parent.mkdir(parents=True, exist_ok=True)
            target.write_text(text)


def parse_arguments(names: set[str]) -> tuple[dict[str, str], argparse.Namespace]:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("variants", nargs="*", metavar="VARIANT")
    parser.add_argument("--ablations", metavar="TABLE", help=f"add a table of {ABLATIONS.name}")
    legend = "; ".join(f"{name}: {meaning}" for name, meaning in MEASURES.items()).replace(
        "%", "%%"
    )
    parser.add_argument("--suites", nargs="+", choices=MEASURES, default=["wild"], help=legend)
    parser.add_argument("--jobs", type=int, default=2, help="cores to use (default: 2)")
    args = parser.parse_args()
    if args.jobs < 1:
        parser.error(f"--jobs must be at least 1, got {args.jobs}")
    variants = {"as it stands": ""} | {variant: variant for variant in args.variants}
    if args.ablations:
        tables = tomllib.loads(ABLATIONS.read_text())
        if args.ablations not in tables:
            parser.error(f"{ABLATIONS.name} has the tables {', '.join(tables)}")
        variants |= tables[args.ablations]
    for entry in (
        entry for variant in variants.values() if variant for entry in variant.split(",")
    ):
        if entry.partition("=")[0] not in names or "=" not in entry:
            parser.error(f"{entry!r} does not set a constant that can be varied")
    return variants, args


def main() -> None:
    names = variable_names()
    variants, args = parse_arguments(names)
    copy_with_variables(names)
    table = [["variant", *args.suites]]
    try:
        executables = build(args.jobs, COPY)
        for label, variant in variants.items():
            os.environ[VARIABLE] = variant
            # The workers take their environment when they start.
            with workers(args.jobs) as pool:
                table.append(
                    [label, *(measure(x, executables, pool, args.jobs) for x in args.suites)]
                )
            print(" | ".join(table[-1]), file=sys.stderr)
    except ProgramError as error:
        sys.exit(str(error))
    print(render(table, markdown=True, text_columns=set(range(len(table[0])))))


if __name__ == "__main__":
    main()

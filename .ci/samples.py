"""Runs the manual's samples, and compares their output with what the manual shows.

A `text` block straight after a `rust` block is that program's output. In a `console` block, each
line that begins with `$ ` is run in a copy of `examples/cli`, and its standard output follows it.
"""

import argparse
import difflib
import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

PROGRAM = re.compile(r"```rust\n([^`]*(?:`[^`]+)*)```\n\n```text\n(.*?)```", re.DOTALL)
CONSOLE = re.compile(r"```console\n(.*?)```", re.DOTALL)


def output_of(command: str, folder: Path, build: Path) -> str:
    path = f"{build}{os.pathsep}{os.environ['PATH']}"
    environment = os.environ | {"PATH": path, "BUILD": str(build)}
    return subprocess.check_output(command, shell=True, cwd=folder, env=environment, text=True)


def refreshed(page: str, folder: Path, build: Path) -> str:
    def program(sample: re.Match[str]) -> str:
        (folder / "main.rs").write_text(sample[1], encoding="utf-8")
        library = '-L "$BUILD/deps" --extern spsa_opt="$BUILD/libspsa_opt.rlib"'
        output = output_of(f"rustc --edition 2024 {library} main.rs && ./main", folder, build)
        return f"```rust\n{sample[1]}```\n\n```text\n{output}```"

    def console(sample: re.Match[str]) -> str:
        commands = [line for line in sample[1].splitlines() if line.startswith("$ ")]
        session = (f"{line}\n{output_of(line[2:], folder, build)}" for line in commands)
        return f"```console\n{''.join(session)}```"

    return CONSOLE.sub(console, PROGRAM.sub(program, page))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=Path, help="the folder with the library and the binary")
    parser.add_argument("--write", action="store_true", help="rewrite the stale samples")
    arguments = parser.parse_args()
    is_stale = False
    for path in [Path("README.md"), *sorted(Path("docs").glob("*.md"))]:
        old = path.read_text(encoding="utf-8")
        with tempfile.TemporaryDirectory() as folder:
            runs = shutil.ignore_patterns("*.spsa")
            shutil.copytree("examples/cli", folder, dirs_exist_ok=True, ignore=runs)
            new = refreshed(old, Path(folder), arguments.build.resolve())
        if new != old and arguments.write:
            path.write_text(new, encoding="utf-8")
        elif new != old:
            is_stale = True
            lines = old.splitlines(keepends=True), new.splitlines(keepends=True)
            sys.stdout.writelines(difflib.unified_diff(*lines, str(path), "today's output"))
    return int(is_stale)


if __name__ == "__main__":
    sys.exit(main())

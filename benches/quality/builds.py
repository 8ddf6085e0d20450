"""Builds the two Rust programs that the suites run."""

import json
import subprocess
from dataclasses import dataclass
from pathlib import Path

from program import ProgramError

ROOT = Path(__file__).resolve().parents[2]


@dataclass(frozen=True)
class Executables:
    arena: str
    many: str


def build(jobs: int, root: Path = ROOT) -> Executables:
    command = ["cargo", "build", "--release", "--example", "arena", "--bench", "many"]
    command += [f"--jobs={jobs}", "--message-format=json-render-diagnostics"]
    try:
        built = subprocess.run(command, cwd=root, stdout=subprocess.PIPE, text=True, check=True)
    except (OSError, subprocess.CalledProcessError) as error:
        raise ProgramError(f"the build failed: {error}") from error
    messages = map(json.loads, built.stdout.splitlines())
    paths = {m["target"]["name"]: m["executable"] for m in messages if m.get("executable")}
    return Executables(paths["arena"], paths["many"])

"""Tables of text, and the rows that group runs by their tags."""

import re
from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar

import numpy as np

Table = list[list[str]]  # the first row is the header
T = TypeVar("T")


def by_tag(items: Sequence[T], tags: Callable[[T], Iterable[str]]) -> dict[str, Sequence[T]]:
    """All the items, and then those with each tag, with numbers in order of size."""
    groups: dict[str, list[T]] = {}
    for item in items:
        for tag in tags(item):
            groups.setdefault(tag, []).append(item)
    order = sorted(groups, key=lambda tag: re.sub(r" \d+$", lambda n: n[0].rjust(12), tag))
    return {"all": items} | {tag: groups[tag] for tag in order}


def figure(value: float) -> str:
    """Three significant digits, with no exponent."""
    return np.format_float_positional(value, precision=3, fractional=False, trim="-")


def render(table: Table, *, markdown: bool) -> str:
    first, *rest = (max(map(len, column)) for column in zip(*table, strict=True))
    rows = [[row[0].ljust(first), *map(str.rjust, row[1:], rest)] for row in table]
    if not markdown:
        return "\n".join("  ".join(row).rstrip() for row in rows)
    rows.insert(1, ["-" * first, *(":".rjust(width, "-") for width in rest)])
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)

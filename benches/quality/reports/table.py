"""Tables of text, and the rows that group runs by their tags."""

import re
from collections.abc import Callable, Container, Iterable, Sequence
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


def render(table: Table, *, markdown: bool, text_columns: Container[int] = (0,)) -> str:
    """Text is set to the left, and figures to the right."""
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]

    def pad(column: int, cell: str, fill: str = " ") -> str:
        return (cell.ljust if column in text_columns else cell.rjust)(widths[column], fill)

    rows = [[pad(column, cell) for column, cell in enumerate(row)] for row in table]
    if not markdown:
        return "\n".join("  ".join(row).rstrip() for row in rows)
    rows.insert(1, [pad(i, "" if i in text_columns else ":", "-") for i in range(len(widths))])
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)

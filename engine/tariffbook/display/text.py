"""Lay out formulas and tables in lines of text."""

from __future__ import annotations

import re
import shutil
import textwrap
from collections.abc import Collection, Iterable, Sequence
from itertools import accumulate
from unicodedata import combining, east_asian_width

WIDTH = 100  # where there is no screen to fit, and the most for prose
NARROWEST = 32  # a margin never leaves less
_DECIMAL = re.compile(r"[-+]?[0-9,]+\.([0-9]+)")
_JOINT = re.compile(r"(?<=,) | (?=(?:[-+*/<>]|[<>=!]=|and|or|then|else|over|where) )")


def screen_width() -> int:
    return shutil.get_terminal_size((WIDTH, 0)).columns


def prose_lines(text: str, room: int) -> list[str]:
    """Lines after the first are indented."""
    return textwrap.wrap(
        text,
        max(room, NARROWEST),
        subsequent_indent="  ",
        break_on_hyphens=False,
        break_long_words=False,
    )


def formula_lines(text: str, room: int) -> list[str]:
    """Broken before an operator or after a comma, within as few brackets as can be.

    >>> formula_lines("Demand * Rate + max(Floor, Energy * Price) - Credit", 32)
    ['Demand * Rate', '  + max(Floor, Energy * Price)', '  - Credit']
    """
    room, lines, start = max(room, NARROWEST), list[str](), 0
    depths = list(accumulate((c in "([") - (c in ")]") for c in text))
    while len(text) - start > (width := room - 2 * bool(lines)):
        near = (start + width // 5, start + width + 1)
        joints = [
            m.start() for m in _JOINT.finditer(text, near[0], near[1] + 6) if m.start() < near[1]
        ]
        if joints:
            end = min(joints, key=lambda at: (depths[at], text[at + 1] in "*/", -at))
        elif (end := max(text.rfind(" ", start + 1, near[1]), 0) or text.find(" ", near[1])) < 0:
            break
        lines.append("  " * bool(lines) + text[start:end])
        start = end + 1
    return [*lines, "  " * bool(lines) + text[start:]]


def case_lines(cases: Sequence[tuple[str, str, str]], room: int) -> list[str]:
    """Each value has its condition, and then any remark, beside it if they fit and else above it."""
    if max(map(len, beside := columns(cases, gap=3))) <= room:
        return beside
    lines: list[str] = []
    for value, condition, remark in cases:
        together = f"{condition}:   {remark}".rstrip()
        parts = [together] if len(together) <= room else filter(None, [f"{condition}:", remark])
        lines += (line for part in parts for line in formula_lines(part, room))
        lines += (f"    {line}" for line in formula_lines(value, room - 4))
    return lines


def columns(rows: Iterable[Sequence[str]], right: Collection[int] = (), gap: int = 2) -> list[str]:
    """Rows with their cells lined up. Columns in `right` are set flush right, or by the point.

    >>> columns([["Effect"], ["-3.80"], ["-0.0039"]], right=[0])
    [' Effect', '-3.80', '-0.0039']
    """
    table = [list(row) for row in rows]
    for index in right:
        found = [(row, _DECIMAL.fullmatch(row[index])) for row in table if index < len(row)]
        places = [(row, len(decimal[1])) for row, decimal in found if decimal]
        most = max((count for _, count in places), default=0)
        for row, count in places:
            row[index] += " " * (most - count)
    widths = [max(map(_width, column)) for column in zip(*table, strict=True)]

    def padded(index: int, cell: str) -> str:
        space = " " * (widths[index] - _width(cell))
        return space + cell if index in right else cell + space

    spaced = (" " * gap).join
    return [spaced(padded(*x) for x in enumerate(row) if widths[x[0]]).rstrip() for row in table]


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    return sum(0 if combining(c) else 1 + (east_asian_width(c) in "WF") for c in text)

"""Pieces of MathML that know about how wide they are, since browsers do not break formulas.

Widths are in ems of STIX Two Math, and err on the wide side.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from unicodedata import east_asian_width

from markupsafe import Markup, escape

from ..language.frozen import frozen

_SIGNS = {"-": "−", "*": "⋅", "<=": "≤", ">=": "≥", "==": "=", "!=": "≠"}
_LETTERS = {
    letter: width
    for letters, width in (
        (" \u00a0.,:;'ijl", 0.29),
        ("()[]/-Iftr", 0.39),
        ("0123456789$_abcdeghknopqsuvxyz", 0.52),
        ("ABCDEFGHJKLNOPQRSTUVXYZw", 0.71),
    )
    for letter in letters
}
_SIGN_WIDTHS = {"⋅": 0.75, ",": 0.45, "/": 0.9, "{": 0.9}
SMALL = 0.75  # the size of a subscript or a unit
INDENT, CELL = 1.0, 0.8  # of a line that runs on; and the padding of a table's cell
ENDLESS, NARROWEST = math.inf, 6.0


@frozen()
class Box:
    markup: Markup
    width: float


Lines = list[Box]
Layout = Callable[[float], Lines]  # of something, in so much room
EMPTY = Box(Markup(), 0)


def tag(name: str, *parts: str, **attributes: str) -> Markup:
    """Text is escaped; Markup is not."""
    written = "".join(f' {key.rstrip("_")}="{escape(text)}"' for key, text in attributes.items())
    inner = "".join([part if type(part) is Markup else escape(part) for part in parts])
    return Markup(f"<{name}{written}>{inner}</{name}>")


def width_of(text: str) -> float:
    return sum(_LETTERS.get(c) or (1.1 if east_asian_width(c) in "WF" else 0.98) for c in text)


def token(name: str, text: str, size: float = 1, **attributes: str) -> Box:
    return Box(tag(name, text, **attributes), size * width_of(text))


def sign(text: str) -> Box:
    text = _SIGNS.get(text, text)
    return Box(tag("mo", text), _SIGN_WIDTHS.get(text, 1.3))


def spaced(text: str) -> Box:
    """A sign that stands alone in a table's cell, where it would get no space of its own."""
    gap = tag("mspace", width="0.28em")
    return Box(tag("mrow", gap, tag("mo", text, lspace="0", rspace="0"), gap), sign(text).width)


def word(text: str) -> Box:
    return token("mtext", f"\u00a0{text}\u00a0", class_="tb-word")


def row(*parts: Box) -> Box:
    return Box(tag("mrow", *(part.markup for part in parts)), sum(part.width for part in parts))


def indented(box: Box) -> Box:
    return row(Box(tag("mspace", width=f"{INDENT:g}em"), INDENT), box)


def fenced(inner: Box, opening: str = "(", closing: str = ")") -> Box:
    size = 0.8 if "<mtable" in inner.markup else 0.6 if "<mfrac" in inner.markup else 0.42
    plain = {"stretchy": "false"} if size < 0.5 and "<munder" not in inner.markup else {}
    return row(
        Box(tag("mo", opening, **plain), size), inner, Box(tag("mo", closing, **plain), size)
    )


def scripted(name: str, base: Box, script: Box) -> Box:
    size = SMALL * script.width
    width = max(base.width, size) + 0.4 if name == "munder" else base.width + size + 0.1
    return Box(tag(name, base.markup, script.markup), width)


def fraction(above: Box, below: Box) -> Box:
    return Box(tag("mfrac", above.markup, below.markup), max(above.width, below.width) + 0.2)


def table(rows: Sequence[Sequence[Box]], marked: Iterable[int] = (), kind: str = "") -> Box:
    chosen = set(marked)
    lines = (
        tag(
            "mtr",
            *(tag("mtd", cell.markup) for cell in cells),
            **{"class_": "tb-taken"} if n in chosen else {},
        )
        for n, cells in enumerate(rows)
    )
    widths = (
        max(cell.width for cell in column) + CELL * (not kind) for column in zip(*rows, strict=True)
    )
    return Box(
        tag("mtable", *lines, displaystyle="true", **{"class_": kind} if kind else {}), sum(widths)
    )


def stacked(lines: Lines) -> Box:
    return table([[line] for line in lines], kind="tb-lines") if lines[1:] else lines[0]


def fixed(box: Box) -> Layout:
    return lambda room: [box]


def filled(parts: Iterable[tuple[Box, Layout]], room: float) -> Lines:
    """Each part after its sign, and as many on a line as fit. A new line starts with a sign."""
    lines: list[list[Box]] = [[]]
    used = 0.0
    for joint, layout in parts:
        first, *rest = layout(ENDLESS)
        if used + joint.width + first.width > room:
            fits_alone = INDENT + joint.width + first.width <= room
            left = room - used - joint.width
            runs_on = not (used and (fits_alone or used > room / 3))
            if runs_on:
                first, *rest = layout(max(left, NARROWEST))
            if not runs_on or (used > 3 * INDENT and first.width > left):
                lines.append([indented(EMPTY)])
                used = INDENT
                first, *rest = layout(max(room - used - joint.width, NARROWEST))
        lines[-1] += [joint, first]
        used += joint.width + first.width
        for line in rest:
            lines.append([indented(line)])
            used = room  # what follows would seem to belong to it
    return [row(*line) for line in lines]


def listed(parts: Sequence[Layout], room: float) -> Lines:
    """With a comma after each but the last."""

    def with_comma(layout: Layout) -> Layout:
        def lines(room: float) -> Lines:
            *first, last = layout(room - sign(",").width)
            return [*first, row(last, sign(","))]

        return lines

    return filled(((EMPTY, x) for x in (*map(with_comma, parts[:-1]), *parts[-1:])), room)


def in_fences(
    layout: Layout, room: float, before: Box = EMPTY, fences: Sequence[str] = "()"
) -> Box:
    inner = layout(max(room - before.width - 1.6, NARROWEST))
    return row(before, fenced(stacked(inner), *fences))

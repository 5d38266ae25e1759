"""A report as a few kinds of block, which a terminal, Markdown and HTML each lay out."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence

from ..book.model import Quantity
from ..language.frozen import frozen
from .redline import Paragraph


@frozen()
class Heading:
    text: str
    level: int = 2


@frozen()
class Table:
    rows: Sequence[Sequence[str]]  # the first is the header
    right: Collection[int] = ()


@frozen()
class Code:
    lines: Sequence[tuple[str, str]]  # each with "-", "+" or "="
    rules: Sequence[Quantity] = ()  # whose formulas the lines are, to typeset in their place


@frozen()
class Redline:
    runs: Paragraph


@frozen()
class Points:
    items: Sequence[str]


Block = str | Heading | Table | Code | Redline | Points


def subject(name: str, where: Mapping[str, str]) -> str:
    return ", ".join([name, *where.values()])


def sentence(clause: str) -> str:
    """A clause that starts with a name keeps that name's case."""
    return f"{'The' + clause[3:] if clause.startswith('the ') else clause}."


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"

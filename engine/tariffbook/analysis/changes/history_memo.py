"""Put a history into words."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import date
from itertools import groupby
from typing import TYPE_CHECKING

from ...display.blocks import Block, Code, Heading, Table
from ...language.diagnostics import series
from ...language.periods import Days

if TYPE_CHECKING:
    from .history import DatedValue, History, Version


def history_blocks(history: History) -> Iterator[Block]:
    yield Heading(": ".join(filter(None, [history.name, history.label])), 1)
    for version in history.versions:
        yield from _version(version)
    if history.values:
        sources: dict[str, int] = {}
        yield Heading("Values")
        head = ["In force", "For", "Value", "Published", "Evidence", "Source"]
        yield Table([head, *(_row(value, sources) for value in history.values)])
        yield from (f"[{number}] {source}" for source, number in sources.items())
    for title, lines in gap_lines(history).items():
        yield Heading(title)
        yield from lines
    yield from filter(None, [beyond(history)])


def beyond(history: History) -> str:
    first, last = history.listed.first, history.listed.last
    ends = [f"before {first}"] * (first > date.min) + [f"after {last}"] * (last < date.max)
    return f"Days {series(ends)} are left out: it changes with the calendar there too." * bool(ends)


def gap_lines(history: History) -> dict[str, list[str]]:
    """Under a heading for the gaps in the record, and one for what only the user can give."""
    found: dict[str, list[str]] = {}
    ordered = sorted(history.gaps, key=lambda x: (bool(x.give), x.days.first, x.days.last, x.give))
    for (days, give), gaps in groupby(ordered, key=lambda gap: (gap.days, gap.give)):
        members = series(filter(None, ("/".join(gap.where.values()) for gap in gaps)))
        line = ": ".join(filter(None, [str(days), members]))
        if give:
            found.setdefault("Needs your own input", []).append(f"{line}. Give {series(give)}.")
        else:
            found.setdefault("No answer on record", []).append(line)
    return found


def _version(version: Version) -> Iterator[Block]:
    never = version.until is not None and version.until < version.effective
    days = (
        "Replaced from its first day"
        if never
        else Days(version.effective, version.until or date.max)
    )
    kind = version.kind + f" ({version.form})" * bool(version.form)
    if version.after_lapse_of and version.kind != "lapsed":
        kind += f', again once revision "{version.after_lapse_of}" has lapsed'
    elif version.restated:
        kind += ", restated unchanged"
    yield Heading(f"{days}: {kind}", 3)
    if version.formula and not version.restated:
        yield Code([("=", version.formula)], [*filter(None, [version.declared])])
    facts = [
        f'Revision "{version.revision}", published {"by " * version.published_by}{version.published}'
        if version.revision
        else "book.md"
    ]
    facts += [f"Evidence: {version.evidence}"] * (version.evidence != "ungraded")
    facts += [f"Confirmed until {version.confirmed_until}"] * bool(version.confirmed_until)
    yield ". ".join(filter(None, [*facts, version.source])) + "."


def _row(value: DatedValue, sources: dict[str, int]) -> list[str]:
    days = series(map(str, value.standing)) or f"never; meant for {value.days}"
    source = f"[{sources.setdefault(value.source, len(sources) + 1)}]" if value.source else ""
    published = (
        f"{'by ' * value.published_by}{value.published}" if value.published > date.min else ""
    )
    return [days, ", ".join(value.where.values()), value.text, published, value.evidence, source]

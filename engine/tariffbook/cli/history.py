"""tariffbook history"""

from __future__ import annotations

from collections.abc import Iterator
from datetime import date
from itertools import groupby
from typing import Any

import click

from ..analysis.changes.history import DatedValue, History, Version
from ..language.diagnostics import series
from ..language.periods import Days
from . import completion
from .memo import Block, Code, Heading, Table, show_memo
from .options import (
    Shared,
    book_option,
    for_option,
    format_options,
    known_on_option,
    scenario_option,
)
from .output import show_json


@click.command("history", short_help="Show every version and value of a name.")
@click.argument("name", shell_complete=completion.names)
@book_option
@known_on_option
@scenario_option
@for_option
@format_options
def command(name: str, **options: Any) -> None:
    """Show every version of a name and every value on record, with dates, sources and gaps.

    \b
    Examples:
      tariffbook history RP --for locality=NYC
      tariffbook history MSPC --markdown
    """
    shared = Shared(**options)
    book = shared.load()
    history = book.history(name, shared.members, shared.known_on, shared.scenario)
    if shared.as_json:
        show_json(history.as_json())
    else:
        latest = {file.id for file in (*book.revisions, *book.scenarios) if file.published_by}
        show_memo(_blocks(history, latest), shared.markdown)


def _blocks(history: History, latest: set[str]) -> Iterator[Block]:
    """`latest` holds the revisions whose publication date is only the latest possible."""
    yield Heading(": ".join(filter(None, [history.name, history.label])), 1)
    for version in history.versions:
        yield from _version(version, "by " * (version.revision in latest))
    if history.values:
        sources: dict[str, int] = {}
        yield Heading("Values")
        head = ["In force", "For", "Value", "Published", "Evidence", "Source"]
        yield Table([head, *(_row(value, sources) for value in history.values)])
        yield from (f"[{number}] {source}" for source, number in sources.items())
    if history.gaps:
        yield Heading("No answer on record")
        ordered = sorted(history.gaps, key=lambda gap: (gap.days.first, gap.days.last))
        for days, gaps in groupby(ordered, key=lambda gap: gap.days):
            members = series(filter(None, ("/".join(gap.where.values()) for gap in gaps)))
            yield ": ".join(filter(None, [str(days), members]))


def _version(version: Version, by: str) -> Iterator[Block]:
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
        yield Code([("=", version.formula)])
    facts = [
        f'Revision "{version.revision}", published {by}{version.published}'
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

"""tariffbook revisions"""

from __future__ import annotations

from datetime import date
from typing import Any

import click

from ..api import RevisionInfo
from ..display.text import columns
from ..language.periods import Days, read_date
from .options import Shared, book_option, json_option, known_on_option
from .output import show, show_json


@click.command("revisions", short_help="List the revisions and scenarios.")
@book_option
@known_on_option
@json_option
def command(**options: Any) -> None:
    """List the revisions in the order they take effect, then the scenarios.

    \b
    Examples:
      tariffbook revisions
      tariffbook revisions --known-on 2023-01-01
    """
    shared = Shared(**options)
    book = shared.load()
    groups = {"revision": book.revisions, "scenario": book.scenarios}
    day = date.max if shared.known_on is None else read_date(shared.known_on)
    groups = {kind: [f for f in files if f.published <= day] for kind, files in groups.items()}
    early = [
        f for f in book.revisions if f.published > day >= min([f.published, *f.figures_published])
    ]
    if shared.as_json:
        listed = {f"{kind}s": [f.as_json() for f in files] for kind, files in groups.items()}
        show_json(listed | {"known_by_figures": [file.as_json() for file in early]})
        return
    tables = [
        columns(
            [[kind.capitalize(), "Effective", "Published", "Evidence", "Title"], *map(_row, files)]
        )
        for kind, files in groups.items()
        if files
    ]
    files = [*groups["revision"], *early, *groups["scenario"]]
    notes = [note for file in files if (note := _own_dates(file, day))]
    show("\n\n".join(map("\n".join, filter(None, [*(tables or [["No revisions."]]), notes]))))


def _own_dates(file: RevisionInfo, known_on: date) -> str | None:
    known = [day for day in file.figures_published if day <= known_on]
    later = len(known) < len(file.figures_published)
    parts = [f"published {Days(known[0], known[-1])}"] if known else []
    parts += [f"that come after {known_on}"] * later
    if not parts:
        return None
    unknown = " is not yet published, but" * (file.published > known_on)
    return f'"{file.id}"{unknown} has figures {", and others ".join(parts)}.'


def _row(file: RevisionInfo) -> list[str]:
    effective = f"{file.effective} to {file.until}" if file.until else str(file.effective)
    return [
        file.id,
        effective,
        f"{'by ' * file.published_by}{file.published}",
        file.evidence,
        file.title,
    ]

"""tariffbook revisions"""

from __future__ import annotations

from datetime import date
from typing import Any

import click

from ..api import RevisionInfo, replies
from ..display.text import columns
from ..language.periods import Days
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
    book, day = shared.load(), replies.last_known(shared.known_on)
    listed = replies.published(book, day)
    if shared.as_json:
        show_json(replies.files(listed))
        return
    groups = {"revision": listed["revisions"], "scenario": listed["scenarios"]}
    tables = [
        columns(
            [[kind.capitalize(), "Effective", "Published", "Evidence", "Title"], *map(_row, files)]
        )
        for kind, files in groups.items()
        if files
    ]
    files = [*groups["revision"], *listed["known_by_figures"], *groups["scenario"]]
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

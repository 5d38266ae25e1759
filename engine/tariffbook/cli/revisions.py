"""tariffbook revisions"""

from __future__ import annotations

from typing import Any

import click

from ..api import RevisionInfo
from ..language.periods import read_date
from .options import Shared, book_option, json_option, known_on_option
from .output import columns, show, show_json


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
    if shared.known_on is not None:
        day = read_date(shared.known_on)
        groups = {kind: [f for f in files if f.published <= day] for kind, files in groups.items()}
    if shared.as_json:
        show_json({f"{kind}s": [f.as_json() for f in files] for kind, files in groups.items()})
        return
    tables = [
        columns(
            [[kind.capitalize(), "Effective", "Published", "Evidence", "Title"], *map(_row, files)]
        )
        for kind, files in groups.items()
        if files
    ]
    show("\n\n".join(map("\n".join, tables)) or "No revisions.")


def _row(file: RevisionInfo) -> list[str]:
    effective = f"{file.effective} to {file.until}" if file.until else str(file.effective)
    return [
        file.id,
        effective,
        f"{'by ' * file.published_by}{file.published}",
        file.evidence,
        file.title,
    ]

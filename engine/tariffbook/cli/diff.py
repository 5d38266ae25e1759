"""tariffbook diff"""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import Any

import click

from ..analysis.changes.diff_memo import diff_blocks
from ..api import Book, load, replies
from ..api.sides import editions
from ..book.folder import FRONT
from .memo import show_memo
from .options import (
    Shared,
    book_option,
    format_options,
    known_on_option,
    question_options,
    scenario_option,
    single,
)
from .output import show_json


@click.command("diff", short_help="Show what changed between two editions.")
@click.argument("before", metavar="A")
@click.argument("after", metavar="B")
@single("--impact", metavar="NAME", help="Split the move in this result among its causes.")
@book_option
@known_on_option
@scenario_option
@question_options
@format_options
def command(before: str, after: str, impact: str | None, **options: Any) -> None:
    """Compare two editions: their text, their formulas by meaning, and their values.

    A and B are each a revision ID, a date, a scenario ID, or a folder that holds another rulebook
    or just the files of a proposed amendment. Add @DATE to a scenario or a folder to pick its day.

    \b
    Examples:
      tariffbook diff 2003 2004
      tariffbook diff 2022-06-01 2023-06-01 --impact RP --for locality=NYC
      tariffbook diff 2022-08-01 17-year --impact RP
      tariffbook diff 2025 ./proposal --markdown
    """
    shared = Shared(**options)
    if impact is None and (shared.settings or shared.tables or shared.recompute or shared.fitted):
        raise click.UsageError("--set, --table, --recompute and --fitted need --impact")
    book_in = partial(_book_in, shared)
    old, new = editions(shared.load(), (before, after), shared.known_on, shared.scenario, book_in)
    diff = old.diff(new, impact=impact, **shared.question)
    if shared.as_json:
        show_json(diff.as_json())
    else:
        show_memo(diff_blocks(diff), shared.markdown)
    replies.require_move(diff, impact)


def _book_in(shared: Shared, folder: str) -> Book | None:
    """Another rulebook, or this one with an amendment."""
    if not Path(folder).is_dir():
        return None
    path, amendments = shared.folders
    if (Path(folder) / FRONT).exists():
        return load(folder, amendments)
    return load(path, [*amendments, folder])

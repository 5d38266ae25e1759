"""tariffbook new"""

from __future__ import annotations

import shlex
from datetime import date
from pathlib import Path

import click

from ..authoring.starting import add_revision, start_book
from ..language.diagnostics import series
from ..language.periods import read_date, read_days
from .options import json_option, single
from .output import show, show_json


@click.command("new", short_help="Start a rulebook, or add a revision to one.")
@click.argument("folder", metavar="DIR", type=click.Path(path_type=Path))
@single("--revision", metavar="ID", help="Add a revision with this ID.")
@single("--effective", metavar="DATE", help="The day that it takes effect.")
@single("--until", metavar="DATE", help="Its last day, if it lapses.")
@single("--published", metavar="DATE", help="The day that it was published.")
@single("--source", metavar="TEXT", help="The document that it comes from.")
@click.option(
    *("--section", "sections"),
    metavar="ID",
    multiple=True,
    help="Copy in this section, or this rule's section, to amend it. Repeatable.",
)
@json_option
def command(
    folder: Path, sections: tuple[str, ...], until: str | None, as_json: bool, **header: str | None
) -> None:
    """Start a small working rulebook in DIR, or add a revision to the one that is there.

    A copied section leaves out its values, which stay on record, and its examples.

    \b
    Examples:
      tariffbook new my-tariff
      tariffbook new my-tariff --revision 2025 --section bill \\
        --effective 2025-01-01 --published 2024-11-20 --source "Filing 24-117"
    """
    given = {name: value for name, value in header.items() if value}
    if not (given or sections or until):
        files = start_book(folder)
    elif missing := [f"--{name}" for name in header if name not in given]:
        raise click.UsageError(f"a new revision also needs {series(missing)}")
    else:
        days = read_days(read_date(given["effective"]), read_date(until) if until else date.max)
        dates = days, read_date(given["published"])
        files = [add_revision(folder, given["revision"], *dates, given["source"], sections)]
    if as_json:
        show_json({"written": list(map(str, files))})
    else:
        following = f"Edit, then run: tariffbook check --book {shlex.quote(str(folder))}"
        show(*(f"Wrote {file}" for file in files), following)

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
@single("--from", "document", metavar="DOCUMENT", help="Draft the rules from this document.")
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
    folder: Path,
    document: str | None,
    sections: tuple[str, ...],
    until: str | None,
    as_json: bool,
    **header: str | None,
) -> None:
    """Start a small working rulebook in DIR, or add a revision to the one that is there.

    A copied section leaves out its values, which stay on record, and its examples. A draft from a
    document marks what is still to be decided, and `check` lists it.

    \b
    Examples:
      tariffbook new my-tariff
      tariffbook new my-tariff --revision 2025 --section bill \\
        --effective 2025-01-01 --published 2024-11-20 --source "Filing 24-117"
      tariffbook new my-tariff --revision 2026 --from redline.docx
    """
    given = {name: value for name, value in header.items() if value}
    dates = {key: read_date(given[key]) for key in ("effective", "published") if key in given}
    last = read_date(until) if until else None
    more: dict[str, object] = {}
    said: list[str] = []
    if document is not None:
        from ..documents.drafting import Known, draft

        first, published = dates.get("effective"), dates.get("published")
        known = Known(given.get("revision"), first, last, published, given.get("source"), sections)
        drafted = draft(folder, Path(document), known)
        files, said = drafted.written, drafted.summary
        more = {key: getattr(drafted, key) for key in ("rules", "left_out", "to_decide")}
    elif not (given or sections or until):
        files = start_book(folder)
    elif missing := [f"--{name}" for name in header if name not in given]:
        raise click.UsageError(f"a new revision also needs {series(missing)}")
    else:
        days = read_days(dates["effective"], last or date.max)
        id, source = given["revision"], given["source"]
        files = [add_revision(folder, id, days, dates["published"], source, sections)]
    if as_json:
        show_json({"written": list(map(str, files)), **more})
    else:
        following = f"Edit, then run: tariffbook check --book {shlex.quote(str(folder))}"
        show(*(f"Wrote {file}" for file in files), *said, following)

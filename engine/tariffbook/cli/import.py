"""tariffbook import"""

from __future__ import annotations

import shlex
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ..api.typed import mapping
from ..display.blocks import counted
from ..language.diagnostics import series
from ..language.statements import GRADES
from .options import (
    Shared,
    book_option,
    dates_option,
    file_options,
    for_option,
    json_option,
    single,
)
from .output import show, show_json

if TYPE_CHECKING:
    from ..importing.importing import Imported

_MOST_LISTED = 5


@click.command("import", short_help="Turn a table of figures into a revision file.")
@click.argument("file")
@single(
    "-o",
    "--output",
    metavar="FILE.md",
    required=True,
    help="A new file. Its name is the revision's ID.",
)
@single("--source", metavar="TEXT", required=True, help="Where the figures come from.")
@single("--published", metavar="DATE", required=True, help="The day that they came out.")
@click.option(
    "--as",
    "names",
    metavar="NAME",
    multiple=True,
    help="What the series gives. Of several, ID=NAME for each.",
)
@single("--evidence", type=click.Choice(GRADES[:-1]), help="The grade of the figures.")
@single("--on", metavar="PERIOD", help="When they apply, if the file does not say.")
@single("--revision", "id", metavar="ID", help="Another ID for the revision.")
@for_option
@book_option
@file_options
@dates_option
@json_option
def command(
    file: str,
    output: str,
    source: str,
    published: str,
    names: tuple[str, ...],
    evidence: str | None,
    id: str | None,
    **options: Any,
) -> None:
    """Write the figures of a CSV, TSV, xlsx or Parquet file as a revision, for --amendment.

    FILE is a series as it was downloaded, or postings by period and member. A series stands from
    the day that it was published.

    \b
    Examples:
      tariffbook import GDPDEF.csv --as Deflator -o mine/deflator.md --source FRED --published 2025-12-23
      tariffbook import prices.xlsx -o mine/2026.md --source "Annual update" --published 2025-11-30
    """
    shared, home = Shared(**options, files=(file,)), Path(output).parent
    path, amendments = shared.folders
    if [home] == list(map(Path, amendments)) and not any(home.glob("*.md")):
        shared = replace(shared, amendment="")  # this is its first file
    given = mapping(
        "--as", "ID=NAME", tuple(name for name in names if "=" in name.partition("[")[0])
    )
    if len(bare := [name for name in names if "=" not in name.partition("[")[0]]) + bool(given) > 1:
        raise click.UsageError("give --as NAME once, or --as ID=NAME for each series")
    result = shared.load().import_table(
        *(shared.file(file), output, source, published),
        names=bare[0] if bare else given,
        evidence=evidence,
        on=shared.on,
        where=shared.members,
        id=id,
    )
    if shared.as_json:
        show_json(result.as_json())
        return
    words = ["--book", path] if path else []
    words += [] if path and home.samefile(path) else ["--amendment", str(home)]
    show(*_lines(result), f"Wrote {output}. Next: tariffbook check {shlex.join(words)}")


def _lines(result: Imported) -> Iterator[str]:
    yield f"Read from {result.origin}:"
    for one in result.read:
        covers, new = (
            f" for {one.covers}" * bool(one.covers),
            " It is a new input, which no rule uses yet." * one.new,
        )
        yield f"  {one.name}: {counted(one.figures, 'figure')}{covers}, in force {series(one.days, most=4)}.{new}"
    if result.skipped:
        yield f"Skipped {'; '.join(result.skipped)}."
    for displaces in (True, False):
        if some := [one for one in result.overlaps if one.displaces is displaces]:
            figures = counted(len(some), "figure")
            yield (
                f"It displaces {figures} on record:"
                if displaces
                else f"It gives way to {figures} published later:"
            )
            for overlap in some[:_MOST_LISTED]:
                both = (
                    f'{overlap.imported} here, {overlap.on_record} in revision "{overlap.revision}"'
                )
                yield f"  {overlap.target}, {overlap.days}: {both}"
            yield from ["  …"] * (len(some) > _MOST_LISTED)
    if not result.overlaps:
        yield "It changes no figure on record."

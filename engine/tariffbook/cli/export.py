"""tariffbook export"""

from __future__ import annotations

from typing import Any

import click

from .options import Shared, edition_options, json_option, question_options, single
from .output import show, show_json


@click.command("export", short_help="Write an edition as an Excel workbook.")
@single("-o", "--output", metavar="FILE.xlsx", required=True, help="The workbook to write.")
@edition_options
@question_options
@json_option
def command(output: str, **options: Any) -> None:
    """Write an edition as a workbook: inputs with their sources, and rules as live formulas.

    \b
    Examples:
      tariffbook export --on 2023-05-01 -o curves.xlsx
      tariffbook export --on 2022-06-01 --for locality=NYC --set EFORd=5% -o nyc.xlsx
      tariffbook export --on 2006-06-01 --table Units=units.csv -o caps.xlsx
    """
    shared = Shared(**options)
    question = shared.question
    if question.pop("fitted"):
        raise click.UsageError("a workbook holds the printed inputs; --fitted does not apply")
    edition = shared.edition()
    edition.export(output, **question)
    if shared.as_json:
        show_json({"output": output, "on": edition.start.isoformat(), "edition": edition.revision})
    else:
        show(f"Wrote the edition of {edition.start} to {output}.")

"""tariffbook batch"""

from __future__ import annotations

from typing import Any

import click

from ..language.diagnostics import Diagnostic
from .options import Shared, edition_options, json_option, mapping, question_options, single
from .output import FAULTS_FOUND, counted, progress_bar, show, show_json, tell


@click.command("batch", short_help="Evaluate rules for each row of a table.")
@click.argument("words", metavar="FILE NAME...", nargs=-1, required=True)
@single(
    "-o", "--output", metavar="FILE", required=True, help="A .csv, .tsv, .xlsx or .parquet file."
)
@click.option(
    "--sweep",
    metavar="NAME=VALUES",
    multiple=True,
    help="In place of FILE: FIRST:LAST:STEP or A,B,C. Repeatable.",
)
@click.option("--exact", is_flag=True, help="Work every row in exact arithmetic.")
@edition_options
@question_options
@single("--dates", type=click.Choice(["mdy", "dmy"]), help="The order in 3/4/2022, if unclear.")
@json_option
def command(
    words: tuple[str, ...], output: str, sweep: tuple[str, ...], exact: bool, **options: Any
) -> None:
    """Evaluate rules for each row of a CSV, TSV, xlsx or Parquet file.

    Its columns are names to set, dimensions, and `on` for each row's date; any others pass through.
    A blank cell means the value on record. A bad row keeps its place, with the cause in `error`,
    and the exit status is 1.

    \b
    Examples:
      tariffbook batch cases.xlsx RP UCAP_RP -o results.xlsx
      tariffbook batch RP --sweep NetEAS=40:80:5 --sweep locality=NYC,LI --on 2023-05-01 -o grid.csv
    """
    shared = Shared(**options)
    if not sweep and len(words) < 2:
        raise click.UsageError("give a file and at least one name, or --sweep and the names")
    rows = mapping("--sweep", "NAME=VALUES", sweep) or shared.file(words[0])
    names = words if sweep else words[1:]
    with progress_bar("Rows") as progress:
        summary = shared.edition().batch_file(
            rows, names, output, exact=exact, progress=progress, **shared.question
        )
    if shared.as_json:
        show_json(summary.as_json())
    else:
        show(
            f"Wrote {counted(summary.rows, 'row')} to {summary.output}"
            + f", {summary.failed:,} with an error" * bool(summary.failed)
            + "."
        )
    if summary.failed:
        tell(*(Diagnostic("bad-row", f"row {row}: {error}") for row, error in summary.errors))
        if more := summary.failed - len(summary.errors):
            click.echo(f"\nThe column `error` has these and {more:,} more.", err=True)
        click.get_current_context().exit(FAULTS_FOUND)

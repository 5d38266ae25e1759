"""tariffbook batch"""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import click

from ..api.typed import mapping
from ..display.blocks import counted
from ..language.diagnostics import Diagnostic, series, shorten
from .options import (
    Shared,
    dates_option,
    edition_options,
    json_option,
    question_options,
    single,
)
from .output import FAULTS_FOUND, echo, show, show_json, tell
from .progress import counting

if TYPE_CHECKING:
    from ..tables.batch.running import BatchSummary


@click.command("batch", short_help="Evaluate rules for each row of a table.")
@click.argument("words", metavar="FILE NAME...", nargs=-1, required=True)
@single(
    "-o",
    "--output",
    metavar="FILE",
    required=True,
    help="A .csv, .tsv, .xlsx, .parquet or .json file.",
)
@click.option(
    "--sweep",
    metavar="NAME=VALUES",
    multiple=True,
    help="In place of FILE: FIRST:LAST:STEP or A,B,C. Repeatable.",
)
@click.option("--exact", is_flag=True, help="Work every row in exact arithmetic.")
@click.option("--evidence", is_flag=True, help="Add each result's basis and grade as columns.")
@edition_options
@question_options
@dates_option
@json_option
def command(
    words: tuple[str, ...],
    output: str,
    sweep: tuple[str, ...],
    exact: bool,
    evidence: bool,
    **options: Any,
) -> None:
    """Evaluate rules for each row of a CSV, TSV, xlsx or Parquet file.

    Its columns are names to set, dimensions, and `on` for each row's date or period;
    any others pass through.
    A blank cell means the value on record. A bad row keeps its place, with the cause in `error`,
    and the exit status is 1.

    \b
    Examples:
      tariffbook batch cases.xlsx RP UCAP_RP -o results.xlsx
      tariffbook batch RP --sweep NetEAS=40:80:5 --sweep locality=NYC,LI --on 2023-05-01 -o grid.csv
    """
    shared = Shared(**options, files=() if sweep else words[:1])
    if not sweep and len(words) < 2:
        raise click.UsageError("give a file and at least one name, or --sweep and the names")
    rows = mapping("--sweep", "NAME=VALUES", sweep) or shared.file(words[0])
    names = words if sweep else words[1:]
    summary = shared.edition().batch_file(
        rows,
        names,
        output,
        exact=exact,
        evidence=evidence,
        progress=counting("Rows"),
        **shared.question,
    )
    if shared.as_json:
        show_json(summary.as_json())
    else:
        show(
            f"Wrote {counted(summary.rows, 'row')} to {summary.output}"
            + f", {summary.failed:,} with an error" * bool(summary.failed)
            + "."
        )
        show("\n".join(_about(summary, evidence)))
    if summary.failed:
        tell(*(Diagnostic("bad-row", f"row {row}: {error}") for row, error in summary.errors))
        if more := summary.failed - len(summary.errors):
            echo(f"\nThe column `error` has these and {more:,} more.", err=True)
        click.get_current_context().exit(FAULTS_FOUND)


def _about(summary: BatchSummary, evidence: bool) -> Iterator[str]:
    if summary.dated_by:
        rest = f", or else for {summary.on}" * bool(summary.on)
        yield f'Each is worked for its date in "{shorten(summary.dated_by)}"{rest}.'
    else:
        yield f"Each is worked for {summary.on}."
    if total := summary.below_primary.total():
        counts = summary.below_primary.most_common()
        grades = series(f"{count:,} {grade}" if counts[1:] else grade for grade, count in counts)
        verb, hint = "is" if total == 1 else "are", " --evidence shows which." * (not evidence)
        yield f"{counted(total, 'result')} {verb} below primary grade: {grades}.{hint}"
    for caveat, count in summary.caveats.items():
        yield f"For {counted(count, 'result')}: {caveat}"

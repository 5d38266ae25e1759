"""tariffbook audit"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from typing import Any

import click

from ..analysis.audit.audit import Audit, reach
from ..analysis.audit.figures import VERDICTS, AuditedColumn, AuditedFigure, Disagreement
from ..display.blocks import counted, subject
from ..display.text import columns
from ..language.diagnostics import series
from . import completion
from .options import Shared, edition_options, for_option, json_option
from .output import FAULTS_FOUND, show, show_json


@click.command("audit", short_help="Compare printed figures with their formulas.")
@click.argument("names", metavar="[NAME]...", nargs=-1, shell_complete=completion.names)
@edition_options
@for_option
@click.option("--all", "everything", is_flag=True, help="List exact and unchecked figures too.")
@json_option
def command(names: tuple[str, ...], everything: bool, **options: Any) -> None:
    """Compare each posted figure with its formula, allowing for the digits printed.

    With no date it covers every figure in the book, scenarios included. Exits with 1 if a
    contradiction or a disagreement has no erratum.

    \b
    Examples:
      tariffbook audit
      tariffbook audit RP --on 2023-05-01
      tariffbook audit --scenario 17-year --for locality=NYC --json
    """
    shared = Shared(**options)
    if shared.on is not None or shared.revision is not None:
        wordings = (edition := shared.edition())._first_day.wordings
        result = edition.audit(names, shared.members)
    else:
        wordings = (book := shared.load())._wordings
        result = book.audit(names, shared.members, shared.known_on, shared.scenario)
    with wordings.memory.kept():  # a verdict is reached only when it is shown
        if shared.as_json:
            show_json(result.as_json())
        else:
            show("\n\n".join(_blocks(result, everything or bool(names))))
    if not result.ok:
        click.get_current_context().exit(FAULTS_FOUND)


def _blocks(result: Audit, everything: bool) -> Iterator[str]:
    groups: dict[str, list[AuditedFigure]] = {}
    for figure in result.figures:
        if everything or figure.verdict not in ("exact", "unchecked"):
            groups.setdefault(_period(figure), []).append(figure)
    for period, figures in groups.items():
        head = ["", "printed", "formula", "verdict"]
        rows = columns([head, *map(_figure_row, figures)], right=(1, 2))
        lines = [period, f"  {rows[0]}"]
        for figure, row in zip(figures, rows[1:], strict=True):
            lines += [f"  {row}", *(f"      {note}" for note in _figure_notes(figure, everything))]
        yield "\n".join(lines)
    if result.disagreements:
        yield "\n".join(["Printed in more than one way", *_disagreements(result.disagreements)])
    if result.columns:
        yield "\n".join(
            [
                "Columns, each from one set of unrounded inputs",
                *_columns(result.columns, everything),
            ]
        )
    counts = Counter(figure.verdict for figure in result.figures)
    tally = ", ".join(f"{counts[verdict]} {verdict}" for verdict in VERDICTS if counts[verdict])
    more = (
        "" if everything or not counts else " --all lists every one, with the inputs that show it."
    )
    yield f"{counted(len(result.figures), 'posted figure')}{f': {tally}' * bool(tally)}.{more}"


def _period(row: AuditedFigure | Disagreement | AuditedColumn) -> str:
    return f"{row.start} to {row.end}" + f', scenario "{row.scenario}"' * bool(row.scenario)


def _figure_row(figure: AuditedFigure) -> list[str]:
    computed = "" if figure.computed is None else figure.shown(figure.computed, 1)
    return [
        subject(figure.name, figure.where),
        figure.shown(figure.printed),
        computed,
        figure.verdict,
    ]


def _figure_notes(figure: AuditedFigure, everything: bool) -> Iterator[str]:
    if figure.verdict == "contradicted":
        why = reach(figure)
        yield f"{why[0].upper()}{why[1:]}. {_erratum(figure.errata)}"
    elif figure.missing:
        yield f"Lacks {series(figure.missing)}."
    elif everything and figure.witness:
        yield _inputs(figure.witness)


def _disagreements(clashes: list[Disagreement]) -> Iterator[str]:
    for clash in clashes:
        yield f"  {subject(clash.name, clash.where)}, {_period(clash)}. {_erratum(clash.errata)}"
        yield from (f"      {text}  {source}" for text, source in clash.printings)


def _columns(audited: list[AuditedColumn], everything: bool) -> Iterator[str]:
    rows = columns([subject(c.label, c.where), _period(c), c.verdict] for c in audited)
    for column, row in zip(audited, rows, strict=True):
        yield f"  {row}"
        if column.missing:
            yield f"      Lacks {series(column.missing)}."
        elif everything and column.witness:
            yield f"      {_inputs(column.witness)}"


def _inputs(witness: dict[str, str]) -> str:
    return f"Comes out with {', '.join(f'{name}={value}' for name, value in witness.items())}."


def _erratum(errata: list[str]) -> str:
    return f"Erratum: {series(errata)}." if errata else "NO ERRATUM."

"""Run a batch: from a sheet to a file in chunks, or from a frame to a frame."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from datetime import date
from fractions import Fraction
from typing import Any

import polars as pl

from ...language.forms import DATE, SECONDS, TIME, YES_NO, form_text, serial
from ...language.numbers import optional_text
from ...language.statements import GRADES
from ..destination import Destination
from ..layout import ROW, column
from ..writer import unused, write_table
from .columns import ERROR
from .evaluator import Evaluator, Results
from .passing import for_workbook

_ERRORS_KEPT = 5
_EVIDENCE = ("basis", "evidence")


@dataclass
class BatchSummary:
    output: str
    rows: int = 0
    failed: int = 0
    exact: int = 0  # rows that were worked in exact arithmetic
    errors: tuple[tuple[int, str], ...] = ()  # the first few, each with its row in the input
    on: date | None = None  # the day of the rows that have no date, if there are any
    dated_by: str | None = None  # the heading of the column that gives the others theirs
    below_primary: Counter[str] = field(default_factory=Counter)  # results, by their grade
    caveats: Counter[str] = field(default_factory=Counter)  # with how many results each bears on

    def as_json(self) -> dict[str, Any]:
        errors = [{"row": row, "error": error} for row, error in self.errors]
        return vars(self) | {"errors": errors, "on": self.on and self.on.isoformat()}


def added_headings(evaluate: Evaluator, evidence: bool) -> list[str]:
    """The results, their evidence if it is asked for, and the errors."""
    taken = [*evaluate.sheet.headings, *evaluate.names]
    more = [f"{name} {part}" for name in evaluate.names for part in _EVIDENCE if evidence]
    return [*evaluate.names, *(unused(heading, taken) for heading in (*more, ERROR))]


def added_columns(evaluate: Evaluator, results: Results, evidence: bool) -> list[pl.Series]:
    *numbers, errors = results.frame
    if results.statuses is None or not evidence:
        return [*numbers, errors]
    more = [
        pl.Series(
            f"{name} {index}",
            [one[index][part] if one else None for one in evaluate.statuses],
            pl.String,
        )
        for index in range(len(numbers))
        for part, name in enumerate(_EVIDENCE)
    ]
    return [*numbers, *(texts.gather(results.statuses) for texts in more), errors]


def result_type(form: str) -> pl.DataType:
    return {YES_NO: pl.Boolean(), DATE: pl.Date(), TIME: pl.Datetime("us")}.get(form, pl.Float64())


def in_form(results: Results, index: int, form: str, kind: pl.DataType) -> pl.Series:
    """A result that is yes or no, a date or a time."""
    numbers = results.frame.to_series(index)
    if kind == pl.String:
        found = numbers.drop_nulls().unique()
        texts = {x: form_text(form, Fraction(round(x * SECONDS), SECONDS)) for x in found}
        return numbers.replace_strict(texts, default=None, return_dtype=pl.String)
    if form == YES_NO:
        return numbers == 1
    seconds = ((numbers - serial(date(1970, 1, 1))) * SECONDS).round().cast(pl.Int64, strict=False)
    return (seconds * 10**6).cast(pl.Datetime("us")).cast(kind)


def to_file(
    evaluate: Evaluator,
    destination: Destination,
    evidence: bool,
    progress: Callable[[int, int], None] | None,
) -> BatchSummary:
    sheet, summary = evaluate.sheet, BatchSummary(str(destination.path))
    added, width = added_headings(evaluate, evidence), len(sheet.headings)
    types = [*(sheet.types or [pl.String()] * width)]
    types += [
        pl.String() if destination.is_text or form == YES_NO else result_type(form)
        for form in evaluate.forms
    ]
    types += [pl.String()] * (len(added) - len(evaluate.names))
    schema = {str(position): kind for position, kind in enumerate(types)}
    total = sum(rows.height for rows in sheet.chunks()) if progress else 0
    if progress:
        progress(0, total)
    in_workbook = destination.path.suffix.lower() == ".xlsx"

    def chunks() -> Iterator[pl.DataFrame]:
        for rows in sheet.chunks():
            if rows.is_empty():
                continue
            results = evaluate(rows)
            _count(summary, evaluate, rows, results)
            shown = [
                in_form(results, n, form, types[width + n])
                for n, form in enumerate(evaluate.forms)
                if form
            ]
            results.frame = _tidied(results, destination.is_text).with_columns(shown)
            kept = [
                for_workbook(sheet, rows, n) if in_workbook else rows[column(n)]
                for n in range(width)
            ]
            cells = [*kept, *added_columns(evaluate, results, evidence)]
            yield pl.DataFrame(dict(zip(schema, cells, strict=True)))
            if progress:
                progress(summary.rows, total)

    write_table(destination, [*sheet.headings, *added], schema, chunks())
    summary.on = evaluate.edition.day if evaluate.used_default_day else None
    summary.dated_by = evaluate.columns.on.text if evaluate.columns.on else None
    return summary


def _count(
    summary: BatchSummary, evaluate: Evaluator, rows: pl.DataFrame, results: Results
) -> None:
    errors = results.frame[ERROR]
    if errors.count():
        failed = pl.DataFrame([rows[ROW], errors]).drop_nulls().head(_ERRORS_KEPT).rows()
        summary.errors = (*summary.errors, *failed)[:_ERRORS_KEPT]
    summary.rows += rows.height
    summary.failed += errors.count()
    summary.exact += len(results.exact)
    statuses = list(evaluate.statuses)
    for number, count in () if results.statuses is None else results.statuses.value_counts().rows():
        for _, grade, caveats in statuses[number]:
            summary.caveats.update(dict.fromkeys(caveats, count))
            if grade and grade != GRADES[0]:
                summary.below_primary[grade] += count


def _tidied(results: Results, as_text: bool) -> pl.DataFrame:
    """Float noise is rounded off. A row that was worked exactly keeps all its digits."""
    *numbers, errors = results.frame
    places, columns = list(results.exact), []
    for index, cells in enumerate(numbers):
        tidy = cells.round(10) if (cells.abs() < 1e3).all() else cells.round_sig_figs(13).round(10)
        tidy = tidy.set(tidy == 0, 0.0)  # never a negative zero
        if as_text:
            tidy = tidy.cast(pl.String).str.strip_suffix(".0")
        if places:
            values = (row[index] for row in results.exact.values())
            texts = pl.Series([optional_text(v) for v in values], dtype=pl.String)
            tidy = tidy.scatter(places, texts if as_text else cells[places])
        columns.append(tidy)
    return pl.DataFrame([*columns, errors])

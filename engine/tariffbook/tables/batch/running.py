"""Run a batch: from a sheet to a file in chunks, or from a frame to a frame."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import polars as pl

from ...language.diagnostics import refusal
from ...language.numbers import optional_text
from ..destination import Destination
from ..file import TableFile
from ..headings import Vocabulary
from ..layout import ROW, column
from ..sheet import Sheet, from_frame
from ..writer import write_table
from .columns import ERROR
from .evaluator import Evaluator, Results

_ERRORS_KEPT = 5


@dataclass
class BatchSummary:
    output: str
    rows: int = 0
    failed: int = 0
    exact: int = 0  # rows that were worked in exact arithmetic
    errors: tuple[tuple[int, str], ...] = ()  # the first few, each with its row in the input

    def as_json(self) -> dict[str, Any]:
        return vars(self) | {"errors": [{"row": row, "error": error} for row, error in self.errors]}


def to_file(
    sheet: Sheet,
    evaluate: Evaluator,
    destination: Destination,
    progress: Callable[[int, int], None] | None,
) -> BatchSummary:
    summary = BatchSummary(str(destination.path))
    kept = [column(index) for index in range(len(sheet.headings))]
    result_type = pl.String if destination.is_text else pl.Float64
    given = dict(zip(kept, sheet.types or [pl.String()] * len(kept), strict=True))
    schema = given | dict.fromkeys(evaluate.names, result_type) | {ERROR: pl.String}

    total = sum(rows.height for rows in sheet.chunks()) if progress else 0

    def chunks() -> Iterator[pl.DataFrame]:
        for rows in sheet.chunks():
            if rows.is_empty():
                continue
            results = evaluate(rows)
            errors = results.frame[ERROR]
            if errors.count():
                failed = pl.DataFrame([rows[ROW], errors]).drop_nulls().head(_ERRORS_KEPT).rows()
                summary.errors = (*summary.errors, *failed)[:_ERRORS_KEPT]
            summary.rows += rows.height
            summary.failed += errors.count()
            summary.exact += len(results.exact)
            yield rows.select(kept).hstack(_tidied(results, destination.is_text))
            if progress:
                progress(summary.rows, total)

    write_table(destination, [*sheet.headings, *evaluate.names, ERROR], schema, chunks())
    return summary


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


def to_frame(
    frame: Any, known: Vocabulary, file: TableFile, evaluator: Callable[[Sheet], Evaluator]
) -> Any:
    """A Polars frame for a Polars frame, and a pandas one, with its index, for a pandas one."""
    if isinstance(frame, pl.LazyFrame):
        frame = frame.collect()
    if isinstance(frame, pl.DataFrame):
        return frame.hstack(evaluated(from_frame(frame, file), evaluator))
    if not hasattr(frame, "iloc"):
        raise refusal(
            "usage", f"a batch takes a Polars or pandas frame, not {type(frame).__name__}"
        )
    headings = [str(heading) for heading in frame.columns]
    cells = [
        _from_pandas(frame.iloc[:, i], known.recognises(h)).alias(str(i))
        for i, h in enumerate(headings)
    ]
    sheet = from_frame(pl.DataFrame(cells), file)
    results = evaluated(replace(sheet, headings=headings), evaluator)
    added = {s.name: s.to_numpy() for s in results}
    return frame.assign(**added)


def evaluated(sheet: Sheet, evaluator: Callable[[Sheet], Evaluator]) -> pl.DataFrame:
    evaluate, rows = evaluator(sheet), next(iter(sheet.chunks()))
    if rows.is_empty():
        return pl.DataFrame(schema=dict.fromkeys(evaluate.names, pl.Float64) | {ERROR: pl.String})
    return evaluate(rows).frame


def _from_pandas(cells: Any, needed: bool) -> pl.Series:
    """Without pyarrow, which pandas users need not have. NaN is how pandas writes a blank."""
    if not needed:
        return pl.repeat(None, len(cells), eager=True)
    if str(cells.dtype) in ("float64", "float32", "int64", "int32"):
        return pl.Series(cells.to_numpy(), nan_to_null=True)
    texts = [None if blank else str(cell) for cell, blank in zip(cells, cells.isna(), strict=True)]
    return pl.Series(texts, dtype=pl.String)

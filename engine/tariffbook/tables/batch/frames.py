"""A batch from a Polars or pandas frame, to a frame of the same kind."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from decimal import Decimal
from numbers import Real
from typing import Any

import polars as pl

from ...language.diagnostics import refusal
from ..file import TableFile
from ..headings import Vocabulary
from ..layout import typed
from ..sheet import Sheet, from_frame
from .evaluator import Evaluator
from .passing import LOOKED_AT
from .running import added_columns, added_headings, in_form, result_type


def to_frame(
    frame: Any,
    known: Vocabulary,
    file: TableFile,
    evaluator: Callable[[Sheet], Evaluator],
    evidence: bool,
) -> Any:
    """A pandas frame keeps its index, whose levels are read like columns."""
    known = replace(known, columns=file.columns)
    if isinstance(frame, pl.LazyFrame):
        frame = frame.collect()
    if isinstance(frame, pl.DataFrame):
        return frame.hstack(_added(evaluator(from_frame(frame, file, known)), evidence))
    if not hasattr(frame, "iloc"):
        raise refusal(
            "usage", f"a batch takes a Polars or pandas frame, not {type(frame).__name__}"
        )
    added, frame = (
        _added(evaluator(_from_pandas(frame, file, known)), evidence),
        frame.copy(deep=False),
    )
    for cells in added:
        frame[cells.name] = cells.to_numpy()
    return frame


def _added(evaluate: Evaluator, evidence: bool) -> list[pl.Series]:
    rows, headings = next(iter(evaluate.sheet.chunks())), added_headings(evaluate, evidence)
    if rows.is_empty():
        types = dict(zip(evaluate.names, map(result_type, evaluate.forms), strict=True))
        return [pl.Series(heading, [], types.get(heading, pl.String)) for heading in headings]
    results = evaluate(rows)
    shown = [
        in_form(results, n, form, result_type(form))
        for n, form in enumerate(evaluate.forms)
        if form
    ]
    results.frame = results.frame.with_columns(shown)
    columns = added_columns(evaluate, results, evidence)
    return [cells.alias(heading) for cells, heading in zip(columns, headings, strict=True)]


def _from_pandas(frame: Any, file: TableFile, known: Vocabulary) -> Sheet:
    """Without pyarrow, which pandas users need not have."""
    columns = [(str(heading), frame.iloc[:, n]) for n, heading in enumerate(frame.columns)]
    for level, name in enumerate(frame.index.names):
        cells = frame.index.get_level_values(level)
        is_copy = any(
            heading == name and (other.to_numpy() == cells).all() for heading, other in columns
        )
        if not is_copy and (name is not None or cells.dtype.kind not in "iu"):
            columns.append(("index" if name is None else str(name), cells.to_series()))
    headings, read, marks = [heading for heading, _ in columns], [], []
    for index, (heading, cells) in enumerate(columns):
        if not known.recognises(heading):
            some = _cells(cells.head(LOOKED_AT))
            read.append(some.extend_constant(None, len(cells) - len(some)))
            continue
        read.append(_cells(cells))
        if known.is_figure(heading) and not read[-1].dtype.is_numeric():
            numbers = [isinstance(cell, Real | Decimal) for cell in cells]
            marks.append(pl.Series(typed(index), numbers, pl.Boolean))
    sheet = from_frame(pl.DataFrame({str(n): cells for n, cells in enumerate(read)}), file, known)
    return replace(
        sheet, headings=headings, chunks=lambda: (rows.hstack(marks) for rows in sheet.chunks())
    )


def _cells(cells: Any) -> pl.Series:
    """NaN is how pandas writes a blank."""
    if str(cells.dtype) in ("float64", "float32", "int64", "int32"):
        return pl.Series(cells.to_numpy(), nan_to_null=True)
    if str(cells.dtype).startswith("period"):  # its quarters and years can be fiscal ones
        cells = cells.map(lambda one: f"{one.start_time.date()} to {one.end_time.date()}", "ignore")
    texts = [None if blank else str(cell) for cell, blank in zip(cells, cells.isna(), strict=True)]
    return pl.Series(texts, dtype=pl.String)

"""The requests that go from files to files. No output is ever written over an input."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext
from typing import TYPE_CHECKING

from ..book.model import Rulebook
from ..tables.file import as_table_file
from .options import File, Tables, Value

if TYPE_CHECKING:
    from ..tables.batch.evaluator import Evaluator
    from ..tables.batch.running import BatchSummary
    from ..tables.destination import Destination
    from ..tables.sheet import Sheet

Path = str | os.PathLike[str]


def paths(tables: Tables | None, *more: File | None) -> list[Path]:
    return [as_table_file(file).path for file in (*(tables or {}).values(), *more) if file]


def answers_destination(output: Path, tables: Tables | None) -> Destination:
    from ..tables.destination import CHART_FORMATS, FORMATS, destination

    return destination(output, paths(tables), (*FORMATS, *CHART_FORMATS))


def batch_to_file(
    book: Rulebook,
    rows: File | Mapping[str, str | Sequence[Value]],
    evaluator: Callable[[Sheet], Evaluator],
    output: Path,
    tables: Tables | None,
    evidence: bool,
    progress: Callable[[int, int], None] | None,
) -> BatchSummary:
    from ..tables.batch.columns import vocabulary
    from ..tables.batch.running import to_file
    from ..tables.batch.sweep import grid
    from ..tables.destination import destination
    from ..tables.reader import open_sheet

    known = vocabulary(book)
    target = destination(output, paths(tables, None if isinstance(rows, Mapping) else rows))
    with (
        nullcontext(grid(rows, known))
        if isinstance(rows, Mapping)
        else open_sheet(as_table_file(rows), known) as sheet
    ):
        return to_file(evaluator(sheet), target, evidence, progress)

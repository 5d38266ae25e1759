"""Read a worksheet. Errors and formulas that were never calculated stay visible as text."""

from __future__ import annotations

import re
import warnings
from collections.abc import Iterator
from datetime import datetime, time
from itertools import islice
from pathlib import Path
from typing import IO, Any

from openpyxl import load_workbook

from ..language.diagnostics import TariffbookError, refusal, series, shorten, suggest
from .file import TableFile
from .headings import Vocabulary
from .layout import MOST_ROWS_ABOVE, Layout, find_header, no_header, squared, trimmed

UNCALCULATED = "#UNCALCULATED"


def read_workbook(file: TableFile, vocabulary: Vocabulary) -> Layout:
    try:
        with Path(file.path).open("rb") as stream, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions that play no part
            return _read(stream, file, vocabulary)
    except TariffbookError:
        raise
    except Exception as error:  # a damaged archive can fail in any of several libraries
        message = f"{file} is not a workbook that can be read: {shorten(str(error))}"
        raise refusal("unreadable-file", message, None, "save it again as .xlsx or CSV") from None


def _read(stream: IO[bytes], file: TableFile, vocabulary: Vocabulary) -> Layout:
    sheets = {s.title: s for s in load_workbook(stream, read_only=True, data_only=True).worksheets}
    if file.sheet is not None and file.sheet not in sheets:
        hint = suggest(file.sheet, sheets, "its sheets are")
        raise refusal("unreadable-file", f'{file} has no sheet "{shorten(file.sheet)}"', None, hint)
    names = list(sheets) if file.sheet is None else [file.sheet]
    tops = {name: list(islice(_texts(sheets[name]), MOST_ROWS_ABOVE)) for name in names}
    found = {name: find_header(rows, vocabulary) for name, rows in tops.items()}
    best = max(score for score, _ in found.values())
    name, *rivals = (name for name in names if found[name][0] == best)
    if not best[0]:
        raise no_header(str(file), tops[name], vocabulary)
    if rivals:
        message = f"{file} has more than one sheet that fits: {series([name, *rivals])}"
        raise refusal("ambiguous-cell", message, None, "pick one with --sheet")

    position = found[name][1]
    rows = list(_texts(sheets[name]))
    headings = trimmed(rows[position])
    if any("" in row[: len(headings)] for row in rows[position + 1 :]):
        _mark_uncalculated(rows, sheets[name], load_workbook(stream, read_only=True)[name])
    numbered = islice(enumerate(rows, 1), position + 1, None)
    origin = f'{file}, sheet "{name}"' if len(sheets) > 1 else str(file)
    frame = squared(numbered, len(headings), strict=False)
    return Layout(origin, headings, lambda: [frame])


def _texts(sheet: Any) -> Iterator[list[str]]:
    sheet.reset_dimensions()  # some programs record the wrong size, which would cut rows off
    return ([_text(cell) for cell in row] for row in sheet.iter_rows())


def _text(cell: Any) -> str:
    value = cell.value
    # The sign is kept, or a heading that says % would have it divided by 100 once more.
    if type(value) in (int, float) and "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format or ""):
        return f"{value * 100:.15g}%"
    if isinstance(value, float):
        return f"{value:.15g}"  # the digits that Excel itself keeps
    if isinstance(value, datetime) and value.time() == time():
        return value.date().isoformat()
    return "" if value is None else str(value)


def _mark_uncalculated(rows: list[list[str]], values: Any, formulas: Any) -> None:
    """A formula with no stored result looks blank, and a blank cell has a meaning of its own."""
    formulas.reset_dimensions()
    for row, results, cells in zip(rows, values.iter_rows(), formulas.iter_rows(), strict=False):
        for index, (result, cell) in enumerate(zip(results, cells, strict=False)):
            if cell.data_type == "f" and result.value is None and result.data_type == "n":
                row[index] = UNCALCULATED

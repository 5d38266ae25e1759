"""Write a table as CSV, xlsx, Parquet or JSON: whole or not at all, and with text kept as text."""

from __future__ import annotations

import json
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from datetime import date, datetime
from decimal import Decimal
from io import BytesIO
from itertools import chain
from pathlib import Path
from typing import IO, Any

import polars as pl

from ..language.diagnostics import refusal
from .destination import SEPARATORS, Destination, atomically

_EXCEL_ROWS, _EXCEL_CHARACTERS = 1_048_576, 32_767
# What a spreadsheet would take for a formula. A signed figure is not one.
_FORMULA = r"^(?:\s*[-+=@＝＋－＠]|[\t\r])"
_FIGURE = r"^\s*[-+]\s?\$?[0-9.,' ]*(?:[eE][-+]?[0-9]+)?\s?%?\s*$"
_EXCEL_DIGITS = 15


class Text(str):
    """A cell that stays text in a workbook, whatever it looks like."""


def write_table(
    target: Destination,
    headings: Sequence[str],
    schema: Mapping[str, Any],
    chunks: Iterable[pl.DataFrame],
) -> None:
    suffix = target.path.suffix.lower()
    with atomically(target) as scratch:
        if suffix == ".xlsx":
            with new_workbook(scratch, constant_memory=True) as workbook:
                write_sheet(
                    workbook,
                    "Results",
                    headings,
                    (row for chunk in chunks for row in chunk.iter_rows()),
                )
        elif suffix == ".parquet":
            _write_parquet(scratch, headings, schema, chunks)
        elif suffix == ".json":
            with scratch.open("w", encoding="utf-8") as text:
                text.writelines(_json_rows(_distinct(headings), chunks))
        else:
            with scratch.open("wb") as stream:
                _write_text(stream, headings, chunks, SEPARATORS[suffix])


def _write_text(
    stream: IO[bytes], headings: Sequence[str], chunks: Iterable[pl.DataFrame], separator: str
) -> None:
    head = pl.DataFrame({str(n): [text] for n, text in enumerate(headings)})
    for frame in chain([head], chunks):
        safe = pl.DataFrame([_defused(cells) for cells in frame])
        safe.write_csv(stream, include_header=False, separator=separator)


def csv_text(headings: Sequence[str], rows: Iterable[Sequence[str]] | pl.DataFrame) -> str:
    stream, schema = BytesIO(), {str(n): pl.String for n in range(len(headings))}
    if not isinstance(rows, pl.DataFrame):
        rows = pl.DataFrame([[cell or None for cell in row] for row in rows], schema, orient="row")
    _write_text(stream, headings, [rows], ",")
    return stream.getvalue().decode()


def unused(heading: str, taken: Sequence[str]) -> str:
    while heading in taken:
        heading = f"{heading} ({len(taken) + 1})"
    return heading


def _defused(cells: pl.Series) -> pl.Series:
    """An apostrophe goes before text that Excel would run."""
    if cells.dtype in (pl.Categorical, pl.Enum):
        cells = cells.cast(pl.String)
    if cells.dtype != pl.String:
        return cells
    # Most columns sort wholly among the digits, which is far quicker to see than any pattern.
    least, greatest = cells.min(), cells.max()
    if (
        least is None
        or (str(least) >= "0" and str(greatest) < "=")
        or (str(least) > "@" and str(greatest) < "~")
    ):
        return cells
    risky = (cells.str.contains(_FORMULA) & ~cells.str.contains(_FIGURE)).fill_null(False)
    return cells.zip_with(~risky, "'" + cells) if risky.any() else cells


def _distinct(headings: Sequence[str]) -> list[str]:
    """Neither Parquet nor JSON can hold two columns of one name."""
    names: list[str] = []
    for text in headings:
        names.append(unused(text, names))
    return names


def _json_rows(names: Sequence[str], chunks: Iterable[pl.DataFrame]) -> Iterator[str]:
    """A list with an object for each row."""
    yield "["
    for position, row in enumerate(row for chunk in chunks for row in chunk.iter_rows()):
        cells = (None if x is None else x if isinstance(x, str | bool) else str(x) for x in row)
        yield "," * bool(position) + "\n" + json.dumps(dict(zip(names, cells, strict=True)))
    yield "\n]\n"


def _write_parquet(
    path: Path, headings: Sequence[str], schema: Mapping[str, Any], chunks: Iterable[pl.DataFrame]
) -> None:
    names = _distinct(headings)
    parts = [path.with_name("part 0")]
    pl.DataFrame(schema=schema).write_parquet(parts[0])
    for chunk in chunks:
        parts.append(path.with_name(f"part {len(parts)}"))
        chunk.write_parquet(parts[-1], compression="lz4")
    pl.scan_parquet(parts, glob=False).rename(dict(zip(schema, names, strict=True))).sink_parquet(
        path
    )


@contextmanager
def new_workbook(path: Path, constant_memory: bool = False) -> Iterator[Any]:
    from xlsxwriter import Workbook
    from xlsxwriter.exceptions import FileCreateError

    options = dict.fromkeys(("strings_to_formulas", "strings_to_urls"), False)
    more = {
        "constant_memory": constant_memory,
        "tmpdir": str(path.parent),
        "nan_inf_to_errors": True,
    }
    workbook = Workbook(
        str(path), options | more | {"remove_timezone": True, "use_zip64": constant_memory}
    )
    yield workbook
    try:
        workbook.close()
    except FileCreateError as error:
        raise error.args[0] from None


def write_sheet(
    workbook: Any, title: str, headings: Sequence[str], rows: Iterable[Iterable[object]]
) -> None:
    sheet = workbook.add_worksheet(title)
    bold, day = (
        workbook.add_format({"bold": True, "bottom": 1}),
        workbook.add_format({"num_format": "yyyy-mm-dd"}),
    )
    moment = workbook.add_format({"num_format": "yyyy-mm-dd hh:mm:ss"})
    percent = workbook.add_format({"num_format": "0.00%"})
    sheet.freeze_panes(1, 0)
    for index, text in enumerate(headings):
        sheet.set_column(index, index, min(40, max(12, len(text) + 2)))
        sheet.write_string(0, index, text, bold)
    for number, row in enumerate(rows, 1):
        if number >= _EXCEL_ROWS:
            message = f"a worksheet holds only {_EXCEL_ROWS - 1:,} rows under its header"
            raise refusal("bad-output", message, None, "write CSV or Parquet")
        for index, cell in enumerate(row):
            value = _typed(cell)
            if isinstance(value, date):
                timed = isinstance(value, datetime)
                sheet.write_datetime(number, index, value, moment if timed else day)
            elif isinstance(value, int | float):
                sheet.write(number, index, value, percent if str(cell).endswith("%") else None)
            elif value is not None and sheet.write_string(number, index, str(value)):
                message = (
                    f"row {number + 1} has a cell of more than {_EXCEL_CHARACTERS:,} characters"
                )
                raise refusal("bad-output", message, None, "write CSV or Parquet")


def _typed(cell: object) -> object:
    """A number or a date, if no digit is lost by that: 007 and a 16-digit ID stay text."""
    if isinstance(cell, Text | bool) or not isinstance(cell, str | int | Decimal):
        return cell
    text = str(cell)
    if re.fullmatch(r"-?(?:0|[1-9][0-9]{0,14})(?:\.[0-9]+)?%?", text):
        if isinstance(cell, str) or len(text.replace(".", "").strip("-0")) <= _EXCEL_DIGITS:
            return float(text[:-1] + "e-2" if text.endswith("%") else text)
    elif day := re.fullmatch(r"(?:19|20)\d\d-\d\d-\d\d( \d\d:\d\d:\d\d)?", text, re.ASCII):
        with suppress(ValueError):
            return (datetime if day[1] else date).fromisoformat(text)
    return text

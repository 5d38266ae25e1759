"""A worksheet's cells as text. Errors and formulas that were never calculated stay visible."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from functools import lru_cache
from typing import Any

from .cells import UNCALCULATED

# In a number format: text, a character that is escaped, a space as wide as one, a filler, a colour.
_NOT_DIGITS = re.compile(r'"([^"]*)"|\\(.)|[_*].|\[[^\]]*\]')


class Number(str):
    """The text of a cell that holds a number, which always has a decimal point."""

    misleading: str | None = None  # a format that shows it as another number or in some unit


@dataclass(frozen=True)
class _Format:
    hundredths: bool  # a true percentage
    percent: bool  # it is shown with the sign
    places: int
    misleading: bool


def texts(sheet: Any, as_shown: bool) -> Iterator[list[str]]:
    sheet.reset_dimensions()  # some programs record the wrong size, which would cut rows off
    for cells in sheet.iter_rows():
        row = [_text(cell, as_shown) for cell in cells]
        while row and not row[-1]:
            row.pop()
        yield row


def mark_uncalculated(rows: list[list[str]], values: Any, formulas: Any, stale: bool) -> None:
    """A formula with no stored result looks blank, and a blank cell has a meaning of its own.

    A workbook is `stale` if it asks to be calculated on opening. Its writer stores zeros then.
    """
    formulas.reset_dimensions()
    for row, results, cells in zip(rows, values.iter_rows(), formulas.iter_rows(), strict=False):
        for index, (result, cell) in enumerate(zip(results, cells, strict=False)):
            lacking = result.value is None or (stale and result.value == 0)
            if (cell.data_type == "f" and lacking and result.data_type == "n") or (
                cell.data_type == "f" and stale and result.value == time()
            ):
                put(row, index, UNCALCULATED)


def put(row: list[str], index: int, text: str) -> None:
    row += [""] * (index + 1 - len(row))
    row[index] = text


def _text(cell: Any, as_shown: bool) -> str:
    value = cell.value
    if isinstance(value, datetime) and value.microsecond:  # a sum of floats is seldom on the second
        value = (value + timedelta(seconds=0.5)).replace(microsecond=0)
    if isinstance(value, datetime) and value.time() == time():
        shown = _NOT_DIGITS.sub("", cell.number_format).lower()
        is_month = as_shown and value.day == 1 and "m" in shown and "d" not in shown
        return value.date().isoformat()[: 7 if is_month else None]
    if type(value) not in (int, float):
        return "" if value is None else str(value)
    look = _format(cell.number_format or "", value < 0)
    value *= 100 if look.hundredths else 1
    text = (
        f"{value:.15g}" if isinstance(value, float) else str(value)
    )  # the digits that Excel keeps
    if as_shown and "e" not in text and len(text.partition(".")[2]) < look.places:
        text += "." * ("." not in text) + "0" * (look.places - len(text.partition(".")[2]))
    # The sign is kept, or a heading that says % would have it divided by 100 once more.
    number = Number(text + "%" * look.percent)
    if look.misleading:
        number.misleading = cell.number_format
    return number


@lru_cache(maxsize=256)
def _format(code: str, negative: bool) -> _Format:
    sections = re.findall(r'(?:"[^"]*"|\\.|[^;])+', code) or [""]
    section = sections[1 if negative and sections[1:] else 0]
    words = "".join(map("".join, _NOT_DIGITS.findall(section)))
    digits = _NOT_DIGITS.sub("", section)
    places = re.search(r"\.(0*)", digits)
    scaled = re.search(r"[0#?],+(?![0#?,])", digits)
    return _Format(
        hundredths="%" in digits,
        percent="%" in digits + words,
        places=len(places[1]) if places else 0,
        misleading=bool(scaled) or any(map(str.isalpha, words)),
    )

"""Read one cell as people write it. What could mean two things is refused."""

from __future__ import annotations

import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from datetime import date, datetime, timedelta

from ..language.diagnostics import InputError, refusal, shorten
from ..language.numbers import Figure, read_figure

# What a file says of its decimal mark. With no evidence either way, a tab-separated file is taken
# to use points, but "1,234" in it is refused; in a semicolon-separated one "1.234" is refused too.
POINT, COMMA, LIKELY_POINT, UNKNOWN = "point", "comma", "likely point", "unknown"

_GROUPED = re.compile(r"(?<![\d.,])[1-9]\d{0,2}(?:[ '’]\d{3})+(?!\d)")
_DIGITS = re.compile(r"[\d.,]*\d")
_EITHER_MARK = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_WITH_POINT = re.compile(r"\d*\.\d+|[1-9]\d{0,2}(,\d{3})+(\.\d+)?")
_WITH_COMMA = re.compile(r"\d*,\d+|[1-9]\d{0,2}(\.\d{3})+(,\d+)?")
_FLAGS = dict.fromkeys(("yes", "y", "true", "1"), True) | dict.fromkeys(
    ("no", "n", "false", "0"), False
)

_SLASHED = re.compile(r"(\d{1,2})([/.-])(\d{1,2})\2(\d{4}|\d{2})")
_TIME = re.compile(
    r"[T ]\d{1,2}:\d\d(:\d\d(\.\d+)?)?( ?[AP]M)?(?P<zone>Z|[-+]\d\d:?\d\d)?$", re.IGNORECASE
)
_DATE_LAYOUTS = (
    *("%Y-%m-%d", "%Y/%m/%d", "%Y.%m.%d"),
    *(
        f"%d{gap}{month}{gap}{year}"
        for gap in "- "
        for month in ("%b", "%B")
        for year in ("%Y", "%y")
    ),
    *(f"{month} %d{comma} %Y" for month in ("%b", "%B") for comma in (",", "")),
)
_EXCEL_DAY_ZERO = date(1899, 12, 30)


def tidy(text: str) -> str:
    return " ".join(text.replace("\u200b", "").replace("\ufeff", "").split())


def decimal_mark(cells: Iterable[str], fallback: str) -> str:
    """The mark that a file's figures show. If they show both, each odd cell is refused later."""
    votes = {POINT: 0, COMMA: 0}
    for cell in cells:
        digits = _DIGITS.search(_ungrouped(tidy(cell)))
        if digits and not _EITHER_MARK.fullmatch(digits[0]):
            votes[POINT] += bool(_WITH_POINT.fullmatch(digits[0]))
            votes[COMMA] += bool(_WITH_COMMA.fullmatch(digits[0]))
    if votes[POINT] and votes[COMMA]:
        return fallback if fallback == POINT else UNKNOWN
    return POINT if votes[POINT] else COMMA if votes[COMMA] else fallback


def plain_number(cell: str, mark: str) -> str:
    """A cell rewritten with a decimal point, a leading minus and no separators."""
    text = _ungrouped(tidy(cell))
    if re.fullmatch(r"#[A-Z#].*", text):
        raise refusal("bad-figure", f"the cell holds the spreadsheet error {shorten(text)}")
    if bracketed := re.fullmatch(r"(\$?) ?\((.*)\)(%?)", text):
        text = "-" + "".join(bracketed.groups())
    elif trailing := re.fullmatch(r"(.*\d)[-−]", text):
        text = "-" + trailing[1]
    text = re.sub(r"^(.*\d) ?\$$", r"$\1", text).replace("$ ", "$")
    digits = _DIGITS.search(text)
    if not digits or digits[0].isdigit():
        return text
    written = digits[0]
    if mark in (UNKNOWN, LIKELY_POINT):
        if _EITHER_MARK.fullmatch(written) and (mark == UNKNOWN or "," in written):
            message = f"{shorten(text)} could have a decimal mark or a thousands separator"
            raise refusal(
                "ambiguous-cell", message, None, "give --decimal point or --decimal comma"
            )
        mark = POINT if _WITH_POINT.fullmatch(written) else COMMA
    if not (_WITH_POINT if mark == POINT else _WITH_COMMA).fullmatch(written):
        message = f'"{shorten(cell)}" is not a figure with a decimal {mark}'
        raise refusal("bad-figure", message, None, "use one decimal mark throughout the file")
    plain = (
        written.replace(",", "") if mark == POINT else written.replace(".", "").replace(",", ".")
    )
    return text[: digits.start()] + plain + text[digits.end() :]


def as_percent(figure: Figure) -> Figure:
    """A figure under a heading that says %, where the sign may be left off."""
    if figure.percent:
        return figure
    return replace(read_figure(figure.text + "%"), rounded=figure.rounded)


def read_flag(cell: str) -> bool:
    flag = _FLAGS.get(tidy(cell).casefold())
    if flag is None:
        raise refusal("bad-figure", f'"{shorten(cell)}" is not yes or no')
    return flag


def date_order(cells: Iterable[str]) -> str | None:
    """Whether a column's dates put the month or the day first, if any of them shows it."""
    orders = set()
    for cell in cells:
        if match := _SLASHED.fullmatch(_TIME.sub("", tidy(cell))):
            first, second = int(match[1]), int(match[3])
            if max(first, second) <= 31 and (first > 12) != (second > 12):
                orders.add("dmy" if first > 12 else "mdy")
    return orders.pop() if len(orders) == 1 else None


def read_day(cell: str, order: str | None) -> date:
    """A time of day is dropped: rules apply to whole days, as the writer of the cell saw them."""
    text = _TIME.sub("", tidy(cell))
    with suppress(ValueError):
        if match := _SLASHED.fullmatch(text):
            return _slashed_day(match, order)
        if re.fullmatch(r"\d{8}", text):
            return date.fromisoformat(text)
        if re.fullmatch(r"[1-9]\d{4}(\.\d+)?", text):
            return _EXCEL_DAY_ZERO + timedelta(days=int(text[:5]))
    for layout in _DATE_LAYOUTS:
        with suppress(ValueError):
            return datetime.strptime(text, layout).date()
    hint = "write it like 2022-06-15, 6/15/2022 or 15-Jun-2022"
    raise refusal("bad-date", f'"{shorten(cell)}" is not a day', None, hint)


def _slashed_day(match: re.Match[str], order: str | None) -> date:
    first, second = int(match[1]), int(match[3])
    year = datetime.strptime(match[4], "%Y" if len(match[4]) == 4 else "%y").year
    if order is None and first != second and max(first, second) <= 12:
        message = f"{match[0]} could put the month or the day first"
        raise refusal("ambiguous-cell", message, None, "give --dates mdy or --dates dmy")
    day_first = order == "dmy" if order else first > 12
    return date(year, second, first) if day_first else date(year, first, second)


def _ungrouped(text: str) -> str:
    return _GROUPED.sub(lambda match: re.sub(r"\D", "", match[0]), text)


def cause(error: InputError) -> str:
    """An error on one line, for a cell of the output."""
    return "; ".join(d.message + f" ({d.help})" * bool(d.help) for d in error.diagnostics)

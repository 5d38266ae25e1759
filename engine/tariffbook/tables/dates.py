"""Read one cell as a time, a day, a month, a quarter or a year. What could mean two is refused."""

from __future__ import annotations

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, datetime, time, timedelta, tzinfo
from fractions import Fraction

from ..book.calendar import Calendar
from ..language.diagnostics import InputError, refusal, shorten
from ..language.forms import SECONDS, TIME, read_form
from ..language.periods import Days
from .cells import tidy

_SLASHED = re.compile(r"(\d{1,2})([/.-])(\d{1,2})\2(\d{4}|\d{2})")
_TIME = re.compile(
    r"(?:T|,? )(?P<hour>\d{1,2})(?::(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,]\d+)?)?|(?= ?[AP]M))"
    r"(?: ?(?P<half>[AP])M)?(?P<zone>Z| UTC| ?[-+]\d\d(?::?\d\d)?)?$",
    re.IGNORECASE,
)
_SERIAL = re.compile(r"([1-9]\d{4})(?:[.,](\d+))?")
_PLACES_FOR_SECONDS = 5  # of a serial number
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
EXCEL_DAY_ZERO = date(1899, 12, 30)
_MONTHS = "january february march april may june july august september october november december"
_YEAR = re.compile(r"(?<![0-9])[12][0-9]{3}(?![0-9])")


def date_order(cells: Iterable[str]) -> str | None:
    """Whether a column's dates put the month or the day first, if any of them shows it."""
    orders = set()
    for cell in cells:
        if match := _SLASHED.fullmatch(_TIME.sub("", tidy(cell))):
            first, second = int(match[1]), int(match[3])
            if max(first, second) <= 31 and (first > 12) != (second > 12):
                orders.add("dmy" if first > 12 else "mdy")
    return orders.pop() if len(orders) == 1 else None


def read_day(
    cell: str, order: str | None, day_zero: date = EXCEL_DAY_ZERO, zone: tzinfo | None = None
) -> date:
    """A time of day is dropped, unless its offset puts it on another day in the book's zone."""
    if zone and has_offset(cell):
        moment = read_moment(cell, order, day_zero)
        local = read_form(TIME, moment.isoformat(), zone).text
        if not local.startswith(moment.date().isoformat()):
            message = f'"{shorten(cell)}" is {local} in {zone}, so it could be either day'
            raise refusal("ambiguous-cell", message, None, "write the date by itself")
    text = _TIME.sub("", tidy(cell))
    with suppress(ValueError):
        if match := _SLASHED.fullmatch(text):
            return _slashed_day(match, order)
        if re.fullmatch(r"\d{8}", text):
            return date.fromisoformat(text)
        if re.fullmatch(r"[1-9]\d{4}(\.\d+)?", text):
            return day_zero + timedelta(days=int(text[:5]))
    for layout in _DATE_LAYOUTS:
        with suppress(ValueError):
            return datetime.strptime(text, layout).date()
    hint = "write it like 2022-06-15, 6/15/2022 or 15-Jun-2022"
    raise refusal("bad-date", f'"{shorten(cell)}" is not a day', None, hint)


def read_moment(cell: str, order: str | None, day_zero: date = EXCEL_DAY_ZERO) -> datetime:
    """To the second, with any offset that is written. A day by itself is its midnight.

    >>> [str(read_moment(cell, None)) for cell in ("6/15/2022 6:00 PM", "44727.7499999999")]
    ['2022-06-15 18:00:00', '2022-06-15 18:00:00']
    """
    text = tidy(cell)
    if serial := _SERIAL.fullmatch(text):
        return datetime.combine(day_zero, time()) + _since_day_zero(serial)
    clock = _TIME.search(text)
    if clock and int(clock["hour"]) == 24:
        message = f'"{shorten(text)}" could be the end of that day or its last hour'
        hint = "write the time at which each interval starts, from 00:00 to 23:59"
        raise refusal("ambiguous-cell", message, None, hint)
    try:
        return datetime.combine(read_day(text, order), _time_of_day(clock) if clock else time())
    except (InputError, ValueError) as error:
        if isinstance(error, InputError) and error.diagnostics[0].code != "bad-date":
            raise
    hint = "write it like 2022-06-15 18:00, 2022-06-15T18:00-04:00 or 6/15/2022 6:00 PM"
    raise refusal("bad-date", f'"{shorten(cell)}" is not a time', None, hint)


def _since_day_zero(serial: re.Match[str]) -> timedelta:
    places = serial[2] or ""
    seconds = Fraction(f"0.{places}0") * SECONDS
    if len(places) < _PLACES_FOR_SECONDS and seconds % 60:
        message = f"{serial[0]} has too few decimals to tell the time"
        raise refusal("ambiguous-cell", message, None, "format the column as a date and time")
    return timedelta(int(serial[1]), round(seconds))


def _time_of_day(clock: re.Match[str]) -> time:
    hour, zone = int(clock["hour"]), (clock["zone"] or "").strip().upper().replace("UTC", "Z")
    if clock["half"]:
        if not 1 <= hour <= 12:
            raise ValueError(hour)
        hour = hour % 12 + 12 * (clock["half"].upper() == "P")
    return time.fromisoformat(
        f"{hour:02}:{clock['minute'] or '00'}:{clock['second'] or '00'}{zone}"
    )


def has_offset(cell: str) -> bool:
    return bool((clock := _TIME.search(tidy(cell))) and clock["zone"])


def _slashed_day(match: re.Match[str], order: str | None) -> date:
    first, second = int(match[1]), int(match[3])
    year = datetime.strptime(match[4], "%Y" if len(match[4]) == 4 else "%y").year
    if order is None and first != second and max(first, second) <= 12:
        message = f"{match[0]} could put the month or the day first"
        raise refusal("ambiguous-cell", message, None, "give --dates mdy or --dates dmy")
    day_first = order == "dmy" if order else first > 12
    return date(year, second, first) if day_first else date(year, first, second)


def part_of_year(text: str) -> str | None:
    """What follows the year in the key of a month or a quarter that is named by itself.

    >>> [part_of_year(text) for text in ("Sept.", "M03", "Qtr 2", "Q04", "M13")]
    ['-09', '-03', '-Q2', '-Q4', None]
    """
    word = tidy(text).casefold().rstrip(".")
    if quarter := re.fullmatch(r"(?:q|qtr|quarter) ?0?([1-4])", word):
        return f"-Q{quarter[1]}"
    for number, month in enumerate(_MONTHS.split(), 1):
        if (len(word) > 2 and month.startswith(word)) or word in (f"m{number}", f"m{number:02}"):
            return f"-{number:02}"
    return None


def period_key(cell: str) -> str | None:
    """A month, a quarter or a year, as a series is keyed. The year needs all four digits.

    >>> [period_key(text) for text in ("Aug-2023", "2023 Q3", "2023M08", "8/2023", "Aug-23")]
    ['2023-08', '2023-Q3', '2023-08', '2023-08', None]
    """
    text = tidy(cell)
    year = _YEAR.search(text)
    if not year or (year.start() and year.end() < len(text)):
        return None
    rest = (text[: year.start()] + text[year.end() :]).strip(" -/:,")
    # 2011/12 could be a year that runs into the next.
    part = part_of_year(f"m{rest}" if rest.isdigit() and text[4:5] != "/" else rest) if rest else ""
    return None if part is None else year[0] + part


def read_days(cell: str, order: str | None, day_zero: date, calendar: Calendar) -> Days:
    """A day, or any period that `--on` takes."""
    try:
        day = read_day(cell, order, day_zero, calendar.zone)
    except InputError as error:
        if error.diagnostics[0].code != "bad-date":
            raise
        years = re.sub(r"^([0-9]{4})[-–]([0-9]{2}|[0-9]{4})$", r"\1/\2", tidy(cell))
        return calendar.read(period_key(cell) or years)
    return Days(day, day)

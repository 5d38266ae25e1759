"""Days, ranges of days, and the months, quarters and years that key a series."""

from __future__ import annotations

import re
from calendar import monthrange
from datetime import date, timedelta

from . import limits
from .diagnostics import refusal, shorten
from .frozen import frozen
from .source import Span

DAY = timedelta(days=1)

# For each frequency: periods in a year, how a key reads, and how it is written.
FREQUENCIES = {
    "month": (12, re.compile(r"([0-9]{4})-(0[1-9]|1[0-2])"), "{:04}-{:02}"),
    "quarter": (4, re.compile(r"([0-9]{4})-Q([1-4])"), "{:04}-Q{}"),
    "year": (1, re.compile(r"([0-9]{4})()"), "{:04}"),
}


@frozen(slots=True)
class Days:
    """A range of days with both ends included. `date.min` and `date.max` leave an end open."""

    first: date = date.min
    last: date = date.max

    def __contains__(self, day: date) -> bool:
        return self.first <= day <= self.last

    def overlap(self, other: Days) -> Days | None:
        first, last = max(self.first, other.first), min(self.last, other.last)
        return Days(first, last) if first <= last else None

    @property
    def count(self) -> int:
        return (self.last - self.first).days + 1

    @property
    def edges(self) -> list[date]:
        """The days on which the range starts and stops applying."""
        return [self.first] if self.last == date.max else [self.first, self.last + DAY]

    def __str__(self) -> str:
        if self.first == self.last:
            return str(self.first)
        if self.last == date.max:
            return "any date" if self.first == date.min else f"{self.first} onward"
        return f"up to {self.last}" if self.first == date.min else f"{self.first} to {self.last}"


@frozen(slots=True)
class Window:
    """A run of months, quarters or years, both ends included."""

    frequency: str
    first: str
    last: str

    @property
    def periods(self) -> list[str]:
        per_year, _, layout = FREQUENCIES[self.frequency]
        indexes = range(_index(self.frequency, self.first), _index(self.frequency, self.last) + 1)
        return [layout.format(i // per_year, i % per_year + 1) for i in indexes]

    def __str__(self) -> str:
        return self.first if self.first == self.last else f"{self.first} to {self.last}"


def read_date(text: str, span: Span | None = None) -> date:
    match = re.fullmatch(r"([0-9]{4})-([0-9]{2})-([0-9]{2})", text.strip())
    if not match:
        message = f'"{shorten(text)}" is not a date'
        raise refusal("bad-date", message, span, "write dates as YYYY-MM-DD, such as 2023-05-01")
    try:
        return date(*map(int, match.groups()))
    except ValueError:
        message = f"{text} is not a day of the calendar"
        raise refusal("bad-date", message, span, "the order is year-month-day") from None


def read_days(first: date, last: date, span: Span | None = None) -> Days:
    if last < first:
        raise refusal("bad-date", f"the range ends on {last}, before it starts on {first}", span)
    return Days(first, last)


def frequency_of(key: str) -> str | None:
    return next((name for name, form in FREQUENCIES.items() if form[1].fullmatch(key)), None)


def read_window(text: str, span: Span | None = None) -> Window:
    """Read `2022-02 to 2022-04`, `2022-Q2` or `2020 to 2022`."""
    ends = re.split(r"\s+to\s+|\.\.", text.strip(), maxsplit=1)
    first, last = ends[0], ends[-1]
    frequency = frequency_of(first)
    if frequency is None or frequency != frequency_of(last):
        hint = "write it like 2022-02 to 2022-04, 2022-Q2, or 2020 to 2022"
        raise refusal("bad-window", f'"{shorten(text)}" is not a window', span, hint)
    length = _index(frequency, last) - _index(frequency, first) + 1
    if length < 1:
        raise refusal("bad-window", f"the window {text} ends before it starts", span)
    if length > limits.WINDOW_PERIODS:
        message = f"the window {text} has more than {limits.WINDOW_PERIODS:,} periods"
        raise refusal("too-large", message, span)
    return Window(frequency, first, last)


def window_from(frequency: str, period: str, offset: int, length: int) -> Window:
    """The window of `length` periods that starts `offset` periods after one."""
    per_year, _, layout = FREQUENCIES[frequency]
    first = _index(frequency, period) + offset
    ends = (layout.format(i // per_year, i % per_year + 1) for i in (first, first + length - 1))
    return Window(frequency, *ends)


def period_of(frequency: str, day: date) -> str:
    """The calendar month, quarter or year that holds a day."""
    per_year, _, layout = FREQUENCIES[frequency]
    return layout.format(day.year, (day.month - 1) * per_year // 12 + 1)


def moved(day: date, count: int, unit: str) -> date:
    """So many days, months, quarters or years later. A month that is too short gives its last day.

    >>> moved(date(2024, 2, 29), -1, "year")
    datetime.date(2023, 2, 28)
    """
    if unit == "day":
        return date.fromordinal(max(1, min(day.toordinal() + count, date.max.toordinal())))
    year, month = divmod(day.year * 12 + day.month - 1 + count * 12 // FREQUENCIES[unit][0], 12)
    if not date.min.year <= year <= date.max.year:
        return date.min if count < 0 else date.max
    return date(year, month + 1, min(day.day, monthrange(year, month + 1)[1]))


def period_days(key: str) -> Days | None:
    """The days of a calendar month, quarter or year, if the text is one."""
    frequency = frequency_of(key)
    if frequency is None or not "0001" <= key[:4] < "9999":
        return None
    months = 12 // FREQUENCIES[frequency][0]
    start = _index(frequency, key) * months
    first, following = (date(m // 12, m % 12 + 1, 1) for m in (start, start + months))
    return Days(first, following - DAY)


def _index(frequency: str, key: str) -> int:
    per_year = FREQUENCIES[frequency][0]
    return int(key[:4]) * per_year + int(key[5:].lstrip("Q") or 1) - 1

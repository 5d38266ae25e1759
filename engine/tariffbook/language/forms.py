"""Values that are not amounts: yes or no, a date, a time. To the kernel each is a number.

A date is its count of days, as in a spreadsheet. A time adds the part of the day that the clocks show.
"""

from __future__ import annotations

import math
import re
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from fractions import Fraction

from .diagnostics import refusal, shorten
from .numbers import Figure
from .periods import read_date
from .source import Span

YES_NO, DATE, TIME = "yes/no", "date", "time"
DAY_ZERO = date(1899, 12, 30)
SECONDS = 86_400  # on the face of a clock, in a day

_FLAGS = dict.fromkeys(("yes", "y", "true", "1"), True) | dict.fromkeys(
    ("no", "n", "false", "0"), False
)
_TIME = re.compile(
    r"[0-9]{4}-[0-9]{2}-[0-9]{2}[T ][0-9]{2}:[0-9]{2}(:[0-9]{2})?(Z|[-+][0-9]{2}(:?[0-9]{2})?)?"
)


def serial(day: date) -> int:
    return day.toordinal() - DAY_ZERO.toordinal()


def day_of(value: Fraction) -> date | None:
    """None beyond the ends of the calendar."""
    ordinal = math.floor(value) + DAY_ZERO.toordinal()
    return date.fromordinal(ordinal) if 1 <= ordinal <= date.max.toordinal() else None


def form_text(form: str, value: Fraction) -> str:
    """
    >>> form_text(DATE, Fraction(45444)), form_text(TIME, Fraction(181779, 4))
    ('2024-06-01', '2024-06-01 18:00')
    """
    if form == YES_NO:
        return "yes" if value == 1 else "no"
    if (day := day_of(value)) is None:
        return "a day beyond the calendar"
    if form == DATE and value.denominator == 1:
        return day.isoformat()
    moment = datetime.combine(day, datetime.min.time()) + timedelta(
        seconds=math.floor(value % 1 * SECONDS)
    )
    return moment.isoformat(" ", "seconds" if moment.second else "minutes")


def form_figure(form: str, value: Fraction | int) -> Figure:
    return Figure(Fraction(value), form_text(form, Fraction(value)), Fraction(1))


def read_form(form: str, text: str, zone: tzinfo | None, span: Span | None = None) -> Figure:
    """A time with an offset is put on the clocks of `zone`. With no zone, it stays as written."""
    text = text.strip()
    if form == YES_NO:
        if text.casefold() not in _FLAGS:
            raise refusal("bad-figure", f'"{shorten(text)}" is not yes or no', span)
        return form_figure(form, _FLAGS[text.casefold()])
    if form == DATE:
        return form_figure(form, serial(read_date(text.removesuffix(" 00:00:00"), span)))
    try:
        if not _TIME.fullmatch(text):
            raise ValueError(text)
        moment = datetime.fromisoformat(text)
        if zone and moment.tzinfo:
            moment = moment.astimezone(zone)
    except (ValueError, OverflowError):
        hint = "write it like 2024-06-01T18:00, or 2024-06-01T18:00-04:00"
        raise refusal("bad-date", f'"{shorten(text)}" is not a time', span, hint) from None
    if zone and not moment.tzinfo and not is_on_the_clock(moment, zone):
        raise refusal("bad-date", f"the clocks of {zone} skip {text}", span)
    seconds = moment.hour * 3_600 + moment.minute * 60 + moment.second
    return form_figure(form, serial(moment.date()) + Fraction(seconds, SECONDS))


def is_on_the_clock(moment: datetime, zone: tzinfo) -> bool:
    """False in the hour that is skipped when the clocks go forward."""
    before, after = (moment.replace(tzinfo=zone, fold=fold).utcoffset() for fold in (0, 1))
    return before is None or after is None or before >= after


def instant_text(seconds: int, zone: tzinfo | None) -> str:
    """From day zero. With a zone, of an instant. With none, of what the clocks show."""
    moment = datetime.combine(DAY_ZERO, time()) + timedelta(seconds=seconds)
    moment = moment.replace(tzinfo=UTC).astimezone(zone) if zone else moment
    return f"{moment:%Y-%m-%d %H:%M{':%S' * bool(moment.second)} %Z}".strip()


def midnight_of(day: date, zone: tzinfo | None) -> int:
    """The instant at which a day starts, in seconds from day zero."""
    offset = datetime.combine(day, time(), zone).utcoffset() or timedelta()
    return serial(day) * SECONDS - offset // timedelta(seconds=1)

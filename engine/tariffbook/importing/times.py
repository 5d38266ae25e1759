"""The period that a figure is for: its key in a series, or the days on which it stands."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from datetime import date

from ..book.calendar import Calendar
from ..language.diagnostics import InputError, refusal, shorten
from ..language.periods import FREQUENCIES, Days, frequency_of, period_days, read_days
from ..tables import dates
from ..tables.sheet import Sheet
from .layout import AVERAGE, FIRST, HALF, LAST, OWN_YEAR, Layout

_TWO_YEARS = re.compile(r"[0-9]{4}[/–-](?:[0-9]{2}|[0-9]{4})")

Parts = Mapping[str, str]  # what a cell's row and column say of its time, by their role


class Times:
    def __init__(self, calendar: Calendar, sheet: Sheet, layout: Layout) -> None:
        self._calendar, self._day_zero = calendar, sheet.day_zero
        ends = [layout.roles[role] for role in (FIRST, LAST) if role in layout.roles]
        self._order = sheet.date_order(*layout.times.values(), *ends)

    def frequency(self, times: Iterable[Parts]) -> str | None:
        """The finest that a series' periods show. Dates show it by which days they fall on."""
        keys, days = set[str | None](), set[date]()
        for parts in times:
            with suppress(InputError):
                key = self._named(parts)
                keys.add(frequency_of(key)) if key else days.update(self._day(parts))
        fitting = [f for f in FREQUENCIES if days and all(_key_of(day, f) for day in days)]
        shown = keys | {fitting[-1] if fitting and len(days) > 1 else None}
        return next((frequency for frequency in FREQUENCIES if frequency in shown), None)

    def key(self, parts: Parts, frequency: str) -> str | None:
        """None for an average over a longer period, or a part of a year that has an average."""
        key = self._named(parts)
        days = self._day(parts) if key is None else []
        if days and not (key := _key_of(days[0], frequency)):
            raise refusal("bad-date", f"{days[0]} is not the first or last day of a {frequency}")
        return key if key and frequency_of(key) == frequency else None

    def days(self, parts: Parts) -> Days:
        if FIRST in parts or LAST in parts:
            first = self._read(parts[FIRST]).first if FIRST in parts else None
            if first is None:
                raise refusal("bad-date", "there is no first day")
            return read_days(first, self._read(parts[LAST]).last if LAST in parts else date.max)
        text = " ".join(sorted(dict.fromkeys(parts.values()), key=lambda part: part[0].isdigit()))
        if frequency_of(text) == "year" and self._straddles:
            raise self._ambiguous(text)
        if key := self._named(parts, strict=False):
            return self._read(key)
        days = self._read(text)
        month = (
            _key_of(days.first, "month") if "month" in parts and days.first == days.last else None
        )
        return self._read(month) if month else days

    def _read(self, text: str) -> Days:
        return dates.read_days(text, self._order, self._day_zero, self._calendar)

    def _named(self, parts: Parts, strict: bool = True) -> str | None:
        """A period that is named as one, in one cell or as a year and a part of it."""
        texts = list(dict.fromkeys(parts.values()))
        for role, letter in (("month", "M"), ("quarter", "Q")):
            if (text := parts.get(role, "")).isdigit() and len(text) < 3:
                texts[texts.index(text)] = letter + text
        if month := self._in_own_year(parts, texts):
            return month
        keys = [key for text in texts if (key := dates.period_key(text))]
        rest = [text for text in texts if not dates.period_key(text)]
        if not keys or (rest and not strict and not dates.part_of_year(rest[0])):
            return None
        if any(HALF.fullmatch(text) for text in rest):
            return ""
        named = {keys[0][:4] + part for text in rest if (part := dates.part_of_year(text))}
        named |= {key for key in keys if len(key) > 4}
        odd = [
            text for text in rest if not dates.part_of_year(text) and not AVERAGE.fullmatch(text)
        ]
        months = {key for key in named if frequency_of(key) == "month"}
        if odd or len(months or named) > 1 or len({key[:4] for key in keys}) > 1:
            raise refusal("bad-date", f'"{shorten(", ".join(texts))}" is not one period')
        return min(months or named, default=keys[0])

    def _in_own_year(self, parts: Parts, texts: list[str]) -> str | None:
        """A month of a year that runs into the next, such as January of 2021/22."""
        year = next(
            (text for text in texts if _TWO_YEARS.fullmatch(text) and not dates.period_key(text)),
            None,
        )
        ends = [end for text in texts if (end := dates.part_of_year(text))]
        if not ends or not (year or (OWN_YEAR in parts and self._straddles)):
            return None
        if not year:
            raise self._ambiguous(parts[OWN_YEAR])
        days = self._read(year)
        keys = (f"{one}{ends[0]}" for one in (days.first.year, days.last.year))
        if "Q" in ends[0] or not (
            key := next((k for k in keys if self._read(k).first in days), None)
        ):
            raise refusal("bad-date", f'"{shorten(", ".join(texts))}" is not one period')
        return key

    @property
    def _straddles(self) -> bool:
        return bool(self._calendar.year and self._calendar.year.start != "01-01")

    def _ambiguous(self, year: str) -> InputError:
        own = (
            self._calendar.year_of(date(int(year), 12, 31))[0]
            if frequency_of(year) == "year"
            else "2023/24"
        )
        message = f"{shorten(year)} could be a calendar year or the book's own"
        return refusal(
            "ambiguous-cell", message, None, f"write {own}, or give the months with their years"
        )

    def _day(self, parts: Parts) -> list[date]:
        """Empty for half a year."""
        if any(HALF.fullmatch(text) for text in parts.values()):
            return []
        text = " ".join(parts.values())
        return [dates.read_day(text, self._order, self._day_zero, self._calendar.zone)]


def _key_of(day: date, frequency: str) -> str | None:
    """The period that a day starts or ends."""
    per_year, _, layout = FREQUENCIES[frequency]
    key = layout.format(day.year, (day.month - 1) * per_year // 12 + 1)
    days = period_days(key)
    return key if days and day in (days.first, days.last) else None

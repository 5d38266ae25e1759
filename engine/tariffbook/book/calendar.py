"""A book's seasons, its own year and its named periods, and what `--on` makes of them."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date, datetime, time, timedelta, tzinfo
from fractions import Fraction
from operator import le

from ..language import statements as s
from ..language.diagnostics import Faults, InputError, refusal, series, shorten, suggest
from ..language.frozen import frozen
from ..language.periods import (
    DAY,
    FREQUENCIES,
    Days,
    frequency_of,
    period_days,
    period_of,
    read_date,
    read_days,
)
from ..language.source import Span
from .dimensions import spelling

_YEARS = r"(?P<first>[0-9]{4})(?:[/–-](?P<second>[0-9]{2}|[0-9]{4}))?"


@frozen()
class Calendar:
    seasons: tuple[s.SeasonDecl, ...] = ()
    year: s.YearDecl | None = None
    periods: tuple[s.PeriodDecl, ...] = ()
    timezone: str | None = None

    @property
    def zone(self) -> tzinfo | None:
        return time_zone(self.timezone)

    def season_on(self, day: date) -> str | None:
        return next((season.name for season in self.seasons if _covers(season, day)), None)

    def season_starts(self, days: Days) -> list[date]:
        years = range(days.first.year, days.last.year + 1)
        firsts = [first for season in self.seasons for first, _ in season.pieces]
        return [start for year in years for first in firsts if (start := _day(year, first)) in days]

    def season_of(self, day: date) -> Days | None:
        """The run of days that are in one season with a day."""
        near = Days(
            max(day, date.min + 400 * DAY) - 400 * DAY, min(day, date.max - 400 * DAY) + 400 * DAY
        )
        starts = self.season_starts(near)
        before, after = [x for x in starts if x <= day], [x for x in starts if x > day]
        return Days(max(before), min(after) - DAY) if before and after else None

    def months(self, days: Days) -> list[Days]:
        """Each that has any of some days."""
        firsts = self.starts("month", Days(days.first.replace(day=1), days.last))
        return list(filter(None, (period_days(period_of("month", first)) for first in firsts)))

    def seasons_in(self, days: Days) -> list[str]:
        starts = sorted({days.first, *self.season_starts(days)})
        return list(dict.fromkeys(filter(None, map(self.season_on, starts))))

    def holding(self, frequency: str, day: date, year_end: str | None = None) -> str:
        """The key of the period that holds a day.

        A year is the book's, named for when it starts; or one with a `year_end`, named for that.
        """
        if frequency == "year" and year_end:
            return f"{day.year + (day > _last_day(day.year, year_end)):04}"
        if frequency == "year":
            return f"{day.year - (day.isoformat()[5:] < self._new_year):04}"
        return period_of(frequency, day)

    def days_of(self, key: str, year_end: str | None = None) -> Days | None:
        """The days of a series' period. None at the very edge of the calendar."""
        days = period_days(key)
        if days and year_end and frequency_of(key) == "year":
            year = days.first.year
            ends = [_last_day(one, year_end) for one in (year - 1, year) if one]
            return Days(ends[0] + DAY, ends[1]) if ends[1:] else None
        if days and frequency_of(key) == "year":
            return self.year_of(_day(days.first.year, self._new_year))[1]
        return days

    def starts(self, frequency: str, days: Days) -> list[date]:
        """The first days of the days, months, quarters or years that start within a range."""
        if frequency == "day":
            return [days.first + n * DAY for n in range(days.count)]
        months = range(1, 13, 12 // FREQUENCIES[frequency][0])
        firsts = [self._new_year] if frequency == "year" else [f"{m:02}-01" for m in months]
        years = range(days.first.year, days.last.year + 1)
        return [start for year in years for first in firsts if (start := _day(year, first)) in days]

    def length(self, unit: str, days: Days) -> Fraction:
        """In days, or in the hours that pass while the clocks may change."""
        if unit == "day":
            return Fraction(days.count)
        ends = (days.first, min(days.last, date.max - DAY) + DAY)
        before, after = (datetime.combine(day, time(), self.zone).utcoffset() for day in ends)
        change = (after or timedelta()) - (before or timedelta())
        return 24 * days.count - Fraction(change // timedelta(seconds=1), 3_600)

    @property
    def _new_year(self) -> str:
        return self.year.start if self.year else "01-01"

    def year_of(self, day: date) -> tuple[str, Days]:
        """The name and the days of the book's year that holds a day."""
        start = self._new_year
        first = day.year - (day < _day(day.year, start))
        name = str(first) if start == "01-01" else f"{first}/{(first + 1) % 100:02}"
        return name, Days(_day(first, start), _day(first + 1, start) - DAY)

    def name_of(self, days: Days) -> str:
        """In the book's own years, a season or months if they fit, and else in days."""
        if days.first.year < 2 or days.last.year > 9997:
            return str(days)
        years = [self.year_of(day) for day in (days.first, days.last)]
        months = [period_of("month", day) for day in (days.first, days.last)]
        start = days.first.year
        straddling = f"/{(start + 1) % 100:02}" * (days.last.year > start)
        names = [[name for name, _ in years]] * bool(self.year)
        names += [[f"{self.season_on(days.first)} {start}{straddling}"], months]
        for name in (" to ".join(dict.fromkeys(ends)) for ends in names):
            with suppress(InputError):
                if self._read(name) == days:
                    return name
        return str(days)

    def read(self, text: str, span: Span | None = None) -> Days:
        """A date, a month, a quarter, a year, a season, a named period, or `A to B`."""
        try:
            return self._read(text)
        except InputError as error:
            raise InputError(*(replace(fault, span=span) for fault in error.diagnostics)) from None

    def _read(self, text: str) -> Days:
        text = " ".join(text.split())
        for period in self.periods:
            if spelling(period.name) == spelling(text):
                return period.days
        if len(ends := re.split(r" to |\.\.", text)) == 2:
            return read_days(self.read(ends[0]).first, self.read(ends[1]).last)
        if re.fullmatch(r"[0-9]{4}-[0-9]{2}-[0-9]{2}", text):
            day = read_date(text)
            return Days(day, day)
        with suppress(ValueError):  # a year at the very edge of the calendar
            if days := period_days(text.upper()) or self._year(text) or self._season(text):
                return days
        forms = ["2023-05-01", "2023-07", "2023-Q3", "2023"]
        forms += ["2023/24"] * bool(self.year)
        forms += [f'"{x.name} 2023"' for x in self.seasons if not x.pieces[1:] and le(*x.pieces[0])]
        forms += [f'"{period.name}"' for period in self.periods]
        message = f'"{shorten(text)}" is not a date or a period of this book'
        raise refusal("bad-date", message, None, f"write it like {series(forms, 'or')}")

    def _year(self, text: str) -> Days | None:
        match = re.fullmatch(_YEARS, text)
        if not self.year or not match or "/" not in text or not _consecutive(match):
            return None
        return self.year_of(_day(int(match["first"]), self.year.start))[1]

    def _season(self, text: str) -> Days | None:
        match = re.fullmatch(rf"(?P<name>\w+) {_YEARS}", text)
        named = [x for x in self.seasons if match and spelling(x.name) == spelling(match["name"])]
        if not match or not named or (match["second"] and not _consecutive(match)):
            return None
        season, year = named[0], int(match["first"])
        (first, last), *others = season.pieces
        if others:
            message = f"{season.name} comes in several pieces, so it is not one run of days"
            raise refusal("bad-date", message, None, "give the months, as in 2023-03 to 2023-05")
        straddles = first > last
        if straddles and not match["second"]:
            both = (f'"{season.name} {y}/{(y + 1) % 100:02}"' for y in (year - 1, year))
            message = f"{season.name} runs over the new year, so {year} has parts of two"
            raise refusal("bad-date", message, None, f"write {series(both, 'or')}")
        if match["second"] and not straddles:
            if not self.year:
                return None
            year += first < self.year.start  # that season of the book's year
        return Days(_day(year, first), _last_day(year + straddles, last))


def _last_day(year: int, month_day: str) -> date:
    """As an end, 02-28 is the end of February."""
    return _day(year, "03-01") - DAY if month_day == "02-28" else _day(year, month_day)


def time_zone(name: str | None) -> tzinfo | None:
    if name is None:
        return None
    from zoneinfo import ZoneInfo

    return ZoneInfo(name)


def build_calendar(
    seasons: Sequence[s.SeasonDecl],
    years: Sequence[s.YearDecl],
    periods: Sequence[s.PeriodDecl],
    zones: Sequence[s.TimeZoneDecl],
    faults: Faults,
) -> Calendar:
    for extra in years[1:]:
        faults.add("duplicate", "the start of the year is declared twice", extra.span)
    for group in (seasons, periods):
        seen: set[str] = set()
        for item in group:
            if spelling(item.name) in seen:
                hint = "join a season's pieces with `and`" if group is seasons else None
                faults.add("duplicate", f"{item.name} is declared twice", item.span, hint)
            seen.add(spelling(item.name))
    for day in (date(2001, 1, 1) + DAY * n for n in range(365 * bool(seasons))):
        covering = [season.name for season in seasons for _ in range(_covers(season, day))]
        if len(covering) != 1:
            message = f"{day:%m-%d} is in {series(covering) or 'no season'}"
            hint = "the seasons must cover every day of the year once"
            faults.add("bad-season", message, seasons[-1].span, hint)
            break
    return Calendar(
        tuple(seasons), years[0] if years else None, tuple(periods), _zone(zones, faults)
    )


def _zone(zones: Sequence[s.TimeZoneDecl], faults: Faults) -> str | None:
    if not zones:
        return None
    from zoneinfo import available_timezones

    for extra in zones[1:]:
        faults.add("duplicate", "the time zone is declared twice", extra.span)
    # "localtime" would give each machine its own answer.
    name, known = zones[0].name, sorted(available_timezones() - {"localtime"})
    if name not in known:
        hint = suggest(name, known, cutoff=0.6) or 'write it like "America/New_York" or "UTC"'
        faults.add("bad-date", f'"{shorten(name)}" is not a time zone', zones[0].span, hint)
    return name if name in known else None


def _day(year: int, month_day: str) -> date:
    return date(year, int(month_day[:2]), int(month_day[3:]))


def _covers(season: s.SeasonDecl, day: date) -> int:
    """How many of its pieces hold a day."""
    today = day.isoformat()[5:].replace("02-29", "02-28")
    return sum(
        first <= today <= last if first <= last else today >= first or today <= last
        for first, last in season.pieces
    )


def _consecutive(match: re.Match[str]) -> bool:
    return str(int(match["first"]) + 1).endswith(match["second"])

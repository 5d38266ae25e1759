"""A book's seasons, its own year and its named periods, and what `--on` makes of them."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date

from ..language import statements as s
from ..language.diagnostics import Faults, refusal, series, shorten
from ..language.periods import DAY, Days, period_days, read_date, read_days
from .dimensions import spelling

_YEARS = r"(?P<first>[0-9]{4})(?:[/–-](?P<second>[0-9]{2}|[0-9]{4}))?"


@dataclass(frozen=True)
class Calendar:
    seasons: tuple[s.SeasonDecl, ...] = ()
    year: s.YearDecl | None = None
    periods: tuple[s.PeriodDecl, ...] = ()

    def season_on(self, day: date) -> str | None:
        return next((season.name for season in self.seasons if _covers(season, day)), None)

    def season_starts(self, days: Days) -> list[date]:
        years = range(days.first.year, days.last.year + 1)
        starts = (_day(year, season.first) for year in years for season in self.seasons)
        return [start for start in starts if start in days]

    def year_of(self, day: date) -> tuple[str, Days]:
        """The name and the days of the book's year that holds a day."""
        start = self.year.start if self.year else "01-01"
        first = day.year - (day < _day(day.year, start))
        name = str(first) if start == "01-01" else f"{first}/{(first + 1) % 100:02}"
        return name, Days(_day(first, start), _day(first + 1, start) - DAY)

    def read(self, text: str) -> Days:
        """A date, a month, a quarter, a year, a season, a named period, or `A to B`."""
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
        forms += [f'"{season.name} 2023"' for season in self.seasons if season.first <= season.last]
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
        straddles = season.first > season.last
        if straddles and not match["second"]:
            both = (f'"{season.name} {y}/{(y + 1) % 100:02}"' for y in (year - 1, year))
            message = f"{season.name} runs over the new year, so {year} has parts of two"
            raise refusal("bad-date", message, None, f"write {series(both, 'or')}")
        if match["second"] and not straddles:
            if not self.year:
                return None
            year += season.first < self.year.start  # that season of the book's year
        last = _day(year + straddles, season.last)
        if season.last == "02-28":
            last = _day(last.year, "03-01") - DAY
        return Days(_day(year, season.first), last)


def build_calendar(
    seasons: Sequence[s.SeasonDecl],
    years: Sequence[s.YearDecl],
    periods: Sequence[s.PeriodDecl],
    faults: Faults,
) -> Calendar:
    for extra in years[1:]:
        faults.add("duplicate", "the start of the year is declared twice", extra.span)
    for group in (seasons, periods):
        seen: set[str] = set()
        for item in group:
            if spelling(item.name) in seen:
                faults.add("duplicate", f"{item.name} is declared twice", item.span)
            seen.add(spelling(item.name))
    for day in (date(2001, 1, 1) + DAY * n for n in range(365 * bool(seasons))):
        covering = [season.name for season in seasons if _covers(season, day)]
        if len(covering) != 1:
            message = f"{day:%m-%d} is in {series(covering) or 'no season'}"
            hint = "the seasons must cover every day of the year once"
            faults.add("bad-season", message, seasons[-1].span, hint)
            break
    return Calendar(tuple(seasons), years[0] if years else None, tuple(periods))


def _day(year: int, month_day: str) -> date:
    return date(year, int(month_day[:2]), int(month_day[3:]))


def _covers(season: s.SeasonDecl, day: date) -> bool:
    today = day.isoformat()[5:].replace("02-29", "02-28")
    if season.first <= season.last:
        return season.first <= today <= season.last
    return today >= season.first or today <= season.last


def _consecutive(match: re.Match[str]) -> bool:
    return str(int(match["first"]) + 1).endswith(match["second"])

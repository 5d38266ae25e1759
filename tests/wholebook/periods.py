"""Days, months and years, and the calendar of a book."""

import re
from calendar import monthrange
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from fractions import Fraction
from zoneinfo import ZoneInfo

MONTH, YEAR, SEASON = "month", "year", "season"
SEASONS = ("summer", "winter")
DAY = timedelta(days=1)
MONTHS_IN = {MONTH: 1, "quarter": 3, YEAR: 12}
_EPOCH = datetime(1899, 12, 30)


@dataclass(frozen=True, order=True)
class Days:
    first: date
    last: date

    def __contains__(self, day):
        return self.first <= day <= self.last

    def __str__(self):
        return f"{self.first} to {self.last}"

    __repr__ = __str__

    def each(self):
        return [self.first + n * DAY for n in range((self.last - self.first).days + 1)]


@dataclass(frozen=True)
class Calendar:
    summer: tuple = ((5, 10),)  # the first and last month of each piece
    year_starts: int = 1
    timezone: str | None = None

    def season(self, day):
        return SEASONS[not any(first <= day.month <= last for first, last in self.summer)]

    def around(self, day, length):
        """The day, month, quarter or year that holds a day."""
        if length == "day":
            return Days(day, day)
        count, start = MONTHS_IN[length], self.year_starts if length == YEAR else 1
        first = months_later(day.replace(day=1), -((day.month - start) % count))
        return Days(first, months_later(first, count) - DAY)

    def period(self, day, frequency):
        return self.around(day, frequency).first.isoformat()[: 7 if frequency == MONTH else 4]

    def days_of(self, period):
        month = int(period[5:] or self.year_starts)
        return self.around(date(int(period[:4]), month, 1), frequency_of(period))

    def hours(self, days):
        zone = ZoneInfo(self.timezone) if self.timezone else UTC
        start, end = (datetime.combine(day, time(), zone) for day in (days.first, days.last + DAY))
        return Fraction(int(end.timestamp() - start.timestamp()), 3600)


def frequency_of(member):
    """None for what is not a period."""
    if isinstance(member, str) and re.fullmatch(r"\d{4}(-\d\d)?", member):
        return MONTH if "-" in member else YEAR
    return None


def by_frequency(members):
    periods = sorted({one for one in members if frequency_of(one)})
    return {axis: [one for one in periods if frequency_of(one) == axis] for axis in (MONTH, YEAR)}


def months_later(day, count):
    year, month = divmod(day.year * 12 + day.month - 1 + count, 12)
    return date(year, month + 1, min(day.day, monthrange(year, month + 1)[1]))


def earlier(day, count, unit):
    return day - count * DAY if unit == "day" else months_later(day, -count * MONTHS_IN[unit])


def period_before(period, count):
    if frequency_of(period) == YEAR:
        return str(int(period) - count)
    return months_later(date.fromisoformat(f"{period}-01"), -count).isoformat()[:7]


def serial(moment):
    """A date or a time as a spreadsheet counts it."""
    if not isinstance(moment, datetime):
        moment = datetime.combine(moment, time())
    return Fraction((moment - _EPOCH) // timedelta(seconds=1), 86400)


def moment_of(number):
    return _EPOCH + timedelta(seconds=int(number * 86400))


def day_of(number):
    return moment_of(number).date()

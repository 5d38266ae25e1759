"""What is on record: a map of the years and members with an answer, and the days of every figure."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise
from operator import attrgetter

from ..book.edition import DayEdition
from ..evaluate.answer import Answer
from ..evaluate.ask import ask
from ..evaluate.question import Question
from ..language.diagnostics import series
from ..language.periods import DAY, Days
from ..language.statements import weakest

_MOST_YEARS = 150
_MOST_VALUES = 2  # in one cell, beyond which it gives their range


@dataclass(frozen=True)
class Coverage:
    members: list[str]
    # For each year and member: "all", "part", "none" or "" (not in force), the grade, and the values.
    years: dict[str, list[tuple[str, str, str]]]
    unit: str  # of them all, if they have just one


def coverage(day_edition: DayEdition, name: str, days: Days) -> Coverage:
    by_member: dict[str, list[Answer]] = {}
    year_of = day_edition.book.calendar.year_of
    whole_years = Days(year_of(days.first)[1].first, year_of(days.last)[1].last)
    for answer in ask(day_edition, whole_years, [name], Question(), by_notes=False):
        by_member.setdefault(", ".join(answer.where.values()), []).append(answer)
    order = {
        member: n
        for d in day_edition.book.dimensions.values()
        for n, member in enumerate(d.members)
    }
    members = sorted(
        (m for m in by_member if m or len(by_member) == 1), key=lambda m: order.get(m, 0)
    )
    years: dict[str, list[tuple[str, str, str]]] = {}
    units = {a.unit for some in by_member.values() for a in some if a.value is not None}
    unit = units.pop() if len(units) == 1 else ""
    day = days.first
    while day in days and len(years) < _MOST_YEARS:
        label, year = year_of(day)
        years[label] = [_cell(by_member[member], year, unit) for member in members]
        day = year.last + DAY
    return Coverage(members, years, unit)


def _cell(answers: list[Answer], year: Days, unit: str) -> tuple[str, str, str]:
    during = [(a, days) for a in answers if (days := year.overlap(Days(a.start, a.end)))]
    known = [(answer, days) for answer, days in during if answer.value is not None]
    if not known:
        return "none" if during else "", "", ""
    count = sum((days.last - days.first).days + 1 for _, days in known)
    values = {
        (a.unit, a.value or 0): a.text.removesuffix(unit.lstrip("$")).strip() for a, _ in known
    }
    ranked = [values[value] for value in sorted(values)]
    text = f"{ranked[0]} to {ranked[-1]}" if ranked[_MOST_VALUES:] else ", ".join(values.values())
    grade = weakest(*(answer.evidence or "ungraded" for answer, _ in known))
    return "all" if count > (year.last - year.first).days else "part", grade, text


def recorded_days(edition: DayEdition, name: str) -> dict[str, list[str]]:
    """When a name has a figure. The keys are its members, with those that are alike together."""
    book, quantity = edition.book, edition.book.versions(name)[-1]
    listed = [a for a in quantity.axes if a in book.dimensions and not book.dimensions[a].open][:1]
    spans: dict[str, list[Days]] = {m: [] for a in listed for m in book.dimensions[a].members}
    edges = sorted({edge for entry in book.recorded[name] for edge in entry.days.edges})
    parts = [Days(a, b - DAY) for a, b in pairwise(edges)] + [Days(edges[-1])]
    for entry in (entry for entry in book.recorded[name] if entry.value):
        version = book.version_for(name, entry.days.first, book.published(entry)) or quantity
        for days in (days for days in parts if days.first in entry.days):
            today, at = edition.on(days.first), dict(entry.at)
            for more in [{a: m} for a in listed if a not in at for m in today.members[a]] or [{}]:
                if today.find(version, tuple((at | more).items())) is entry:
                    member = (at | more).get(listed[0], "") if listed else ""
                    spans.setdefault(member, []).append(days)
    alike: dict[tuple[str, ...], list[str]] = {}
    for member, some in spans.items():
        if some:
            runs = (book.calendar.name_of(days) for days in _joined(some))
            alike.setdefault(tuple(runs), []).append(member)
    return {series(members, most=8): list(runs) for runs, members in alike.items()}


def _joined(parts: list[Days]) -> list[Days]:
    runs: list[Days] = []
    for days in sorted(set(parts), key=attrgetter("first")):
        touches = runs and (days.first - runs[-1].last).days == 1
        runs.append(Days(runs.pop().first, days.last) if touches else days)
    return runs

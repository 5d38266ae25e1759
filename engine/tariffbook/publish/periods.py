"""One name's answers over time: as a chart, as a table of periods by member, and as a file."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from itertools import pairwise

from ..analysis.changes.history import Standing
from ..book.model import Quantity, Rulebook
from ..evaluate.notes import status_of
from ..evaluate.step import shown
from ..language.numbers import decimal_text
from ..language.periods import DAY, Days, moved
from ..language.statements import weakest
from ..tables.writer import csv_text
from .charts import Panel, Piece, timed_lines
from .grids import Entry, Grid, grid

MOST_LINES = 8


@dataclass(frozen=True)
class Periods:
    book: Rulebook
    answers: Sequence[Standing]  # in order of their first days
    listed: Days = field(default_factory=Days)  # beyond which there are more answers

    @property
    def quantity(self) -> Quantity:
        return self.answers[-1].step.quantity

    @cached_property
    def _cut(self) -> list[tuple[Days, Standing]]:
        """Cut wherever any member's answer changes. A series has the last figure for each period."""
        if not self.answers:
            return []
        if not (frequency := self.quantity.frequency):
            edges = sorted({edge for one in self.answers for edge in one.days.edges})
            parts = [*(Days(a, b - DAY) for a, b in pairwise(edges)), Days(edges[-1])]
            return [(days, one) for days in parts for one in self.answers if days.first in one.days]
        last = {one.step.at: one for one in self.answers if frequency in dict(one.step.at)}
        dated = ((self.book.calendar.days_of(dict(at)[frequency]), one) for at, one in last.items())
        return sorted(((days, one) for days, one in dated if days), key=lambda pair: pair[0].first)

    def _entry(self, days: Days, one: Standing) -> Entry:
        step, frequency = one.step, self.quantity.frequency
        at = tuple(pair for pair in step.at if pair[0] != frequency)
        period = dict(step.at)[frequency] if frequency else self.book.calendar.name_of(days)
        aside = status_of(step.basis if step.basis == "computed" else None, one.evidence)
        return Entry("", at, period, shown(step), aside, str(step.quantity.unit))

    @property
    def table(self) -> Grid:
        """The latest first."""
        newest = sorted(self._cut, key=lambda pair: pair[0].first, reverse=True)
        entries = [self._entry(*pair) for pair in newest]
        if len({entry.unit for entry in entries}) == 1:  # the page says it once
            entries = [replace(entry, unit="") for entry in entries]
        return grid(self.book, entries)

    @property
    def days(self) -> list[Days]:
        return [days for days, _ in self._cut]

    @cached_property
    def latest(self) -> list[tuple[Entry, Standing]]:
        """Each member's last answer, the most recent first."""
        last = {self._label(one): (days, one) for days, one in self._cut}.values()
        newest = sorted(last, key=lambda pair: pair[0].first, reverse=True)
        return [
            (replace(self._entry(days, one), name=self.quantity.name), one) for days, one in newest
        ]

    @property
    def other_units(self) -> list[str]:
        """Those that do not convert to the last, and so are not in the chart."""
        quantities = (one.step.quantity for one in self.answers)
        return list(
            dict.fromkeys(str(q.unit) for q in quantities if not q.factor_to(self.quantity))
        )

    @property
    def caveats(self) -> list[str]:
        return list(dict.fromkeys(text for _, one in self._cut for text in one.caveats))

    def csv(self) -> str:
        """A column for each member, with values in full. Each row has its weakest grade."""
        rows: dict[tuple[str, ...], dict[str, Standing]] = {}
        for days, one in self._cut:
            entry = self._entry(days, one)
            ends = (
                "" if day in (date.min, date.max) else str(day) for day in (days.first, days.last)
            )
            ends = ("" for _ in ends) if self.quantity.frequency else ends
            rows.setdefault((entry.group, *ends, entry.unit), {})[self._label(one)] = one
        members = self._members
        lines = [
            [
                *key[:-1],
                *(_in_full(cells[member]) if member in cells else "" for member in members),
                key[-1],
                weakest(*(one.evidence or "ungraded" for one in cells.values())),
                " ".join(dict.fromkeys(text for one in cells.values() for text in one.caveats)),
            ]
            for key, cells in rows.items()
        ]
        return csv_text(["period", "from", "to", *members, "unit", "evidence", "caveats"], lines)

    @cached_property
    def _members(self) -> list[str]:
        """Their labels, in the book's order."""
        listed = (m for dimension in self.book.dimensions.values() for m in dimension.members)
        order = {member: n for n, member in enumerate(listed)}
        each = {self._label(one): one.step.members for _, one in self._cut}
        return sorted(each, key=lambda label: [order.get(member, -1) for member in each[label]])

    def _label(self, one: Standing) -> str:
        members = (member for axis, member in one.step.at if axis != self.quantity.frequency)
        return ", ".join(filter(None, members)) or self.quantity.name

    @property
    def panel(self) -> Panel | None:
        """None for what is not a number, or has too many lines to read."""
        finite = [
            day
            for days, _ in self._cut
            for day in (days.first, days.last)
            if date.min < day < date.max
        ]
        if self.quantity.form or not finite:
            return None
        open_ended = any(days.last == date.max for days, _ in self._cut)
        whole = Days(min(finite), moved(max(finite), open_ended, "year"))
        pieces: list[Piece] = [
            (self._label(one), within, one.step.value * factor)
            for days, one in self._cut
            if (within := whole.overlap(days))
            and (factor := one.step.quantity.factor_to(self.quantity))
        ]
        lines = tuple(sorted(timed_lines(pieces), key=lambda line: self._members.index(line.label)))
        return (
            Panel("", None, self.quantity, lines, [], whole)
            if 0 < len(lines) <= MOST_LINES
            else None
        )


def _in_full(one: Standing) -> str:
    return shown(one.step) if one.step.quantity.form else decimal_text(one.step.value)

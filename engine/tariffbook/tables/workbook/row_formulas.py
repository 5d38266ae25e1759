"""One formula for all the rows of a table, as a column of its sheet."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from datetime import date, timedelta
from itertools import groupby, product
from math import prod
from typing import TYPE_CHECKING

from ...evaluate.context import Members
from ...evaluate.grounding import leaves, rewrite
from ...language import tree as t
from ...language.forms import serial
from ...language.kernel import Term, branch, number
from ...language.periods import Days
from . import ranges as r

if TYPE_CHECKING:
    from .tabulating import Tabulating

_CONDITIONS = (t.Compare, t.Logic, t.Not, t.MemberTest, t.InSeason)
_MOST_CHOICES = 2_000  # of members in a list, beyond which it has only those that the rows have
_MOST_CASES = 40  # formulas among which a row chooses by its members or its day


class Rows:
    """The formulas that go down a table's columns, for one place in a rule."""

    def __init__(
        self, grounding: Tabulating, table: str, at: Members, periods: tuple[str, ...], stem: str
    ) -> None:
        self.grounding, self.table, self.periods, self.stem = grounding, table, periods, stem
        self.wording, self.declared = grounding.wording, grounding.wording.tables[table]
        self.own = {table, *self.declared.dimensions, *periods}  # the axes that a row settles
        self.at = {axis: member for axis, member in at.items() if axis not in self.own}

    def terms(
        self, body: t.Expr, where: t.Expr | None, group: Sequence[r.Between] | None
    ) -> r.Column:
        """With no `group` at all, a column of plain figures serves as it is."""
        formula, tests = self.formula(body), [self.formula(where)] if where else []
        term = t.If(body.span, where, body, number(0, body.span)) if where else body
        if any(isinstance(part, t.Supposing) for part in t.walk(term)):
            self.grounding.supposing[self._key(term)] = self, term
        given = formula.column if isinstance(formula, r.InRow) and group is None else None
        if isinstance(given, r.Given) and not (given.quantity.form or given.quantity.unit.percent):
            return given
        for between in reversed(group or ()):
            cell = Term(between.column.in_row(body.span))
            tests.insert(0, ((cell >= between.low) & (cell <= between.high)).node)
        kept = t.joined(body.span, "and", tests) if tests else None
        heading = self.heading(body) + (f" where {self.heading(where)}" if where else "")
        heading += ", as a term" * (isinstance(body, t.Name) and not where)
        column = r.Worked(self.table, heading, self.stem, formula, kept)
        return self.grounding.column((self.table, formula, kept), lambda: column)

    def formula(self, node: t.Expr) -> t.Expr:
        return self.grounding.finished(rewrite(node, self._change))

    def heading(self, node: t.Expr) -> str:
        selection = self.grounding.unspelt(node, self.at).selection
        return " ".join(node.span.text.split()) + for_members(dict(selection))

    def _change(self, node: t.Expr) -> t.Expr | None:
        axes = self.wording.scope.free_axes(node)
        if axes.isdisjoint(self.own):
            return self.grounding.ground(node, self.at)
        if isinstance(node, t.Name) and self._is_column(node):
            return self.grounding.given(node.name).in_row(node.span)
        opaque = isinstance(node, t.Aggregate | t.Supposing | t.OnDay)
        if not opaque and any(map(self._needs_the_row, t.walk(node))):
            return None
        if isinstance(node, _CONDITIONS):
            flag = self._by_members_and_day(
                t.If(node.span, node, *(number(n, node.span) for n in (1, 0)))
            )
            return Term(flag).equals(1).node
        return self._by_members_and_day(node)

    def _is_column(self, name: t.Name) -> bool:
        return any(column.name == name.name for column in self.declared.columns)

    def _needs_the_row(self, node: t.Expr) -> bool:
        return isinstance(node, t.OnDay) or (isinstance(node, t.Name) and self._is_column(node))

    def _key(self, node: t.Expr) -> object:
        return self.table, self.periods, node, self.grounding.unspelt(node, self.at).selection

    def _by_members_and_day(self, node: t.Expr) -> t.Expr:
        return self.by_row(node, None, lambda ground: ground) or self._fixed(node)

    def by_row(
        self, node: t.Expr, purpose: object, make: Callable[[t.Expr], t.Expr]
    ) -> t.Expr | None:
        """What is made of a node as it is ground for a row's members and day, if it can be."""
        key, free = (self._key(node), purpose), self.wording.scope.free_axes(node)
        dimensions = tuple(axis for axis in self.declared.dimensions if axis in free)
        timed = self.table in free and self.declared.dated_by and any(t.timed_in(node))
        runs = list(self._runs(node)) if timed or free.intersection(self.periods) else []
        grounding, choices, span = self.grounding, self._choices(dimensions), node.span
        entries: list[list[t.Expr]] = []
        days: Sequence[tuple[date | None, bool]] = [*runs] or [(None, True)]
        for day, covered in days:
            entries.append([])
            for choice in choices:
                at = self._at(day) | dict(zip(dimensions, choice, strict=True))
                ground = make(grounding.ground(node, at)) if covered else t.Nothing(span)
                if (entry := grounding.opened(ground)) is None:
                    return None
                entries[-1].append(entry)
        changes = [n for n, some in enumerate(entries) if not n or some != entries[n - 1]]
        flat = [entries[n][position] for position in range(len(choices)) for n in changes]
        if not dimensions and not runs:
            return flat[0]

        def looked_up(values: Sequence[t.Expr], heading: str) -> Term:
            day = self.grounding.day_column(self.table, span) if runs else None
            firsts = tuple(runs[n][0] for n in changes) if runs else ()
            finished = tuple(map(self.grounding.finished, values))
            listed = r.Listed(f"{self.table}_list", finished, (None,) * len(values))
            stem = f"{self.table}_found"
            column = r.LookedUp(self.table, heading, stem, dimensions, choices, day, firsts, listed)
            return Term(self.grounding.column(key, lambda: column).in_row(span))

        if not any(isinstance(name, r.InRow) for entry in flat for name in leaves(entry)):
            return looked_up(flat, self.heading(node)).node
        cases = {case: n for n, case in enumerate(dict.fromkeys(flat), 1)}
        if len(cases) > _MOST_CASES:
            return None
        which = looked_up([number(cases[x], span) for x in flat], f"Case of {self.heading(node)}")
        chosen = Term(t.Nothing(span))
        for case, n in reversed(cases.items()):
            chosen = branch(which.equals(n), Term(case), chosen)
        return chosen.node

    def _fixed(self, node: t.Expr) -> t.Expr:
        stem = f"{self.table}_fixed"
        column = r.Fixed(self.table, self.heading(node), stem, node, self.at, self.periods)
        return self.grounding.column(self._key(node), lambda: column).in_row(node.span)

    def _at(self, day: date | None) -> dict[str, str]:
        holding = self.grounding.roster.calendar.holding
        periods = {axis: holding(axis, day) for axis in self.periods} if day else {}
        return {**self.at, self.table: str(serial(day) if day else 0), **periods}

    def _choices(self, axes: tuple[str, ...]) -> tuple[tuple[str, ...], ...]:
        members = [self.grounding.members(axis) for axis in axes]
        if prod(map(len, members)) <= _MOST_CHOICES:
            return tuple(product(*members))
        rows = self.grounding.tables[self.table].members.values()
        return tuple(dict.fromkeys(tuple(row[axis] for axis in axes) for row in rows))

    def _runs(self, node: t.Expr) -> Iterator[tuple[date, bool]]:
        """The first of each run of days that are alike, and whether any row is in its month."""
        calendar, dated = self.grounding.roster.calendar, self.declared.dated_by
        assert dated
        hourly = any(isinstance(x, t.Length) and x.frequency == "day" for x in t.walk(node))
        months = {day.replace(day=1) for day in self.grounding.tables[self.table].days(dated.name)}

        def likeness(day: date) -> object:
            hours = hourly and calendar.length("hour", Days(day, day))
            return calendar.season_on(day), calendar.holding("year", day), hours

        for first in sorted(months) or [self.grounding.roster.edition.day.replace(day=1)]:
            after = (
                (first + timedelta(31)).replace(day=1) if first < date(9999, 12, 1) else date.max
            )
            days = (first + timedelta(n) for n in range((after - first).days))
            yield from ((next(run), True) for _, run in groupby(days, likeness))
            if after not in months:
                yield after, False


def is_any_row(label: str) -> bool:
    return label.lstrip("-").isdigit()


def for_members(at: Members) -> str:
    members = ", ".join(dict.fromkeys(filter(None, at.values())))
    return f", for {members}" * bool(members)

"""Which members, season, periods, rows and assumptions apply.

The evaluator, the prover and every other back end ask here, and none keeps an account of its own.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Mapping
from datetime import date
from fractions import Fraction
from itertools import product
from typing import TYPE_CHECKING, Any, Protocol

from ..book.dimensions import SEASON
from ..book.edition import DayEdition
from ..book.model import Quantity, Rulebook
from ..book.wording import Assumption
from ..language import tree as t
from ..language.diagnostics import series
from ..language.forms import DATE, day_of, serial
from ..language.periods import Days, Window, frequency_of, window_from
from ..language.source import Span
from .context import Members, Undefined
from .question import Supplied
from .stretches import stretches

if TYPE_CHECKING:
    import polars as pl

    from .columns.store import Columns

LARGE_TABLE = 1_000  # rows, from which it is worked by column
MANY_ROWS = 25  # of such a table, in one sum
UNNAMED = ""  # the one member of an open dimension for which the user named none


class Asker(Protocol):
    """Whoever asks for the terms of a sum gives the windows, and is told what is lacking."""

    def value(self, name: str, members: tuple[str, ...]) -> Any: ...
    def lacks(self, what: str) -> None: ...


class Roster:
    def __init__(self, edition: DayEdition, supplied: Supplied) -> None:
        self.edition, self.wording, self.supplied = edition, edition.wording, supplied
        self.dimensions, self.calendar = edition.book.dimensions, edition.book.calendar
        self._groups: dict[object, pl.Series] = {}
        self._horizons: dict[tuple[str, str], str] = {}

    # ---- Members

    def is_listed(self, axis: str) -> bool:
        """Whether the book gives the members. Periods, rows and open members can be any."""
        return axis in self.dimensions and not self.dimensions[axis].open

    def members(self, axis: str, names: Iterable[str] = ()) -> list[str]:
        """The members of an axis today. A series has the periods on record for `names`."""
        if self.is_listed(axis):
            return self.edition.members[axis]
        if axis in self.dimensions:
            return self.supplied.named.get(axis, [UNNAMED])
        if axis in self.wording.tables:
            return list(rows.members) if (rows := self.supplied.tables.get(axis)) else []
        return self.periods(axis, names)

    def periods(self, frequency: str, names: Iterable[str]) -> list[str]:
        periods, names = set[str](), list(names)
        for name in {*names, *self.wording.upstream(names)}:
            periods |= self.edition.on_record(name, frequency)
            for setting in self.supplied.settings.get(name, ()):
                periods.update(member for axis, member in setting.at if axis == frequency)
            if name in self.wording.tables:
                end = self.wording.tables[name].year_end
                periods.update(
                    self.calendar.holding(frequency, d, end) for d in self._row_days(name)
                )
        return sorted(periods)

    def _row_days(self, table: str) -> set[date]:
        rows, column = self.supplied.tables.get(table), self.wording.tables[table].dated_by
        return rows.days(column.name) if rows and column else set()

    def row(self, table: str, label: str) -> Members:
        """A row brings its own members of the table's dimensions."""
        return {table: label, **self.supplied.tables[table].members[label]}

    def absence(self, quantity: Quantity, at: Iterable[tuple[str, str]]) -> str | None:
        """Why a name can have no value for these members, whatever is recorded or set."""
        for axis, member in at:
            if axis in quantity.only and member not in quantity.only[axis]:
                return f"it applies only to {series(quantity.only[axis])}"
            if self.is_listed(axis) and member not in self.edition.members[axis]:
                details = self.dimensions[axis].members.get(member)
                if details is None:
                    return f"{axis} has no member then"
                if details.revision not in self.edition.known_ids:
                    home = self.edition.book.files[details.revision]
                    return f"{member} comes with {home.described}, published {home.published}"
                return f"{member} is a {axis} only for {details.days}"
        return None

    def is_absent(self, name: t.Name) -> bool:
        quantity = self.wording.quantities.get(name.name)
        return bool(quantity and self.absence(quantity, name.selection))

    def combinations(self, quantity: Quantity, where: Members) -> Iterator[tuple[str, ...]]:
        """The members to answer for: those asked, and on the other axes all that apply."""

        def choices(axis: str) -> list[str]:
            if axis in where:
                return [where[axis]]
            members = self.members(axis, [quantity.name])
            return [m for m in members if quantity.applies_to(((axis, m),))] or [UNNAMED]

        return product(*map(choices, quantity.axes))

    def asked(self, quantity: Quantity, where: Members) -> Iterator[tuple[str, ...]]:
        """The same, but of the seasons only that of the day, unless another is asked for."""
        return self.combinations(quantity, {**self.season, **where})

    @property
    def season(self) -> Members:
        """The member that the day picks, in a book with names that go `per season`."""
        dimension = self.dimensions.get(SEASON)
        return {SEASON: self.edition.season or ""} if dimension and dimension.of_calendar else {}

    def choices(self, axes: Collection[str], fixed: Members, formula: t.Expr) -> list[Members]:
        """Every choice of members for a formula's axes that agrees with those already fixed."""
        found: list[Members] = [{}]
        tables = self.wording.tables
        for axis in sorted(axes, key=lambda axis: axis not in tables) if tables else axes:
            members = [fixed[axis]] if axis in fixed else self.members(axis, _names(formula))
            if axis in tables:
                members = [] if self._unread(axis).intersection(axes) else members
                found = [{**at, **self.row(axis, label)} for at in found for label in members]
            else:
                found = [
                    {axis: m, **at} for at in found for m in ([at[axis]] if axis in at else members)
                ]
        return found

    def holds(self, test: t.MemberTest | t.InSeason, at: Members, asker: Asker) -> bool | None:
        """None if the test needs a member that nobody has picked."""
        if isinstance(test, t.MemberTest):
            if not (member := at.get(test.axis)):
                asker.lacks(f"a choice of {test.axis}")
                return None
            around = self.dimensions[test.axis].around(member) if test.nested else [member]
            return test.member in around
        if test.clock == t.TODAY:
            return self.edition.season == test.season
        if (days := self.days(test.clock, at, asker)) is None:
            return None
        seasons = self.calendar.seasons_in(days)
        if seasons[1:] and test.season in seasons:
            hint = "work it by the day, as in mean(… over days from … to …)"
            raise Undefined(
                "several-answers", f"{days} is in {series(seasons)}", test.span, at, hint
            )
        return seasons == [test.season]

    # ---- Periods, and members that are found from others

    def days(self, clock: str, at: Members, asker: Asker) -> Days | None:
        """The days that a clock shows."""
        if clock == t.TODAY:
            return Days(self.edition.day, self.edition.day)
        if not (member := at.get(clock)):
            asker.lacks(f"a choice of {clock}")
            return None
        if clock == t.EACH_DAY:
            first, _, last = member.partition(" to ")
            return Days(date.fromisoformat(first), date.fromisoformat(last or first))
        if table := self.wording.tables.get(clock):
            value = asker.value(table.dated_by.name, (member,)) if table.dated_by else None
            day = None if value is None else day_of(value)
            return Days(day, day) if day else None
        if (days := self.calendar.days_of(member)) is None:
            asker.lacks(f"the days of {member}")
        return days

    def period(
        self, frequency: str, clock: str, at: Members, asker: Asker, span: Span, side: int = 0
    ) -> str | None:
        """The key of the month, quarter or year that holds a clock's days.

        Of several, a `side` below zero takes the first, and one above zero the last.
        """
        if clock == frequency and at.get(clock):
            return at[clock]
        if (days := self.days(clock, at, asker)) is None:
            return None
        first, last = (self.calendar.holding(frequency, day) for day in (days.first, days.last))
        if first != last and not side:
            raise Undefined("several-answers", f"{days} is in more than one {frequency}", span, at)
        return last if side > 0 else first

    def period_days(
        self, frequency: str, clock: str, at: Members, asker: Asker, span: Span
    ) -> Days | None:
        if frequency in ("", "day"):
            return self.days(clock, at, asker)
        key = self.period(frequency, clock, at, asker, span)
        return self.days(frequency, {frequency: key}, asker) if key else None

    def length(self, node: t.Length, at: Members, asker: Asker) -> Fraction | None:
        days = self.period_days(node.frequency, node.clock, at, asker, node.span)
        if days and node.unit == DATE:
            return Fraction(serial(days.first))
        if days and node.frequency == "day":
            days = Days(days.first, days.first)  # a stretch of days that are all alike
        return self.calendar.length(node.unit, days) if days else None

    def member(self, move: t.Move, at: Members, asker: Asker, span: Span) -> str | None:
        if move.offset is not None:
            key = self.period(move.axis, move.clock, at, asker, span, move.offset)
            return key and self.shifted(move.axis, key, move.offset, asker)
        if not (member := at.get(move.axis)):
            asker.lacks(f"a choice of {move.axis}")
            return None
        outer = self.dimensions[move.axis].around(member)[1:]
        parent = next((m for m in outer if m in self.edition.members[move.axis]), None)
        if parent is None:
            asker.lacks(f"a {move.axis} that {member} is within")
        return parent

    def shifted(self, frequency: str, key: str, offset: int, asker: Asker) -> str | None:
        found = window_from(frequency, key, offset, 1).first
        if frequency_of(found) != frequency:
            asker.lacks(f"a {frequency} within the calendar")
            return None
        return found

    def is_before_the_record(self, rule: Quantity, members: tuple[str, ...]) -> bool:
        """A series that rests on its own past is followed to a year before anything is known."""
        frequency = rule.frequency
        if frequency is None or frequency not in self.wording.recursive.get(rule.name, ()):
            return False
        if (rule.name, frequency) not in self._horizons:
            first = self.calendar.holding(
                frequency, min(self.edition.book.first_day, self.edition.day)
            )
            picked = (member for axis, member in self.wording.picked if axis == frequency)
            first = min([first, *picked, *self.periods(frequency, [rule.name])[:1]])
            self._horizons[rule.name, frequency] = f"{int(first[:4]) - 1:04}"
        return "0" <= members[-1] < self._horizons[rule.name, frequency]

    # ---- The terms of a sum

    def terms(
        self, node: t.Aggregate, at: Members, asker: Asker, days: Days | None = None
    ) -> list[Members] | None:
        """The members at each term, before `where`. None if what it goes over is not there.

        Days on which nothing changes are one term, given once for each of them.
        """
        if lacking := self._lacking_column(node) or self.lacking_hour(node, at, asker):
            asker.lacks(lacking)
            return None
        by = {axis: at[axis] for axis in node.by}
        ranges = [self._range(item, node, at, by, asker, days) for item in node.over]
        terms: list[Members] = [at]
        for found in ranges:
            if found is None:
                return None
            terms = [{**term, **more} for term in terms for more in found]
        return terms

    def _lacking_column(self, node: t.Aggregate) -> str | None:
        for table in node.over:
            unread = self._unread(table)
            if unread and (lacking := unread & axes_in(node, self.edition.book)):
                return f"the column {min(lacking)} of {table}"
        return None

    def lacking_hour(self, node: t.Aggregate, at: Members, asker: Asker) -> str | None:
        for table in (x for x in node.over if isinstance(x, str) and x in self.supplied.tables):
            columns, by = self.supplied.tables[table].columns, {axis: at[axis] for axis in node.by}
            if columns and columns.hours and self.wording.tables[table].hourly:
                rows = self._positions(table, by, asker)
                days = self.group_days(table, by, asker)
                members = {axis: m for axis, m in by.items() if axis in self.dimensions}
                ever, key = self._positions(table, members, asker), (table, *by.items())
                if rows is None or ever is None:
                    continue
                if flaw := columns.hours.flaw(columns, rows, ever, days, key):
                    return flaw
        return None

    def inside(self, table: str, axis: str, member: str) -> list[str]:
        """The members whose rows a sum `by` a dimension takes for one of them."""
        one = self.dimensions[axis]
        nests = self.wording.tables[table].nests(axis)
        return [member, *(m for m in one.members if nests and member in one.around(m)[1:])]

    def group_days(self, table: str, by: Members, asker: Asker) -> list[Days] | None:
        """The days of each period that a sum goes `by`. None if one is not known."""
        end, periods = self.wording.tables[table].year_end, by.keys() - self.dimensions.keys()
        found = [
            self.calendar.days_of(by[axis], end) if end and by[axis] else self.days(axis, by, asker)
            for axis in sorted(periods)
        ]
        return None if None in found else list(filter(None, found))

    def large(self, table: str) -> Columns | None:
        """The columns of a table that is worked by column."""
        rows = self.supplied.tables.get(table)
        return rows.columns if rows and len(rows.members) >= LARGE_TABLE else None

    def many_rows(self, node: t.Aggregate, at: Members, asker: Asker) -> pl.Series | None:
        """The positions of the terms of a sum over one large table, unless they are few."""
        if self._lacking_column(node) or self.lacking_hour(node, at, asker):
            return None
        rows = self._positions(str(node.over[0]), {axis: at[axis] for axis in node.by}, asker)
        return rows if rows is not None and len(rows) >= MANY_ROWS else None

    def _positions(self, table: str, by: Members, asker: Asker) -> pl.Series | None:
        """The rows that `_range` and `within` would keep, found by an index."""
        if (key := (table, *by.items())) not in self._groups:
            if (rows := self._group(table, by, asker)) is None:
                return None
            self._groups[key] = rows
        return self._groups[key]

    def _group(self, table: str, by: Members, asker: Asker) -> pl.Series | None:
        columns, dating = self.supplied.tables[table].columns, self.wording.tables[table].dated_by
        assert columns
        nested = {
            axis: self.inside(table, axis, by[axis]) for axis in by if axis in self.dimensions
        }
        rows = columns.having(nested)
        if len(nested) == len(by) or not dating:
            return rows
        ranges = self.group_days(table, by, asker)
        if rows.is_empty():
            return rows
        column = columns.cells.get(dating.name)
        days = column.days.gather(rows) if column else None
        if days is None or days.has_nulls():
            first = 0 if days is None else days.is_null().arg_true()[0]
            asker.value(dating.name, (columns.label(rows[first]),))
            return None
        if ranges is None:
            return None
        start = max(serial(one.first) for one in ranges)
        return rows.filter(days.is_between(start, min(serial(one.last) for one in ranges)))

    def stretches(self, days: Days, formulas: Iterable[t.Expr]) -> list[Days]:
        """Runs of days on each of which some lowered formulas are the same throughout."""
        dated = (one.days for one in self.supplied.every_setting if one.days)
        return stretches(self.edition, (), days, dated, formulas)

    def _unread(self, item: object) -> set[str]:
        rows = self.supplied.tables.get(item) if isinstance(item, str) else None
        return set(rows.unread if rows else ())

    def _range(
        self,
        item: t.Range,
        node: t.Aggregate,
        at: Members,
        by: Members,
        asker: Asker,
        days: Days | None,
    ) -> list[Members] | None:
        if isinstance(item, Window):
            return [{item.frequency: period} for period in item.periods]
        if isinstance(item, t.Previous):
            moves = (t.Move(item.frequency, -back, item.clock) for back in range(item.count, 0, -1))
            keys = [self.member(move, at, asker, node.span) for move in moves]
            return None if None in keys else [{item.frequency: key or ""} for key in keys]
        if item == t.EACH_DAY:
            return self.each_day(node, days)
        if self.is_listed(item):
            return [{item: member} for member in self.edition.members[item]]
        if columns := self.large(item):
            rows = self._positions(item, by, asker)
            return None if rows is None else [self.row(item, columns.label(n)) for n in rows]
        found = self.brought(item, by, asker)
        if found is None or item not in self.wording.tables:
            return found
        nested = {axis: self.inside(item, axis, by[axis]) for axis in by if axis in self.dimensions}
        found = [row for row in found if all(row[a] in nested[a] for a in nested if a in row)]
        periods = {axis: by[axis] for axis in by if axis not in self.dimensions}
        if periods and self.wording.tables[item].dated_by:
            return self.within(item, found, periods, asker)
        return found

    def each_day(self, node: t.Aggregate, days: Days | None) -> list[Members] | None:
        parts = self.stretches(days, node.inner) if days else []
        return [{t.EACH_DAY: str(part)} for part in parts for _ in range(part.count)] or None

    def within(
        self, table: str, rows: list[Members], periods: Members, asker: Asker
    ) -> list[Members] | None:
        """The rows whose day is in some periods. A row with no day could be, so it is missed."""
        ranges = self.group_days(table, periods, asker)
        column, figures = self.wording.tables[table].dated_by, self.supplied.tables[table].figures
        assert column
        found = []
        for row in rows:
            figure = figures.get((column.name, row[table]))
            value = figure.value if figure else asker.value(column.name, (row[table],))
            if value is None or ranges is None or (day := day_of(value)) is None:
                return None
            found += [row] * all(day in days for days in ranges)
        return found

    def brought(self, item: str, by: Mapping[str, str], asker: Asker) -> list[Members] | None:
        """The members of an open dimension, the rows of a table, or the periods of a window."""
        if item in self.dimensions:
            if item in self.supplied.named:
                return [{item: member} for member in self.supplied.named[item]]
            asker.lacks(f"any member of {item}")
        elif item in self.wording.tables:
            if item in self.supplied.tables:
                return [self.row(item, label) for label in self.supplied.tables[item].members]
            asker.lacks(f"the table {item}")
        elif window := asker.value(item, ()):
            return [{window.frequency: period} for period in window.periods]
        return None

    # ---- Assumptions

    def assumptions_on(self, name: str, at: t.Selection) -> Iterator[tuple[Assumption, Members]]:
        """Each assumption that mentions a name for these members, and where it is to hold."""
        for assumption, fixed in self.mentioning(name, at):
            yield from self.instances(assumption, fixed)

    def mentioning(self, name: str, at: t.Selection) -> Iterator[tuple[Assumption, Members]]:
        """The same assumptions, each once, with the members that the name settles."""
        for assumption, picked in self.wording.mentions.get(name, ()):
            if set(picked) <= set(at):
                yield assumption, {axis: m for axis, m in at if (axis, m) not in picked}

    def assumptions_resting_on(
        self, name: str, at: t.Selection
    ) -> Iterator[tuple[Assumption, Members]]:
        """Also those that reach the name only through rules.

        An answer is not held to these, since it does not use them. A claim may rely on them.
        """
        for assumption, crossed in self.wording.resting_on.get(name, ()):
            fixed = {a: m for a, m in at if a not in crossed or not self.is_listed(a)}
            yield from self.instances(assumption, fixed)

    def assumptions_over(self, names: Iterable[str]) -> Iterator[tuple[Assumption, Members]]:
        """Those that no figure may lead to: on the tables and open dimensions named, or on no figure.

        A sum can keep no row, or only count them, and still be assumed to be above zero.
        """
        wording = self.wording
        found = [a for a in wording.assumptions if wording.quantities.keys().isdisjoint(a.names)]
        for name in sorted(
            n for n in names if n not in wording.quantities and not self.is_listed(n)
        ):
            found += (assumption for assumption, _ in wording.resting_on.get(name, ()))
        for assumption in dict.fromkeys(found):
            yield from self.instances(assumption, {})

    def instances(
        self, assumption: Assumption, fixed: Members
    ) -> Iterator[tuple[Assumption, Members]]:
        condition = assumption.condition
        return ((assumption, at) for at in self.choices(condition.axes, fixed, condition.lowered))


def axes_in(formula: t.Expr, book: Rulebook) -> set[str]:
    """Every axis on which a formula, in any edition, can tell members apart."""
    found: set[str] = set()
    for node in t.walk(formula):
        if isinstance(node, t.Name):
            found.update(*(version.axes for version in book.declarations.get(node.name, ())))
        elif isinstance(node, t.MemberTest):
            found.add(node.axis)
        elif isinstance(node, t.Aggregate):
            found.update(node.by)
    return found


def _names(formula: t.Expr) -> Iterator[str]:
    """Looked for only if they are asked for, as they are for a series."""
    yield from t.names_in(formula)

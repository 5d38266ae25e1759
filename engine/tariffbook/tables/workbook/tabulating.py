"""Ground formulas for a workbook, where a sum over rows is a formula over columns."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from math import floor, prod
from typing import Any, TypeVar

from ...book.wording import Assumption
from ...evaluate.context import Members
from ...evaluate.evaluation import Evaluation
from ...evaluate.ground_names import Unspelt
from ...evaluate.grounding import Grounding, leaves, rewrite
from ...evaluate.marks import is_supposed, own_selection
from ...evaluate.roster import axes_in
from ...evaluate.spelling import Part, reduced
from ...language import tree as t
from ...language.forms import DATE, TIME, serial
from ...language.functions import REDUCTIONS
from ...language.kernel import Term, branch, number, truth
from ...language.printer import formula_text
from ...language.source import Span
from . import ranges as r
from .row_formulas import Rows, for_members, is_any_row

C = TypeVar("C", bound=r.Column)
_MOST_POINTS = 8  # of a curve that is written as branches
_MOST_RIVALS = 3  # terms of a least or a greatest that may be left out, and give way to each other
_BEYOND = 10**307  # what more of them give way to. Excel has hardly a greater number
_MOST_TERMS = 2_000  # of a sum that is written term by term, in all the rows that have it
_MOST_SUPPOSED = 20_000  # cells, in several columns that each work a rule for every row
_FEW_TERMS = 40  # and so short a sum can go down a column of any length


class Tabulating(Grounding):
    """One row stands for all, and has its day for a label.

    Rows are spelt out only where one column cannot hold the terms: in a sum over two tables, or
    within a row of another sum.
    """

    def __init__(self, evaluation: Evaluation) -> None:
        super().__init__(evaluation)
        self.asker: Any = _AnyRow(evaluation)
        self.tables = evaluation.supplied.tables
        self._columns: dict[object, Any] = {}
        self._points: dict[object, r.Points] = {}
        self.supposing: dict[object, tuple[Rows, t.Expr]] = {}  # terms that set a name in a row
        self._positions: dict[str, dict[str, int]] = {}
        self.pinned: dict[str, dict[str, None]] = {}  # by table, what spelt-out sums take as read

    def finished(self, formula: t.Expr) -> t.Expr:
        """A name that does not apply to a member gets no cell, and a long curve is a list."""

        def change(node: t.Expr) -> t.Expr | None:
            if isinstance(node, t.Name) and not isinstance(node, r.Ranged):
                if self.has_a_row(node) and (opened := self.opened(node)):
                    return self.finished(opened)
                return t.Nothing(node.span) if self.roster.is_absent(node) else None
            if isinstance(node, t.Call) and node.function == "interpolate":
                x, *points = node.arguments
                if len(points) > 2 * _MOST_POINTS and not any(map(self._is_of_a_row, points)):
                    pairs = zip(points[::2], points[1::2], strict=True)
                    return self._reading(
                        node, self.finished(x), [Part(y, place=p) for p, y in pairs]
                    )
            return None

        return rewrite(formula, change)

    def spelt(self, node: t.Expr, at: Members) -> t.Expr | None:
        if isinstance(node, t.Aggregate):
            tables = [item for item in node.over if isinstance(item, str) and item in self.tables]
            if tables and all(self.tables[table].members for table in tables):
                total = None if tables[1:] else self._total(node, tables[0], at)
                return total or self._term_by_term(node, tables, at) or self.unspelt(node, at)
        return super().spelt(node, at)

    def opened(self, formula: t.Expr) -> t.Expr | None:
        """With a row's cells, and what is supposed for it written out. None if any cannot be."""
        unspelt = []

        def change(part: t.Expr) -> t.Expr | None:
            if not isinstance(part, t.Name) or not self.has_a_row(part):
                return None
            if not isinstance(part, Unspelt) and (cell := self._cell(part)):
                return cell
            if self.roster.is_absent(part):
                return t.Nothing(part.span)
            if formula := self.define(part):
                typed = r.TypedOver(part.span, part.name, own_selection(part))
                worked = Term(rewrite(formula, change))
                stands = branch(Term(typed).equals(1), Term(typed.rule), worked)
                return (worked if is_supposed(part) else stands).node
            unspelt.append(part)
            return part

        found = rewrite(formula, change)
        return None if unspelt else found

    def _cell(self, name: t.Name) -> t.Name | None:
        """None unless the name is a column's."""
        if self.wording.quantities[name.name].kind not in ("column", "flag"):
            return None
        column = self.given(name.name)
        table, label = column.table, dict(name.selection)[column.table]
        if is_any_row(label):
            return column.in_row(name.span)
        if table not in self._positions:
            self._positions[table] = {x: n for n, x in enumerate(self.tables[table].members)}
        return r.AtRow(name.span, name.name, (), column, self._positions[table][label])

    def _term_by_term(self, node: t.Aggregate, tables: list[str], at: Members) -> t.Expr | None:
        """None if the terms are too many, or one of them would be a fixed figure of its own."""
        others = [axis for axis in node.over if axis in self.roster.dimensions]
        written = prod(len(self.tables[table].members) for table in tables)
        written *= prod(len(self.members(str(axis))) for axis in others)
        down = 1
        for axis, label in self.unspelt(node, at).selection:
            if rows := self.tables.get(axis.rpartition(" ")[2]):
                down *= len(rows.members) if is_any_row(label) else 1
                written *= 1 if is_any_row(label) else len(rows.members)
        if written > _FEW_TERMS and written * down > _MOST_TERMS:
            return None
        terms = self.terms(node, at) if at.keys() >= set(node.by) else None
        if terms is None:
            return None
        parts = [self.part(node, term) for term in terms]
        argument, otherwise = (x and self.ground(x, at) for x in (node.argument, node.otherwise))
        formula = self.joined(node, at, parts, argument, otherwise)
        if not formula and not any(part.value for part in parts):
            return t.Nothing(node.span)
        if formula is None or self.opened(formula) is None:
            return None
        tests = [test for table in tables for test in self._as_exported(node, table)]
        return t.If(node.span, t.joined(node.span, "and", tests), formula, t.Nothing(node.span))

    def _as_exported(self, node: t.Aggregate, table: str) -> Iterator[t.Expr]:
        """Its terms are those of so many rows, with the members and days that they had."""
        span, declared, rows = node.span, self.wording.tables[table], self.tables[table].members
        free_axes, pinned = self.wording.scope.free_axes, self.pinned.setdefault(table, {})
        ones = self.column(
            (table, r.ROWS), lambda: r.Worked(table, "Counted", f"{table}_rows", number(1, span))
        )
        yield Term(r.Whole(span, r.ROWS, (), ones)).equals(len(rows)).node
        parts = [part for part in (node.body, node.where, node.place) if part]
        taken = set(node.by).union(*map(free_axes, parts))
        for axis in (axis for axis in declared.dimensions if axis in taken):
            pinned[axis], column = None, self._numbered(table, axis, span)
            numbers = {member: n for n, (member,) in enumerate(column.choices, 1)}
            for n, row in enumerate(rows.values()):
                yield Term(r.AtRow(span, axis, (), column, n)).equals(numbers[row[axis]]).node
        timed = any(table in free_axes(x) for part in parts for x in t.timed_in(part))
        if (dated := declared.dated_by) and (timed or set(node.by) - self.roster.dimensions.keys()):
            pinned[f"the day of {dated.name}"], days = None, self.day_column(table, span)
            for n, label in enumerate(rows):
                if isinstance(stamp := self.evaluation.step(dated.name, (label,)).value, Fraction):
                    yield Term(r.AtRow(span, dated.name, (), days, n)).equals(floor(stamp)).node

    def joined(
        self,
        node: t.Aggregate,
        at: Members,
        parts: list[Part],
        argument: t.Expr | None,
        otherwise: t.Expr | None,
    ) -> t.Expr | None:
        live = [part for part in parts if part.value]
        if argument and any(part.kept for part in live):
            if any(self._is_of_a_row(x) for p in live for x in (p.value, p.kept, p.place) if x):
                return None
            reading = self._reading(node, argument, live)
            return t.If(
                node.span, _any_kept(node, live), reading, otherwise or t.Nothing(node.span)
            )
        if REDUCTIONS[node.function].picks and sum(bool(p.kept) for p in live) > _MOST_RIVALS:
            most = node.function == "max"
            loser = number(-_BEYOND if most else _BEYOND, node.span)
            terms = (
                t.If(node.span, p.kept, p.value, loser) if p.kept else p.value
                for p in live
                if p.value
            )
            parts = [Part(t.Extreme(node.span, most, tuple(terms)), _any_kept(node, live))]
        return reduced(node, parts, argument, otherwise)

    def checked(self, assumption: Assumption, table: str, at: Members) -> r.Checked:
        """An assumption about each row of a table."""
        fact = Rows(self, table, at, (), "Check").formula(assumption.condition.lowered)
        heading = f"assume {formula_text(assumption.statement.condition)}"
        return r.Checked(table, heading + for_members(at), f"{table}_check", fact)

    def column(self, key: object, make: Callable[[], C]) -> C:
        if key not in self._columns:
            self._columns[key] = make()
        column: C = self._columns[key]
        return column

    def given(self, name: str) -> r.Given:
        quantity = self.wording.quantities[name]
        table = quantity.axes[0]
        return self.column(name, lambda: r.Given(table, name, f"{table}_{name}", quantity))

    def day_column(self, table: str, span: Span) -> r.Worked:
        dated = self.wording.tables[table].dated_by
        assert dated
        cell = self.given(dated.name).in_row(span)
        day = t.Floor(span, cell) if dated.form == TIME else cell
        return self.column(
            (table, DATE), lambda: r.Worked(table, "Day", f"{table}_day", day, None, DATE)
        )

    def _is_of_a_row(self, formula: t.Expr) -> bool:
        return any(isinstance(x, r.InRow) or self.has_a_row(x) for x in leaves(formula))

    def has_a_row(self, name: t.Name) -> bool:
        """Among its own members, or those of a supposition."""
        return any(axis.rpartition(" ")[2] in self.wording.tables for axis, _ in name.selection)

    def _reading(self, node: t.Expr, x: t.Expr, parts: Sequence[Part]) -> r.Reading:
        kept = tuple(part.kept and self.finished(part.kept) for part in parts)
        xs = tuple(self.finished(part.place) for part in parts if part.place)
        ys = tuple(self.finished(part.value) for part in parts if part.value)
        lists = r.Listed("Points_x", xs, kept), r.Listed("Points_y", ys, kept)
        points = r.Points(node.span, " ".join(node.span.text.split()), (), lists)
        return r.Reading(
            node.span, "interpolate", (x, self._points.setdefault((xs, ys, kept), points))
        )

    def _total(self, node: t.Aggregate, table: str, at: Members) -> t.Expr | None:
        """None if the rows are not all that it needs, as within a row of another table."""
        span, reduction = node.span, REDUCTIONS[node.function]
        terms = replace(node, argument=None, otherwise=None, first=None, last=None)
        unread = axes_in(node, self.wording.book).intersection(self.tables[table].unread)
        if unread or t.EACH_DAY in node.over or self.has_a_row(self.unspelt(terms, at)):
            return None
        if self.roster.lacking_hour(node, at, self.asker) if at.keys() >= set(node.by) else None:
            return t.Nothing(span)
        if self._has_too_many_cells(node, table):
            return None
        others = replace(node, over=tuple(item for item in node.over if item != table), by=())
        each, group = self.roster.terms(others, at, self.asker), self._group(node, table, at)
        if each is None or group is None or (reduction.of_points and each[1:]):
            return None
        periods = tuple(axis for axis in node.by if axis not in self.roster.dimensions)
        argument, otherwise = (x and self.ground(x, at) for x in (node.argument, node.otherwise))
        parts = []
        for term in each:
            rows = Rows(self, table, term, periods, f"{table}_{node.function}")
            if argument and node.place:
                xs, ys = (rows.terms(x, node.where, group) for x in (node.place, node.body))
                assert isinstance(xs, r.Worked) and isinstance(ys, r.Worked)
                reading = r.Reading(
                    span, "interpolate", (argument, r.Points(span, "", (), (xs, ys)))
                )
                some = Term(r.Whole(span, r.KEPT, (), xs)) > 0
                return t.If(span, some.node, reading, otherwise or t.Nothing(span))
            column = rows.terms(node.body, node.where, None if not group and not node.where else ())
            present, count, value = (
                r.Whole(span, how, (), column, group)
                for how in (r.ROWS, r.KEPT if node.where else r.ROWS, reduction.joined_by)
            )
            there = (Term(present) > 0).node if group else None
            kept = (Term(count) > 0).node if node.where or group else truth(True, span)
            parts.append(Part(value, kept, there, count))
        return self.joined(node, at, parts, None, otherwise)

    def _has_too_many_cells(self, node: t.Aggregate, table: str) -> bool:
        """A rule that is set for each row is written out in full, in a column for each of its members."""
        if not any(isinstance(part, t.Supposing) for part in t.walk(node)):
            return False
        own = {table, *self.wording.tables[table].dimensions}
        axes = self.wording.scope.free_axes(node.body) & self.roster.dimensions.keys() - own
        columns = prod(len(self.members(axis)) for axis in axes)
        return columns > 1 and columns * len(self.tables[table].members) > _MOST_SUPPOSED

    def _group(self, node: t.Aggregate, table: str, at: Members) -> tuple[r.Between, ...] | None:
        group = []
        for axis in sorted(node.by, key=lambda axis: axis not in self.roster.dimensions):
            if axis not in at:
                return None
            if axis in self.roster.dimensions:
                group.append(self._within(table, axis, at[axis], node.span))
            elif found := self.roster.group_days(table, {axis: at[axis]}, self.asker):
                (days,) = found
                column = self.day_column(table, node.span)
                group.append(r.Between(column, serial(days.first), serial(days.last)))
            else:
                return None
        return tuple(group)

    def _within(self, table: str, axis: str, member: str, span: Span) -> r.Between:
        column, members = self._numbered(table, axis, span), self.roster.inside(table, axis, member)
        inside = [n for n, (one,) in enumerate(column.choices, 1) if one in members]
        return r.Between(column, min(inside, default=0), max(inside, default=0))

    def _numbered(self, table: str, axis: str, span: Span) -> r.LookedUp:
        """Members are numbered so that those nested in one come straight after it."""
        around = self.roster.dimensions[axis].around

        def numbered() -> r.LookedUp:
            members = sorted(self.members(axis), key=lambda member: around(member)[::-1])
            numbers = tuple(number(n + 1, span) for n in range(len(members)))
            stem, choices = f"{table}_{axis}_number", tuple((member,) for member in members)
            values = r.Listed(f"{stem}s", numbers, (None,) * len(numbers))
            return r.LookedUp(table, f"Number of {axis}", stem, (axis,), choices, None, (), values)

        return self.column((table, axis), numbered)

    def members(self, axis: str) -> list[str]:
        """All that a row could name."""
        listed = self.roster.is_listed(axis)
        return list(self.roster.dimensions[axis].members if listed else self.roster.members(axis))


@dataclass(frozen=True)
class _AnyRow:
    """Gives the roster the windows, and the day that a row's label stands for."""

    evaluation: Evaluation

    def value(self, name: str, members: tuple[str, ...]) -> Any:
        if members and is_any_row(members[0]):
            return Fraction(members[0])
        return self.evaluation.step(name, members).value

    def lacks(self, what: str) -> None:
        return None


def _any_kept(node: t.Aggregate, parts: Sequence[Part]) -> t.Expr:
    conditions = [part.kept for part in parts if part.kept]
    sure = len(conditions) < len(parts)
    return truth(True, node.span) if sure else t.joined(node.span, "or", conditions)

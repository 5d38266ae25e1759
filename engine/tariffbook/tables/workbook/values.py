"""The exact values of a workbook's ranges as it is exported, which are stored for previews."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any

from ...evaluate.arithmetic import compile_ground
from ...evaluate.context import Undefined
from ...evaluate.ground_names import step_of
from ...evaluate.grounding import leaves, rewrite
from ...evaluate.step import Step
from ...language import tree as t
from ...language.forms import day_of, serial
from ...language.kernel import number
from . import ranges as r
from .tabulating import Tabulating

_JOINS: dict[str, Callable[[list[Any]], Any]] = {"+": sum, "*": math.prod, "min": min, "max": max}


class Values:
    """A cell of a range has a Fraction, None for no answer, LEFT_OUT, or the Undefined it met."""

    def __init__(self, grounding: Tabulating, steps: Mapping[t.Name, Step]) -> None:
        self._grounding, self._steps = grounding, steps
        self._ranges: dict[r.Column | r.Listed, list[Any]] = {}
        self._wholes: dict[r.Whole, Any] = {}
        self._fixed: dict[r.Fixed, list[Step]] = {}
        self._buckets: dict[tuple[r.Column, ...], dict[Any, list[int]]] = {}
        self._gaps: dict[r.Column, bool] = {}

    def of(self, formula: t.Expr) -> Any:
        """May raise Undefined."""
        return compile_ground(rewrite(formula, self._written_out))(self._named)

    def lacks(self, name: t.Name) -> bool:
        """Whether it has no value, in any row."""
        if isinstance(name, r.InRow) and (column := name.column):
            if column not in self._gaps:
                self._gaps[column] = any(value is None for value in self.down(column))
            return self._gaps[column]
        if isinstance(name, r.Points):
            return any(value is None for one in name.ranges for value in self.down(one))
        return _attempt(self._named, name) is None

    def down(self, cells: r.Column | r.Listed) -> list[Any]:
        if cells not in self._ranges:
            self._ranges[cells] = list(self._down(cells))
        return self._ranges[cells]

    def each_row(self, table: str, formula: t.Expr) -> Iterator[Any]:
        formula = rewrite(formula, self._written_out)
        work, names, row = compile_ground(formula), leaves(formula), 0
        ranges = {n: self.down(n.column) for n in names if isinstance(n, r.InRow) and n.column}
        # By identity, since to hash a name for each row would take longer than the arithmetic.
        nodes = [node for node in t.walk(formula) if isinstance(node, t.Name)]
        varying = {id(node): ranges[node] for node in nodes if node in ranges}
        same = {id(node): _attempt(self._named, node) for node in nodes if node not in ranges}

        def value(name: t.Name) -> Any:
            return _raised(varying[id(name)][row] if id(name) in varying else same[id(name)])

        for row in range(len(self._grounding.tables[table].members)):  # noqa: B007
            yield _attempt(work, value)

    def fixed_steps(self, column: r.Fixed) -> list[Step]:
        """One for each row. Rows that are alike in all that it takes from them share theirs."""
        if column in self._fixed:
            return self._fixed[column]
        grounding, node = self._grounding, column.node
        axes, givens = self.taken_by(column)
        parts = list(t.walk(node))
        floored = {id(part.operand) for part in parts if isinstance(part, t.Floor)}
        exact = {x.name for x in parts if isinstance(x, t.Name) and id(x) not in floored}
        figures = [
            self.down(given)
            if given.heading in exact or not given.quantity.form
            else [value and math.floor(value) for value in self.down(given)]
            for given in givens
        ]
        dated = grounding.wording.tables[column.table].dated_by
        known: dict[object, Step] = {}
        steps = self._fixed[column] = []
        for n, (label, members) in enumerate(grounding.tables[column.table].members.items()):
            key = *(members[axis] for axis in axes), *(some[n] for some in figures)
            if key not in known:
                at = {**column.at, **members, column.table: label}
                stamp = dated and self.down(grounding.given(dated.name))[n]
                day = day_of(stamp) if isinstance(stamp, Fraction) else None
                for axis in column.periods:
                    at[axis] = grounding.roster.calendar.holding(axis, day) if day else ""
                known[key] = step_of(grounding.evaluation, grounding.unspelt(node, at))
            steps.append(known[key])
        return steps

    def taken_by(self, column: r.Fixed) -> tuple[list[str], list[r.Given]]:
        """The members and the figures that a fixed column takes from its row."""
        wording = self._grounding.wording
        table, free = wording.tables[column.table], wording.scope.free_axes(column.node)
        names = set(t.names_in(column.node))
        clocks = (wording.scope.free_axes(part) for part in t.timed_in(column.node))
        if table.dated_by and (column.periods or any(column.table in axes for axes in clocks)):
            names.add(table.dated_by.name)
        givens = [self._grounding.given(one.name) for one in table.columns if one.name in names]
        return [axis for axis in table.dimensions if axis in free], givens

    def _down(self, cells: r.Column | r.Listed) -> Iterator[Any]:
        if isinstance(cells, r.Listed):
            for entry, kept in zip(cells.entries, cells.kept, strict=True):
                yield _term(_attempt(self.of, kept) if kept else True, _attempt(self.of, entry))
            return
        rows = self._grounding.tables[cells.table]
        match cells:
            case r.Given() if rows.columns and cells.heading in rows.columns.cells:
                exact = rows.columns.cells[cells.heading].values
                yield from (None if blank else exact[n] for n, blank in enumerate(exact.unknown))
            case r.Given():
                figures = (rows.figures.get((cells.heading, label)) for label in rows.members)
                yield from (figure.value if figure else None for figure in figures)
            case r.Worked(kept=None):
                yield from self.each_row(cells.table, cells.formula)
            case r.Worked(kept=t.Node() as kept):
                yield from map(
                    _term, *(self.each_row(cells.table, x) for x in (kept, cells.formula))
                )
            case r.Fixed():
                for step in self.fixed_steps(cells):
                    fault = step.fault
                    yield Undefined(fault.code, "", cells.node.span, {}) if fault else step.value
            case r.LookedUp():
                values, firsts = self.down(cells.values), [serial(day) for day in cells.firsts]
                starts = {one: n * (len(firsts) or 1) for n, one in enumerate(cells.choices)}
                days = self.down(cells.day) if cells.day else None
                for n, members in enumerate(rows.members.values()):
                    start = starts[tuple(members[axis] for axis in cells.axes)]
                    if days is None:
                        yield values[start]
                    else:
                        yield days[n] and values[start + bisect_right(firsts, int(days[n])) - 1]

    def _named(self, name: t.Name) -> Any:
        if isinstance(name, r.TypedOver):
            return Fraction(0)
        if isinstance(name, r.AtRow) and name.column:
            return _raised(self.down(name.column)[name.position])
        if not isinstance(name, r.Whole):
            return self._steps[name].value
        if name not in self._wholes:
            self._wholes[name] = _attempt(self._whole, name)
        return _raised(self._wholes[name])

    def _whole(self, name: r.Whole) -> Fraction | None:
        assert name.column
        terms = self.down(name.column)
        buckets = self._bucketed(name.column.table, tuple(one.column for one in name.group))
        chosen = list(buckets)
        for n, between in enumerate(name.group):
            if any(places[n] is None for places in chosen):
                return None
            chosen = [places for places in chosen if between.low <= places[n] <= between.high]
        rows = [row for places in chosen for row in buckets[places]]
        kept = [terms[n] for n in rows if terms[n] is not r.LEFT_OUT]
        if name.name in (r.ROWS, r.KEPT):
            return Fraction(len(rows if name.name == r.ROWS else kept))
        if any(_raised(term) is None for term in kept):
            return None
        return Fraction(_JOINS[name.name](kept) if kept else name.name == "*")

    def _bucketed(self, table: str, columns: tuple[r.Column, ...]) -> Mapping[Any, Sequence[int]]:
        """The rows, by their whole numbers in some columns."""
        if not columns:
            return {(): range(len(self._grounding.tables[table].members))}
        if columns not in self._buckets:
            buckets = self._buckets[columns] = {}
            places = ([None if x is None else int(x) for x in self.down(one)] for one in columns)
            for row, key in enumerate(zip(*places, strict=True)):
                buckets.setdefault(key, []).append(row)
        return self._buckets[columns]

    def _written_out(self, node: t.Expr) -> t.Expr | None:
        """A reading with its points as numbers."""
        if not isinstance(node, r.Reading) or not isinstance(points := node.arguments[1], r.Points):
            return None
        pairs = zip(*map(self.down, points.ranges), strict=True)
        values = [value for pair in pairs if pair[0] is not r.LEFT_OUT for value in pair]
        if not values or not all(isinstance(value, Fraction) for value in values):
            return t.Nothing(node.span)
        x = rewrite(node.arguments[0], self._written_out)
        return t.Call(node.span, node.function, (x, *(number(v, node.span) for v in values)))


def _term(kept: Any, value: Any) -> Any:
    return value if kept is True else r.LEFT_OUT if kept is False else kept


def _attempt(work: Callable[[Any], Any], argument: Any) -> Any:
    try:
        return work(argument)
    except Undefined as error:
        return error.with_traceback(None)


def _raised(value: Any) -> Any:
    if isinstance(value, Undefined):
        raise value
    return value

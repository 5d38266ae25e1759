"""Work a lowered formula for many rows at once, with the results of `arithmetic`.

Each part is worked only for the rows that reach it. One that mentions no column is left to the plain
evaluator, once for each member or day. So is any row that meets a fault.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import field, replace
from functools import reduce
from typing import TYPE_CHECKING, Any

import polars as pl

from ...language import limits
from ...language import tree as t
from ...language.frozen import frozen
from ...language.functions import in_kernel
from ..arithmetic import ARITHMETIC, COMPARISONS
from ..context import Members, Undefined
from ..places import Place
from . import integers as z
from .exact import Exact
from .store import Cells, Columns

if TYPE_CHECKING:
    from .supposing import Supposed

CHUNK_ROWS = 131_072
_MOST_BLANKS = 10  # of a column, that are named
_MOST_POWER = 8
_FAULT = object()


@frozen()
class Reach:
    """The rows that reach a part. Within a function's meaning, the names are its arguments."""

    rows: pl.Series
    argument: Callable[[t.Name], Exact] | None = None
    worked: dict[int, Exact] = field(default_factory=dict)  # a meaning shares its parts
    key: Hashable | None = None  # the same wherever these are all the rows of the same chunk

    def only(self, mask: pl.Series) -> Reach:
        outer = self.argument
        return Reach(self.rows.filter(mask), (lambda n: outer(n).only(mask)) if outer else None)


def is_small_power(node: t.Expr) -> bool:
    exponent = node.exponent if isinstance(node, t.Power) else None
    return isinstance(exponent, t.Number) and exponent.value in range(1, _MOST_POWER + 1)


class ByColumn:
    """One pass over some rows of a table, for a formula that stands at `place` with members `at`."""

    def __init__(self, place: Place, table: str, columns: Columns, at: Members) -> None:
        self.place, self.table, self.columns, self.at = place, table, columns, at
        self.wording = place.origin.wording
        self.doubtful = z.positions(0)  # rows whose values here mean nothing
        self._names = {column.name for column in self.wording.tables[table].columns}
        self._used: dict[str, list[pl.Series]] = defaultdict(list)
        self._blank: dict[str, list[pl.Series]] = defaultdict(list)
        self._plain: dict[tuple[Any, ...], Any] = {}
        self._parts: dict[int, tuple[set[str], bool]] = {}
        self._supposed: dict[int, Supposed] = {}
        self._meanings: dict[int, tuple[t.Expr, dict[t.Name, int]]] = {}

    def term(self, position: int) -> Members:
        return {**self.at, **self.place.there.roster.row(self.table, self.columns.label(position))}

    def chunks(self, rows: pl.Series, group: Hashable | None = None) -> Iterator[Reach]:
        """`group` names the rows, if other sums may go over the same."""
        for start in range(0, len(rows), CHUNK_ROWS):
            yield Reach(rows.slice(start, CHUNK_ROWS), key=group and (group, start))

    def take_cells(self, other: ByColumn) -> None:
        """Count as used here the cells that another pass used."""
        for mine, theirs in ((self._used, other._used), (self._blank, other._blank)):
            for name, parts in theirs.items():
                mine[name] += [x for x in parts if not any(x is known for known in mine[name])]

    def sure(self, rows: pl.Series) -> pl.Series:
        if self.doubtful.is_empty():
            return z.filled(True, len(rows))
        return ~rows.is_in(self.doubtful.implode())

    def note_cells(self) -> None:
        """In the working, one cell of each column stands for all that were used."""
        origin = self.place.origin
        for name, parts in self._used.items():
            first = origin.visited(name, (self.columns.label(parts[0][0]),))
            origin.use(replace(first, cells=Cells(self.columns.cells[name], parts)))
        for name, parts in self._blank.items():
            rows = pl.concat(parts).unique().sort()
            for position in rows.head(_MOST_BLANKS):
                origin.value(name, (self.columns.label(position),))
            if more := len(rows[_MOST_BLANKS:]):
                origin.note_lack(f"{name} in {more:,} more row{'s' * (more > 1)}")

    def within(self, node: t.Expr, reach: Reach, mask: pl.Series) -> Exact:
        """Outside the mask, the result means nothing."""
        if mask.all():
            return self.of(node, reach)
        if not mask.any():
            return Exact.alike(0, len(mask))
        return self.of(node, reach.only(mask)).spread(mask)

    def of(self, node: t.Expr, reach: Reach) -> Exact:
        if not reach.argument:
            if self.table in self._rests_on(node)[0]:
                return self._worked(node, reach)
            return self._plainly(node, reach, self._keys(node, reach))
        if id(node) not in reach.worked:
            reach.worked[id(node)] = self._worked(node, reach)
        return reach.worked[id(node)]

    def _worked(self, node: t.Expr, reach: Reach) -> Exact:
        count = len(reach.rows)
        match node:
            case t.Number():
                return Exact.alike(node.value, count)
            case t.Name() if reach.argument:
                return reach.argument(node)
            case t.Name() if not isinstance(node, t.Relative):
                return self._cells(node.name, reach.rows)
            case t.Group():
                return self.of(node.operand, reach)
            case t.Negate():
                return -self.of(node.operand, reach)
            case t.Not():
                operand = self.of(node.operand, reach)
                return Exact.truths(operand.fails, operand.unknown)
            case t.Floor():
                return self.of(node.operand, reach).floor()
            case t.Extreme():
                values = [self.of(operand, reach) for operand in node.operands]
                return reduce(lambda a, b: a.extreme(b, node.greatest), values)
            case t.Sum() | t.Product():
                return self._chain(node, reach)
            case t.Power(exponent=t.Number(value=n)) if is_small_power(node):
                factors = [self.of(node.base, reach)] * int(n)
                return reduce(lambda a, b: self._bounded(a * b, reach), factors)
            case t.Compare():
                return self._compare(node, reach)
            case t.Logic():
                return self._logic(node, reach)
            case t.If():
                condition = self.of(node.condition, reach)
                then = self.within(node.then, reach, ~condition.fails)
                otherwise = self.within(node.otherwise, reach, ~condition.holds)
                return then.where(condition.holds, otherwise).without(condition.unknown)
            case t.Nothing():
                if node.fault:
                    self.doubt(reach.rows)
                return Exact.alike(None, count)
            case t.Call():
                return self._call(node, reach)
            case t.OnDay(when=t.Node() as when) if not self._rests_on(node.body)[1]:
                day = self.of(when, reach)
                serials = day.serials()
                odd = (day - day.floor()).holds | (serials.is_null() & ~day.unknown)
                self.doubt(reach.rows.filter(odd))
                keys = [*self._keys(node.body, reach), serials]
                return self._plainly(node, reach, keys)
            case t.Supposing() if self._supposing(node).possible:
                return self._supposing(node).values(reach)
        cells = self._rests_on(node)[1]
        return self._plainly(node, reach, [reach.rows] if cells else self._keys(node, reach))

    def _chain(self, node: t.Sum | t.Product, reach: Reach) -> Exact:
        total = self.of(node.operands[0], reach)
        for sign, operand in zip(node.operators, node.operands[1:], strict=True):
            value = self.of(operand, reach)
            if sign == "/":
                self.doubt(reach.rows.filter(value.fails & ~total.unknown))
            total = self._bounded(ARITHMETIC[sign](total, value), reach)
        return total

    def _bounded(self, values: Exact, reach: Reach) -> Exact:
        in_series = isinstance(values.above, pl.Series) and isinstance(values.below, pl.Series)
        if in_series or values.bits <= limits.RESULT_BITS:
            return values
        self.doubt(reach.rows)
        return Exact.alike(None, len(values))

    def _compare(self, node: t.Compare, reach: Reach) -> Exact:
        left = self.of(node.operands[0], reach)
        standing, unknown = z.filled(True, len(left)), z.filled(False, len(left))
        for sign, operand in zip(node.operators, node.operands[1:], strict=True):
            right = self.within(operand, reach, standing)
            gap = left - right
            standing &= gap.against_zero(COMPARISONS[sign]) | gap.unknown
            left, unknown = right, unknown | gap.unknown
        return Exact.truths(standing, unknown & standing)

    def _logic(self, node: t.Logic, reach: Reach) -> Exact:
        any_will_do, count = node.operators[0] == "or", len(reach.rows)
        undecided, unknown = z.filled(True, count), z.filled(False, count)
        for operand in node.operands:
            value = self.within(operand, reach, undecided)
            undecided &= ~(value.holds if any_will_do else value.fails)
            unknown |= value.unknown
        return Exact.truths(~undecided if any_will_do else undecided, unknown & undecided)

    def _call(self, node: t.Call, reach: Reach) -> Exact:
        values = [self.of(argument, reach) for argument in node.arguments]
        unknown = reduce(pl.Series.__or__, (value.unknown for value in values))
        if id(node) not in self._meanings:
            self._meanings[id(node)] = in_kernel(node, range(len(values)))
        meaning, positions = self._meanings[id(node)]
        inside = Reach(reach.rows, lambda name: values[positions[name]])
        return self.within(meaning, inside, ~unknown).without(unknown)

    def _supposing(self, node: t.Supposing) -> Supposed:
        from .supposing import Supposed

        if id(node) not in self._supposed:
            self._supposed[id(node)] = Supposed(self, node)
        return self._supposed[id(node)]

    def _cells(self, name: str, rows: pl.Series) -> Exact:
        column = self.columns.cells.get(name)
        values = column.values.taken(rows) if column else Exact.alike(None, len(rows))
        sure = self.sure(rows)
        for notes, mask in ((self._used, ~values.unknown), (self._blank, values.unknown)):
            if len(some := rows.filter(mask & sure)):
                notes[name].append(some)
        return values

    def doubt(self, rows: pl.Series) -> None:
        if len(rows):
            self.doubtful = pl.concat([self.doubtful, rows])

    # ---- Parts for the plain evaluator

    def _rests_on(self, node: t.Expr) -> tuple[set[str], bool]:
        """The axes of a part, and whether it takes more from a row than its members and its day."""
        if id(node) not in self._parts:
            axes = self.wording.scope.free_axes(node)
            cells = self.table in axes and not self._names.isdisjoint(t.names_in(node))
            self._parts[id(node)] = axes, cells
        return self._parts[id(node)]

    def _keys(self, node: t.Expr, reach: Reach) -> list[pl.Series]:
        """What tells rows apart, for a part that takes only their members and their day."""
        axes, dating = self._rests_on(node)[0], self.wording.tables[self.table].dated_by
        keys = [g.codes.gather(reach.rows) for a, g in self.columns.groupings.items() if a in axes]
        if self.table in axes and dating:
            self._cells(dating.name, reach.rows)
            column = self.columns.cells.get(dating.name)
            keys += [column.days.gather(reach.rows)] if column else []
        return keys

    def once(self, node: t.Expr, position: int) -> object:
        try:
            return self.place.origin.compiled(node)(self.place, self.term(position))
        except Undefined:
            return _FAULT

    def _plainly(self, node: t.Expr, reach: Reach, keys: Sequence[pl.Series]) -> Exact:
        """Once for all the rows that have the same keys."""
        rows, sure = reach.rows, self.sure(reach.rows)
        if not sure.all():
            inner = self._plainly(node, reach.only(sure), [key.filter(sure) for key in keys])
            return inner.spread(sure)
        if rows.is_empty():
            return Exact.alike(0, 0)
        firsts, like = z.distinct(z.as_one(keys)) if keys else (z.positions(1), None)
        found = []
        samples = (part.gather(firsts).to_list() for part in (rows, *keys))
        for position, *key in zip(*samples, strict=True):
            if (id(node), *key) not in self._plain:
                self._plain[id(node), *key] = self.once(node, position)
            found.append(self._plain[id(node), *key])
        if any(faults := [value is _FAULT for value in found]):
            self.doubt(rows if like is None else rows.filter(pl.Series(faults).gather(like)))
            found = [None if value is _FAULT else value for value in found]
        if like is None or len(found) == 1:
            return Exact.alike(found[0], len(rows))
        return Exact.of(found).taken(like)

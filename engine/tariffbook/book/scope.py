"""The names that a formula can use, and the axes along which a formula varies."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass

from ..language import tree as t
from ..language.diagnostics import refusal, shorten, suggest
from ..language.frozen import frozen
from ..language.periods import FREQUENCIES, Window
from ..language.source import Span
from .dimensions import is_series_axis
from .model import Quantity, Rulebook, Table

_FINEST_FIRST = tuple(FREQUENCIES)


@frozen()
class Bound:
    """What is settled at a place in a formula: the members of some axes, and whose days it is."""

    axes: frozenset[str] = frozenset()
    clocks: tuple[str, ...] = ()  # the outermost first

    @property
    def on_a_day(self) -> bool:
        """Within a row or a day of a sum, where a series takes the period that holds it."""
        return any(clock not in FREQUENCIES for clock in self.clocks)

    def clock(self, frequency: str, span: Span, counted: bool = False) -> str:
        """The period itself if it is settled, or else the innermost clock that lies within one.

        One that is `counted` back or forward can also go from the ends of a longer period.
        """
        if frequency in self.axes and frequency in self.clocks:
            return frequency
        longer = (
            _FINEST_FIRST[_FINEST_FIRST.index(frequency) :] if frequency != "day" else FREQUENCIES
        )
        found = next((clock for clock in reversed(self.clocks) if clock not in longer), None)
        if found is None and self.clocks and not counted:
            own = self.clocks[-1]
            message = f"this is worked for a whole {own}, which has no one {frequency}"
            raise refusal("dimension-mismatch", message, span, f"did you mean its {own}?")
        return (self.clocks or (t.TODAY,))[-1] if found is None else found

    @property
    def season_clock(self) -> str:
        return next((clock for clock in reversed(self.clocks) if clock != "year"), t.TODAY)


@dataclass
class Scope:
    book: Rulebook
    quantities: Mapping[str, Quantity]
    tables: Mapping[str, Table]
    absent: Callable[[str], str | None]  # a hint about a name that is not here

    def refuse_unknown(self, name: str, span: Span) -> None:
        """Silent only for a name whose own declaration is faulty, and already reported."""
        hint: str | None
        if name in self.book.unreadable:
            return
        if name in self.tables or name in self.book.dimensions:
            hint = f"write sum(… over {name})"
            raise refusal("type-mismatch", f"{name} is not a number", span, hint)
        hint = self.absent(name) or suggest(name, (*self.quantities, *self.tables))
        raise refusal("unknown-name", f"{shorten(name)} is not declared", span, hint)

    def axes_over(self, item: t.Range, span: Span) -> tuple[str, ...]:
        """The axes that a sum over this item binds. There are none if it is not declared."""
        if isinstance(item, Window | t.Previous):
            return (item.frequency,)
        if item in self.book.dimensions or item == t.EACH_DAY:
            return (item,)
        if table := self.tables.get(item):
            return (item, *table.dimensions)
        if window := self.quantities.get(item):
            if window.kind != "window" or not window.frequency:
                message = f"{item} is not a dimension, a window or a table"
                raise refusal("type-mismatch", message, span)
            return (window.frequency,)
        return ()

    def binding(self, bound: Bound, axes: Iterable[str], by: Iterable[str] = ()) -> Bound:
        """A row or a day brings its own periods, apart from those that it is grouped `by`."""
        settled, clocks = set(bound.axes), list(bound.clocks)
        for axis in sorted(axes, key=self.is_series):
            table = self.tables.get(axis)
            if axis == t.EACH_DAY or (table and table.dated_by):
                kept = [a for a in by if self.is_series(a)]
                settled = {a for a in settled if a in kept or not self.is_series(a)}
                clocks = [axis if table else t.TODAY]
                clocks[1:1] = kept
            elif self.is_series(axis):
                clocks.append(axis)
            settled.add(axis)
        return Bound(frozenset(settled), tuple(clocks))

    def is_series(self, axis: str) -> bool:
        return is_series_axis(self.book.dimensions, axis) and axis not in self.tables

    def free_axes(self, node: t.Expr) -> set[str]:
        """The axes whose members a lowered formula takes from the place where it stands."""

        def of(*parts: t.Expr) -> set[str]:
            return {axis for part in parts for axis in self.free_axes(part)}

        match node:
            case t.Name():
                moves = node.moves if isinstance(node, t.Relative) else ()
                given = {*dict(node.selection), *(move.axis for move in moves)}
                found = {*self.quantities[node.name].axes} - given
                found.update(move.axis if move.offset is None else move.clock for move in moves)
            case t.MemberTest():
                found = {node.axis}
            case t.InSeason() | t.Length():
                found = {node.clock}
            case t.OnDay(when=t.Holding(clock=clock)):
                found = of(node.body) | {clock}
            case t.Aggregate():
                bound = {axis for item in node.over for axis in self.axes_over(item, node.span)}
                clocks = (item.clock for item in node.over if isinstance(item, t.Previous))
                found = (of(*node.inner) - bound).union(node.by, clocks, of(*node.outer))
            case t.Supposing():
                found = of(node.body) | self.supposed_axes(node)
            case _:
                found = of(*t.children(node))
        return found - {t.TODAY}

    def supposed_axes(self, node: t.Supposing) -> set[str]:
        """Those on which its values depend, apart from the axes of the names that take them."""
        pairs = zip(node.targets, node.values, strict=True)
        return {
            axis for name, value in pairs for axis in self.free_axes(value) - self.free_axes(name)
        }

"""Where a part of a formula is worked: today, on another day, or with a name supposed otherwise."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from datetime import date
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from ..book.model import Quantity
from ..language import limits
from ..language import tree as t
from ..language.frozen import frozen
from ..language.numbers import readable
from ..language.periods import Days, moved
from ..language.source import Span
from .context import Gathered, Members, Point, Undefined
from .step import Key, Step

if TYPE_CHECKING:
    from .evaluation import Evaluation


@frozen()
class Supposition:
    """One name that a formula sets. Its value is worked out where the formula stands."""

    quantity: Quantity
    at: t.Selection
    value: t.Expr
    place: Place
    members: Members
    bit: int


class Place(ABC):
    """The formula is `origin`'s, and so are its units and its working. The values are `there`'s."""

    via: str = ""
    days: Days | None = None
    _places: dict[object, Visit]

    @property
    @abstractmethod
    def origin(self) -> Evaluation: ...

    @property
    @abstractmethod
    def there(self) -> Evaluation: ...

    @abstractmethod
    def value(self, name: str, members: tuple[str, ...]) -> Any: ...

    def lacks(self, what: str) -> None:
        self.origin.note_lack(f"{what} {self.via}" if self.days else what)

    def member(self, move: t.Move, at: Members, span: Span) -> str | None:
        return self.there.roster.member(move, at, self, span)

    def holds(self, node: t.MemberTest | t.InSeason, at: Members) -> bool | None:
        return self.there.roster.holds(node, at, self)

    def length(self, node: t.Length, at: Members) -> Fraction | None:
        return self.there.roster.length(node, at, self)

    def terms(
        self, node: t.Aggregate, at: Members, days: Days | None = None
    ) -> list[Members] | None:
        for table in (
            x for x in node.over if isinstance(x, str) and x in self.origin.wording.tables
        ):
            if table not in self.there.wording.tables:
                self.lacks(f"the table {table}")
                return None
        return self.there.roster.terms(node, at, self, days)

    def by_column(
        self,
        node: t.Aggregate,
        at: Members,
        x: Fraction | None,
        plainly: Callable[[Members], list[Point] | None],
    ) -> Gathered | None:
        """None unless it goes over many rows of one table."""
        table, origin = node.over[0], self.origin
        if node.over[1:] or not isinstance(table, str):
            return None
        columns = origin.roster.large(table)
        if not columns or self.there.roster.large(table) is not columns:
            return None
        if (rows := self.there.roster.many_rows(node, at, self)) is None:
            return None
        from .columns.formulas import ByColumn
        from .columns.sums import gathered

        return gathered(ByColumn(self, table, columns, at), node, rows, x, plainly)

    def shown(self, node: t.Expr, value: Fraction) -> str:
        name = next((part.name for part in t.walk(node) if isinstance(part, t.Name)), "")
        quantity = self.origin.wording.quantities[name]
        return quantity.unit.attach(quantity.number(value) if quantity.form else readable(value))

    def visits(
        self, node: t.OnDay, at: Members, days: Days | None
    ) -> list[tuple[Days, Visit]] | None:
        """The other days, in runs on each of which the value is the same."""
        roster, when = self.there.roster, node.when
        if isinstance(when, t.Earlier):
            day = moved(roster.edition.day, -when.count, when.unit)
            if day == date.min:
                self.lacks("a day within the calendar")
                return None
            days = Days(day, day)
        elif isinstance(when, t.Holding):
            days = roster.period_days(when.frequency, when.clock, at, self, node.span)
        elif isinstance(when, Days):
            days = when
        if days is None:
            return None
        whole = days.count == 1 or when == t.Holding("", t.EACH_DAY)
        parts = [days] if whole else roster.stretches(days, [node.body])
        if len(self.there.family.days) + len(parts) > limits.DAYS:
            message = f"this takes values from more than {limits.DAYS:,} other days"
            raise Undefined("too-large", message, node.span, at)
        for part in parts:
            if part not in self._places:
                self._places[part] = Visit(
                    self.origin, self.there.on(part.first), f"on {part}", part
                )
        return [(part, self._places[part]) for part in parts]

    def supposing(self, node: t.Supposing, at: Members) -> Visit:
        scope = self.origin.wording.scope
        members = {axis: at[axis] for axis in sorted(scope.supposed_axes(node)) if axis in at}
        key = id(node), *members.items()
        if key not in self._places:
            depth = self.there.supposed_depth
            if depth >= limits.SUPPOSITIONS:
                message = f"names are set more than {limits.SUPPOSITIONS} levels deep"
                raise Undefined("too-large", message, node.span, at)
            pairs = sorted(
                zip(node.targets, node.values, strict=True), key=lambda p: len(p[0].selection)
            )
            suppositions = [
                Supposition(
                    scope.quantities[name.name], name.selection, value, self, members, 1 << depth
                )
                for name, value in pairs
            ]
            via = ", ".join(filter(None, [self.via, settings_text(node)]))
            self._places[key] = Visit(
                self.origin, self.there.with_suppositions(suppositions), via, self.days
            )
            self._places[key].site = node  # so that its id is never reused
        return self._places[key]


class Visit(Place):
    def __init__(self, origin: Evaluation, there: Evaluation, via: str, days: Days | None) -> None:
        self._origin, self._there, self.via, self.days = origin, there, via, days
        self.site: t.Supposing | None = None
        self._places = {}
        self._links: dict[Key, Step] = {}

    @property
    def origin(self) -> Evaluation:
        return self._origin

    @property
    def there(self) -> Evaluation:
        return self._there

    def value(self, name: str, members: tuple[str, ...]) -> Any:
        here = self.origin.wording.quantities.get(name) or self.there.wording.quantities[name]
        if here.kind in ("column", "flag"):  # a table is the same on every day
            return self.origin.value(name, members)
        if (name, members) not in self._links:
            self._links[name, members] = self._link(here, members)
        return self.origin.use(self._links[name, members])

    def _link(self, here: Quantity, members: tuple[str, ...]) -> Step:
        link = Step(here, members, "elsewhere", via=self.via, below=self.there, days=self.days)
        edition, at = self.there.edition, dict(link.at)
        quantity = self.there.wording.quantities.get(here.name)
        factor = quantity.factor_to(here) if quantity else None
        if quantity is None:
            link.gap = edition.absence(here.name).message
        elif factor is None or not at.keys() >= set(quantity.axes):
            link.gap = "its unit or what it varies by is not the same then"
        elif self.there.is_before_the_record(quantity):
            link.gap = "that is before anything on record"
        else:
            step = self.there.visited(here.name, tuple(at[axis] for axis in quantity.axes))
            link.uses, link.change, link.fault = [step], step.change, step.fault
            link.supposed = step.supposed % (1 << self.origin.supposed_depth)
            link.value = step.value * factor if isinstance(step.value, Fraction) else step.value
            link.written = step.written if factor == 1 else None
        return link


def settings_text(node: t.Supposing) -> str:
    """As it is written between the brackets."""
    return " ".join(node.span.text.partition("(")[2].removesuffix(")").split())

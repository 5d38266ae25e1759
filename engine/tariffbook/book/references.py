"""Lower what a formula refers to: names with their members, periods and seasons."""

from __future__ import annotations

from dataclasses import replace

from ..language import tree as t
from ..language.diagnostics import InputError, refusal, shorten, suggest
from ..language.selections import relative_period
from ..language.units import symbols_in
from .dimensions import SEASON, resolve
from .model import Quantity
from .scope import Bound, Scope


class References:
    """In a condition, which is no rule's, an axis that nothing settles is free."""

    def __init__(self, scope: Scope, rule: Quantity | None) -> None:
        self.scope, self.rule, self.book = scope, rule, scope.book
        self.free_axes: dict[str, None] = {}

    def quantity(self, node: t.Name) -> Quantity | None:
        """None if its declaration is faulty, and already reported."""
        quantity = self.scope.quantities.get(node.name)
        if quantity is None:
            self.scope.refuse_unknown(node.name, node.span)
        elif quantity.kind == "window":
            message, hint = (
                f"{node.name} is a window, not a number",
                f"write mean(… over {node.name})",
            )
            raise refusal("type-mismatch", message, node.span, hint)
        elif quantity.kind in ("column", "flag") and node.selection:
            raise refusal("dimension-mismatch", "a column has no members to pick", node.span)
        return quantity

    def name(self, node: t.Name, quantity: Quantity, bound: Bound) -> t.Expr:
        for _, text in node.selection if not quantity.axes else ():
            if symbols_in(text) & self.book.units.keys() and not relative_period(text):
                message = f"only a number takes a unit; {node.name} has the one it is declared with"
                hint = f"drop [{shorten(text)}]: scales such as kW and MW convert by themselves"
                raise refusal("unit-mismatch", message, node.span, hint)
        found = [(pick, self._move(node, quantity, pick, bound)) for pick in node.selection]
        moves = [move for _, move in found if move]
        picked = self.picks(replace(node, selection=tuple(p for p, m in found if not m)), quantity)
        given = [*dict(picked), *(move.axis for move in moves)]
        if twice := next((axis for axis in given if given.count(axis) > 1), None):
            raise refusal(
                "dimension-mismatch", f"{twice} is picked twice for {node.name}", node.span
            )

        by_season = False
        for axis in (a for a in quantity.axes if a not in given and a not in bound.axes):
            if self._is_season(axis):
                by_season = True
            elif bound.on_a_day and self.scope.is_series(axis):
                moves.append(t.Move(axis, 0, bound.clock(axis, node.span)))
            else:
                self.need(axis, bound, node, f"{node.name} varies by {axis}")

        def made(*more: tuple[str, str]) -> t.Name:
            members = dict((*picked, *more))
            selection = tuple((a, members[a]) for a in quantity.axes if a in members)
            if moves:
                return t.Relative(node.span, node.name, selection, tuple(moves))
            return t.Name(node.span, node.name, selection)

        if not by_season:
            return made()
        *seasons, last = self.book.dimensions[SEASON].members
        lowered: t.Expr = made((SEASON, last))
        for season in reversed(seasons):
            test = t.InSeason(node.span, season, bound.season_clock)
            lowered = t.Unwritten(node.span, test, made((SEASON, season)), lowered)
        return lowered

    def picks(self, node: t.Name, quantity: Quantity) -> t.Selection:
        return resolve(self.book.dimensions, node.name, quantity.axes, node.selection, node.span)

    def need(self, axis: str, bound: Bound, node: t.Expr, fact: str) -> None:
        if axis in bound.axes:
            return
        if self.rule is None:
            self.free_axes[axis] = None
            return
        name = self.rule.name
        if axis in self.scope.tables:
            hint = f"a column is used inside sum(… over {axis}) or mean(… over {axis})"
        elif self.scope.is_series(axis):
            hint = (
                f"declare {name} `by {axis}`, pick one {axis} in [], or take a mean over a window"
            )
        else:
            hint = f"declare {name} `per {axis}`, pick one member in [], or sum over {axis}"
        raise refusal("dimension-mismatch", f"{fact}, but {name} does not", node.span, hint)

    def member_test(self, node: t.MemberTest, bound: Bound) -> t.Expr:
        dimension = self.book.dimensions.get(node.axis)
        if dimension and (node.axis in bound.axes or not dimension.of_calendar):
            self.need(node.axis, bound, node, f"this test varies by {node.axis}")
            return replace(node, member=dimension.member(node.member, node.span))
        seasons = [season.name for season in self.book.calendar.seasons]
        if node.axis != SEASON or not seasons:
            hint = suggest(node.axis, self.book.dimensions) or "to compare numbers, write =="
            if node.axis == "month":
                hint = "for a date or a time, write month(Stamp) == 7; or declare seasons"
            raise refusal("unknown-dimension", f"{node.axis} is not a dimension", node.span, hint)
        if node.member not in seasons:
            known = suggest(node.member, seasons, "the seasons are")
            raise refusal("unknown-member", f"{node.member} is not a season", node.span, known)
        return t.InSeason(node.span, node.member, bound.season_clock)

    def refuse_member_comparison(self, node: t.Compare) -> None:
        left = node.operands[0]
        axes = (*self.book.dimensions, *[SEASON] * bool(self.book.calendar.seasons))
        if (
            isinstance(left, t.Name)
            and left.name in axes
            and left.name not in self.scope.quantities
        ):
            hint = f"write `{left.name} is {shorten(node.operands[1].span.text)}`"
            raise refusal("type-mismatch", f"{left.name} is not a number", node.span, hint)

    def _is_season(self, axis: str) -> bool:
        return axis == SEASON and self.book.dimensions[axis].of_calendar

    def _move(
        self, node: t.Name, quantity: Quantity, pick: tuple[str, str], bound: Bound
    ) -> t.Move | None:
        """None for a plain member. One that is called `parent` or `month` keeps its meaning."""
        axis, text = pick
        period, dimensions = relative_period(text), self.book.dimensions
        if not period and text != t.PARENT:
            return None
        try:
            ((found, _),) = self.picks(replace(node, selection=(pick,)), quantity)
            if not (dimensions[found].open and period and period[1] and period[0] in quantity.axes):
                return None
        except InputError:
            pass
        if period:
            frequency, offset = period
            if frequency not in quantity.axes or axis not in ("", frequency):
                message = f"{node.name} is not a series by {frequency}"
                hint = (
                    f"for its value on an earlier day, write {node.name}(on 1 {frequency} earlier)"
                )
                raise refusal("dimension-mismatch", message, node.span, hint)
            return t.Move(frequency, offset, bound.clock(frequency, node.span, counted=offset != 0))
        nested = [
            a
            for a in quantity.axes
            if axis in ("", a)
            and a in dimensions
            and any(m.within for m in dimensions[a].members.values())
        ]
        if len(nested) != 1:
            many = "more than one" if nested else "no"
            message = f"{node.name} varies by {many} dimension whose members are nested"
            hint = f"write {node.name}[{nested[0]}=parent]" if nested else "nest them with `within`"
            raise refusal("dimension-mismatch", message, node.span, hint)
        self.need(nested[0], bound, node, f"{shorten(node.span.text)} varies by {nested[0]}")
        return t.Move(nested[0], None)

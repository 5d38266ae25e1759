"""A second set of inputs, the same as the first but for one name."""

from __future__ import annotations

from dataclasses import replace
from typing import Literal

from ...evaluate.marks import frames_in, is_supposed, on_another_day, under_a_supposition
from ...language import tree as t
from ...language.frozen import frozen
from ...language.kernel import Term
from .stand_ins import Opaque, Total, is_stand_in, renamed

# How the second value stands to the first: above it, a limit that tends to it, or any other.
Sign = Literal["<", "==", "!="]


@frozen(slots=True)
class Then(t.Name):
    """A name once the move is made."""

    @property
    def before(self) -> t.Name:
        return t.Name(self.span, self.name, self.selection)


def has_moved(name: t.Name) -> bool:
    if isinstance(name, Total):
        return any(map(has_moved, name.inner_names()))
    return isinstance(name, Then) or (isinstance(name, Opaque) and name.moved)


@frozen()
class Movement:
    """On an axis that `name` leaves out, every instance moves, each by its own amount."""

    name: t.Name
    sign: Sign
    frequency: str | None  # if it is a series
    affected: frozenset[str]  # the rules that depend on it
    elsewhere: frozenset[str] = frozenset()  # those that do so in any edition
    rules: frozenset[str] = frozenset()  # all that are rules in any edition

    def covers(self, name: t.Name) -> bool:
        """Where a formula sets the name, it has that value and does not move by itself."""
        own = name.name == self.name.name and not is_supposed(name)
        return own and set(self.name.selection) <= set(name.selection)

    def twin(self, name: t.Name) -> t.Name | None:
        """The moving instance that a name is, or could be: a window may hold any period."""
        if name.name != self.name.name or is_supposed(name):
            return None
        moving = dict(self.name.selection)
        for axis, member in name.selection:
            other = moving.get(axis, member)
            unknown = axis == self.frequency and (is_stand_in(member) or is_stand_in(other))
            if other != member and not unknown:
                return None
        return t.Name(name.span, name.name, tuple((a, moving.get(a, m)) for a, m in name.selection))

    def touches(self, name: t.Name) -> bool:
        """In a second solution of an equation, every other instance of the unknown can differ too."""
        own = name.name == self.name.name and not is_supposed(name)
        return own and (self.sign == "!=" or bool(self.twin(name)))

    def then(self, formula: t.Expr) -> t.Expr:
        def change(name: t.Name) -> t.Name:
            if isinstance(name, Total):
                body, kept = (part and self.then(part) for part in (name.body, name.kept))
                return replace(name, body=body, kept=kept)
            supposing = under_a_supposition(name.selection)
            if isinstance(name, Opaque):
                return replace(
                    name, moved=supposing or self.name.name in name.under or self._reaches(name)
                )
            moves = name.name in self.affected or self.touches(name) or is_supposed(name)
            if frames_in(name.selection):
                moves |= name.name in (self.rules if supposing else self.elsewhere)
            return Then(name.span, name.name, name.selection) if moves else name

        return renamed(formula, change)

    def _reaches(self, name: Opaque) -> bool:
        return on_another_day(name.selection) and not self.elsewhere.isdisjoint(name.under)

    def fact(self, name: Then) -> t.Expr | None:
        """How the two values of an instance of the moving name stand to each other."""
        if (twin := self.twin(name)) is None:
            return None
        before, after = Term(name.before), Term(name)
        if self.covers(name):
            return before.compared(self.sign, after).node
        if self.sign == "!=":
            return None
        is_twin = before.equals(Term(twin)) & after.equals(Term(self.then(twin)))
        return (after.equals(before) | is_twin).node

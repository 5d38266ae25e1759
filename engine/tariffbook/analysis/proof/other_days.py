"""What a proof can rely on of a day that could be under any edition."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from ...book.lowering import lower_rule
from ...book.model import Table
from ...book.wording import Assumption, Wording, Wordings
from ...language import tree as t
from ...language.diagnostics import Faults
from ...language.periods import Days


class OtherDays:
    def __init__(self, wording: Wording, wordings: Wordings) -> None:
        self._wording, self._wordings, self._book = wording, wordings, wording.book
        self._formulas: dict[str, list[t.Expr]] = {}
        self._lasts: dict[object, bool] = {}

    def formulas(self, name: str) -> list[t.Expr]:
        """Each formula that a rule can have, in today's names and units.

        There are none if it is ever an input, ever rests on itself, or cannot be put in those names.
        """
        if name not in self._formulas:
            versions, today = self._book.declarations[name], self._wording.quantities[name]
            uses = {used for version in versions for used in version.uses}
            followed = all(
                version.formula for version in versions
            ) and name not in self._book.involved(uses)
            faults, found = Faults(), []
            if followed and all(map(self._is_steady, {name, *uses})):
                rules = (replace(version, unit=today.unit) for version in versions)
                found = [
                    lower_rule(self._wording.scope, x, x.formula, faults)
                    for x in rules
                    if x.formula
                ]
            self._formulas[name] = [] if faults.found else list(dict.fromkeys(found))
        return self._formulas[name]

    def lasts(self, assumption: Assumption, name: str) -> bool:
        """Whether every edition that has a name assumes this of it."""
        if (assumption, name) not in self._lasts:
            wordings, condition = self._wordings, assumption.statement.condition
            stacks = {*wordings.starts, *(stack for stack, _ in wordings.scenario_starts())}
            self._lasts[assumption, name] = all(
                map(self._is_steady, t.names_in(condition))
            ) and all(
                any(other.statement.condition == condition for other in wording.assumptions)
                for wording in map(wordings.of, stacks)
                if name in wording.quantities
            )
        return self._lasts[assumption, name]

    def always_bites(self, assumption: Assumption, at: Mapping[str, str]) -> bool:
        """It says nothing on a day when a name in it has no value for these members."""
        wording, book, own = self._wording, self._book, tuple(at.items())
        names = book.involved(assumption.names) & book.declarations.keys()
        for versions in map(book.declarations.__getitem__, names):
            if len({repr(q.only) for q in versions}) > 1 and not all(
                q.applies_to(own) for q in versions
            ):
                return False
        formulas = [assumption.condition.lowered, *filter(None, map(wording.formulas.get, names))]
        picked = {pair for formula in formulas for pair in t.picked_in(formula)} - {*own}
        listed = (book.dimensions[a].members.get(m) for a, m in picked if a in book.dimensions)
        return all(
            not member or (member.days == Days() and not member.revision) for member in listed
        )

    def alike(self, node: t.Relative | t.Aggregate) -> bool:
        """Whether it goes over the same members, or to the same parent, on every day."""
        items: list[t.Range] = (
            list(node.over) if isinstance(node, t.Aggregate) else [m.axis for m in node.moves]
        )
        for item in (item for item in items if isinstance(item, str)):
            dimension = self._book.dimensions.get(item)
            if dimension and any(member.days != Days() for member in dimension.members.values()):
                return False
            if item in self._wording.quantities or not self._is_steady(item):
                return False
        return True

    def _is_steady(self, name: str) -> bool:
        """Whether all its versions are the same kind of thing."""
        tables = (
            x for file in self._book.files.values() for x in file.each(Table) if x.name == name
        )
        shapes: set[object] = {(x.dimensions, x.dated_by and x.dated_by.name) for x in tables}
        shapes.update(
            (version.axes, version.form, version.unit.kind, version.kind == "window")
            for version in self._book.declarations.get(name, ())
        )
        return len(shapes) < 2

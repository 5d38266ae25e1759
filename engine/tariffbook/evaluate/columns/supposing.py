"""`Rule(Input = Column)` for many rows: the rule's formulas are worked with the column in its place.

That is done only where a formula is all that can give those rules a value. The working comes from
the plain evaluator, which goes through one row for each part that any row reaches.
"""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import polars as pl

from ...book.wording import Assumption
from ...language import tree as t
from .exact import Exact
from .formulas import ByColumn, Reach, is_small_power

_OF_OPERANDS = (t.Group, t.Negate, t.Not, t.Floor, t.Extreme, t.Chain, t.If, t.Call)
_MOST_DEPTH = 60  # of the formulas, one within another


@dataclass
class _Site:
    """What the sums of one evaluation share, where they all go through the same supposition."""

    node: t.Supposing  # kept, so that its id is never reused
    touched: set[str]
    parts: dict[int, bool] = field(default_factory=dict)  # whether each is touched
    rules: dict[Hashable, tuple[Exact, Supposed] | None] = field(default_factory=dict)


class Supposed(ByColumn):
    def __init__(self, outer: ByColumn, node: t.Supposing) -> None:
        super().__init__(outer.place, outer.table, outer.columns, outer.at)
        self._outer, self._node = outer, node
        self._values = {x.name: value for x, value in zip(node.targets, node.values, strict=True)}
        sites = outer.place.origin.sites
        if id(node) not in sites:
            settings = outer.place.origin.supplied.settings
            given = {name for name, some in settings.items() if not all(one.at for one in some)}
            touched = self.wording.downstream(self._values, given) | self._values.keys()
            sites[id(node)] = _Site(node, touched)
        self._site: _Site = sites[id(node)]
        self._touched: set[str] = self._site.touched
        self._samples: list[int] = []
        self._broken: set[Assumption] = set()
        self._workable: dict[str, bool] = {}

    def values(self, reach: Reach) -> Exact:
        found = self.of(self._node.body, Reach(reach.rows, key=reach.key))
        for assumption in self._assumptions:
            self._test(assumption, reach.rows)
        work = self.place.origin.compiled(self._node)
        for position in dict.fromkeys(self._samples):
            work(self.place, self.term(position))
        self._samples.clear()
        return found

    def sure(self, rows: pl.Series) -> pl.Series:
        return self._outer.sure(rows)

    def doubt(self, rows: pl.Series) -> None:
        self._outer.doubt(rows)

    def of(self, node: t.Expr, reach: Reach) -> Exact:
        if reach.argument:
            return super().of(node, reach)
        if not self._is_touched(node):
            return self._plainly(node, reach, self._keys(node, reach))
        if not isinstance(node, t.Name):
            return self._worked(node, reach)
        shared = self._shared(node, reach)
        return self._by_formula(node, reach) if shared is None else shared

    def _shared(self, node: t.Name, reach: Reach) -> Exact | None:
        """A rule that all the rows reach, and that is the same for other sums over them, is worked once."""
        quantity, own = self.wording.quantities[node.name], self.columns.groupings
        plain = all(isinstance(x, t.Name) and x.name in self._names for x in self._node.values)
        if not (reach.key and plain) or len(self._outer.doubtful) or node.name in self._values:
            return None
        others = {a for a in self.wording.scope.free_axes(self._node) if a in self.at} - own.keys()
        if others <= set(quantity.axes):
            return None
        key = reach.key, node.name, *(self.at[axis] for axis in quantity.axes if axis not in own)
        if key not in self._site.rules:
            apart = Supposed(ByColumn(self.place, self.table, self.columns, self.at), self._node)
            values = apart._by_formula(node, Reach(reach.rows, key=reach.key))
            self._site.rules[key] = None if len(apart._outer.doubtful) else (values, apart)
        if (found := self._site.rules[key]) is None:
            return None
        self._samples += found[1]._samples
        self._outer.take_cells(found[1]._outer)
        return found[0]

    def _by_formula(self, node: t.Name, reach: Reach) -> Exact:
        formula = self._values.get(node.name) or self.wording.formulas[node.name]
        if id(formula) not in reach.worked:
            self._plainly(node, reach, self._keys(node, reach))  # only to pick rows for the working
            work = self._outer if node.name in self._values else self
            reach.worked[id(formula)] = work.of(formula, reach)
        return reach.worked[id(formula)]

    def once(self, node: t.Expr, position: int) -> object:
        self._samples.append(position)
        if self._is_touched(node):
            return None
        with self.place.origin.aside():
            return super().once(node, position)

    def _is_touched(self, node: t.Expr) -> bool:
        if id(node) not in self._site.parts:
            self._site.parts[id(node)] = not self._touched.isdisjoint(t.names_in(node))
        return self._site.parts[id(node)]

    # ---- Assumptions about what is supposed, or follows from it

    @cached_property
    def _assumptions(self) -> list[Assumption]:
        found = (
            one for name in sorted(self._touched) for one, _ in self.wording.mentions.get(name, ())
        )
        used = self.wording.under([self._node.body])
        return [a for a in dict.fromkeys(found) if used.intersection(a.names)]

    def _test(self, assumption: Assumption, rows: pl.Series) -> None:
        """A row that may break it goes to the plain evaluator. If it is sure to, one is enough."""
        apart = ByColumn(self.place, self.table, self.columns, self.at)
        condition = assumption.condition.lowered
        with self.place.origin.aside():
            fails = Supposed(apart, self._node).of(condition, Reach(rows)).fails
        self.doubt(apart.doubtful)
        if self._always_used(self._node.body).isdisjoint(x.name for x in t.always_used(condition)):
            self.doubt(rows.filter(fails))
        elif assumption not in self._broken and len(
            suspects := rows.filter(fails & self.sure(rows))
        ):
            self._broken.add(assumption)
            self.doubt(suspects.head(1))

    def _always_used(self, node: t.Expr) -> set[str]:
        names = {name.name for name in t.always_used(node)} & self._touched
        rules = (self.wording.formulas[name] for name in names - self._values.keys())
        return names.union(*map(self._always_used, rules))

    # ---- Whether it can be done

    @cached_property
    def possible(self) -> bool:
        origin, node = self.place.origin, self._node
        if self.place is not origin:
            return False
        if any(target.selection for target in node.targets) or not self._is_touched(node.body):
            return False
        conditions = [one.condition for one in self._assumptions]
        return self._is_workable(node.body) and all(
            self._is_for_the_same_members(one.lowered, set(one.axes))
            and self._is_workable(one.lowered)
            for one in conditions
        )

    def _is_for_the_same_members(self, condition: t.Expr, axes: set[str]) -> bool:
        free = self.wording.scope.free_axes
        names = [node for node in t.walk(condition) if isinstance(node, t.Name)]
        return axes <= free(self._node.body) and all(free(name) == axes for name in names)

    def _is_workable(self, node: t.Expr, depth: int = 0) -> bool:
        if not self._is_touched(node):
            return True
        if depth > _MOST_DEPTH:
            return False
        if isinstance(node, _OF_OPERANDS) or is_small_power(node):
            return all(self._is_workable(part, depth + 1) for part in t.children(node))
        if type(node) is not t.Name or node.selection:
            return False
        if node.name not in self._workable:
            self._workable[node.name] = self._applies_throughout(node.name) and (
                node.name in self._values
                or (
                    self._has_only_its_formula(node.name)
                    and self._is_workable(self.wording.formulas[node.name], depth + 1)
                )
            )
        return self._workable[node.name]

    def _has_only_its_formula(self, name: str) -> bool:
        origin = self.place.origin
        others = (origin.supplied.settings, origin.edition.book.recorded, self.wording.recursive)
        if any(one.quantity.name == name for one in origin.family.suppositions):
            return False
        return name in self.wording.formulas and not any(some.get(name) for some in others)

    def _applies_throughout(self, name: str) -> bool:
        quantity, groupings = self.wording.quantities[name], self.columns.groupings
        members: Sequence[tuple[str, str]] = [
            (axis, member)
            for axis in quantity.axes
            for member in (
                groupings[axis].members if axis in groupings else [self.at.get(axis, "")]
            )
        ]
        return not self.place.origin.roster.absence(quantity, members)
